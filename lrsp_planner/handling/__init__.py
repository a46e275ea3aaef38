"""What an autopilot makes of a path: its timing, and the waypoints that it needs."""
