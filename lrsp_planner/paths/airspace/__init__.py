"""May a UAV be here? The ground, the zones and the limits along a track."""
