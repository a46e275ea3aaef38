"""The ``weather`` key of a scenario: readings, and forecasts that the user has downloaded."""

from lrsp_planner.inputs.weather.section import read_weather

__all__ = ["read_weather"]
