"""Elevation rasters, read as they are: the source is never resampled."""

from lrsp_planner.inputs.terrain.source import TerrainSource, load_terrain

__all__ = ["TerrainSource", "load_terrain"]
