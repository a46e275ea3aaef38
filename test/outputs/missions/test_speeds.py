"""Missions of plans that were made for wind."""

from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import GLOBE, GROUND_M, HOVERING

from lrsp_planner.model import Handling, Sortie
from lrsp_planner.outputs.missions.fitting import MissionMaker
from lrsp_planner.outputs.missions.items import Command
from lrsp_planner.outputs.missions.route import between
from lrsp_planner.physics.autopilot import least_durations_s, pace
from lrsp_planner.physics.flyable import timed

UAV = replace(HOVERING, handling=Handling())
TRACK = [(0, 0, 0), (0, 0, 40), (900, 0, 40), (900, 500, 70), (300, 400, 40), (0, 0, 40), (0, 0, 0)]
POINTS = np.add(TRACK, (0, 0, GROUND_M))
CRUISE_MPS = np.array([10, 12, 8, 5, 6.5, 10])


def ordered_mps(mission):
    return [item.params[1] for item in mission.items if item.command == Command.CHANGE_SPEED]


def windy(uav):
    rows = timed(POINTS, uav, (True, True), CRUISE_MPS)
    if uav.handling is None:
        times_s = np.append(0, np.cumsum(least_durations_s(POINTS, uav, CRUISE_MPS)))
        rows = np.column_stack([times_s, POINTS])
    maker = MissionMaker(uav, GLOBE, wind_mps=5)
    return maker, maker.for_sortie(Sortie("hub", (), rows))


@pytest.mark.parametrize("uav", [UAV, HOVERING], ids=["handling", "plain"])
def test_each_segment_gets_its_planned_ground_speed(uav):
    planned_mps = pace(POINTS, uav, CRUISE_MPS).ground_speeds_mps[1:-1]
    assert ordered_mps(windy(uav)[1]) == pytest.approx(planned_mps, abs=0.03)


def test_they_hold_after_a_pause_and_a_way_back_allows_for_the_wind():
    maker, mission = windy(UAV)
    route, planned_mps = mission.route, ordered_mps(mission)
    time_s = route.locate(POINTS[2:4].mean(axis=0), 0, route.end_s)
    assert ordered_mps(maker.for_route(route.onward(0, time_s))) == planned_mps[1:]
    back = route.nonstop(between(route.rows, 0, time_s)[::-1], UAV)
    assert ordered_mps(maker.for_route(back.delayed(99))) == pytest.approx([9.4, 5], abs=0.1)
