"""May a UAV be here, now? The ground, the zones with their times, and other traffic."""
