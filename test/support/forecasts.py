"""Scenarios with a forecast, and the wind that they come to."""

import math

import pytest

from lrsp_planner.physics.air import Air
from support.inputs import load

START = "start_time: 2026-06-01T08:00+02:00\n"
LATE_TASK = "[{id: a, x: 642000, y: 5194000, latest_s: 20000}]"


def with_wind(folder, wind, start=START, **options):
    return load(folder, f"{start}weather:\n  wind: {wind}\n", **options)


def true_wind(scenario, agl_m=10, time_s=0):
    air = Air(scenario.terrain, scenario.weather)
    return air.to_true(air.wind_above(scenario.task_xy, agl_m, time_s))[0].tolist()


def near(east, north):
    return pytest.approx([east, north], abs=0.02)


def written(folder, name, text):
    (folder / name).write_text(text, "utf-8")
    return name


def blowing(speed_mps, from_deg):
    bearing = math.radians(from_deg)
    return near(-speed_mps * math.sin(bearing), -speed_mps * math.cos(bearing))
