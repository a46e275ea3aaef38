"""These parts keep the day on disk, so that a restarted bridge can carry it on."""
