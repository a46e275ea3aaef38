"""The terrain simulator: multicopters over the scenario's raster, flown by PX4 in lockstep."""
