"""The air, and the time and energy that a flight takes in it with a real autopilot."""
