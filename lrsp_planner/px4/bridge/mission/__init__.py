"""These parts make a plan into missions, and place a UAV on its mission."""
