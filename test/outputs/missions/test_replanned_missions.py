"""The mission files of sorties that a replan finds under way."""

import json
from dataclasses import replace

import numpy as np
import pytest
from support.outputs import CRUISE_M, NOW_S, diverted, eventful_day, mission

from lrsp_planner import model
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import Command, Place
from lrsp_planner.outputs.missions.qgc import mission_files


def files_of(scenario, plan):
    warnings = []
    files = mission_files(scenario, plan, warnings.append)
    assert warnings == []
    return files


def items_of(file, *commands):
    items = json.loads(file.text)["mission"]["items"]
    return [item for item in items if item["command"] in commands or not commands]


def point_of(plan, item):
    return Globe(plan.frame).point(Place(*item["params"][4:]))


def one_sortie(change, now_s, **settings):
    """``change`` and ``now_s`` are functions of a sortie with two stops, the first with a wait."""
    scenario, plan = mission(["a", "b", "left"], **settings)
    sortie = plan.uavs[0].sorties[0]
    uavs = (model.UavSchedule("uav_1", (replace(change(sortie), revision=2),)),)
    plan = replace(plan, uavs=uavs, replanned_at_s=now_s(sortie))
    return plan, files_of(scenario, plan)["uav_1", 1]


@pytest.mark.parametrize(("uav", "end"), [("uav_2", (-500, -600)), ("uav_3", (600, -500))])
def test_a_diverted_mission_starts_in_the_air_lands_where_it_ends_and_fences_the_hub(uav, end):
    scenario, plan = eventful_day()
    file = files_of(scenario, plan)[uav, 1]
    (rows,) = (sortie.trajectory for own, _, sortie in plan.sorties() if own.id == uav)
    first, *_, last = items_of(file)
    assert (first["command"], last["command"]) == (Command.WAYPOINT, Command.LAND)
    assert point_of(plan, first) == pytest.approx(model.Trajectory(rows).at(NOW_S), abs=0.05)
    assert point_of(plan, last)[:2] == pytest.approx(end, abs=0.05)
    assert (file.path, file.from_s) == (f"missions/{uav}_1.plan", NOW_S)
    document = json.loads(file.text)
    assert 20 in [fence["circle"]["radius"] for fence in document["geoFence"]["circles"]]


def test_a_sortie_in_the_air_that_has_not_changed_keeps_its_mission():
    scenario, plan = eventful_day()
    before = files_of(scenario, replace(plan, uavs=plan.uavs[4:], replanned_at_s=None))
    assert files_of(scenario, plan)["uav_5", 1] == before["uav_5", 1]


@pytest.mark.parametrize("after_s", [0, 20, 1000])
@pytest.mark.parametrize("revision", [1, 2])
def test_the_descent_to_a_failed_stop_is_history_and_no_fault(after_s, revision):
    scenario, plan = mission(["a", "b", "left"])
    sortie = plan.uavs[0].sorties[0]
    failed = replace(sortie, stops=sortie.stops[1:], revision=revision)
    now_s = sortie.stops[0].departure_s + after_s
    plan = replace(plan, uavs=(model.UavSchedule("uav_1", (failed,)),), replanned_at_s=now_s)
    assert len(items_of(files_of(scenario, plan)["uav_1", 1], Command.LAND)) == 2


def test_what_is_still_to_fly_must_still_clear_the_ground():
    scenario, plan = eventful_day()
    sortie = plan.uavs[1].sorties[0]
    rows = sortie.trajectory.copy()
    rows[-2, 3] = rows[-1, 3] + 5
    uavs = (replace(plan.uavs[1], sorties=(replace(sortie, trajectory=rows),)),)
    warnings = []
    assert mission_files(scenario, replace(plan, uavs=uavs), warnings.append) == {}
    assert warnings[0].startswith("uav_2_1 has no mission file: its path breaks a flight rule")


def test_a_zone_that_closed_round_a_uav_neither_costs_its_mission_nor_fences_it_in():
    scenario, plan = eventful_day()
    x, y, _ = model.Trajectory(plan.uavs[1].sorties[0].trajectory).at(NOW_S)
    zones = [model.Zone.circle("rescue", x, y, 100)]
    plan = replace(plan, uavs=plan.uavs[1:2], zones=zones)
    file = files_of(replace(scenario, zones=zones), plan)["uav_2", 1]
    assert json.loads(file.text)["geoFence"]["circles"] == []


@pytest.mark.parametrize(("late_s", "releases"), [(-5, 2), (5, 1)])
def test_a_release_is_neither_lost_nor_made_twice(late_s, releases):
    _, file = one_sortie(lambda sortie: sortie, lambda sortie: sortie.stops[0].start_s + late_s)
    assert [item["params"][1] for item in items_of(file, Command.GRIPPER)].count(0) == releases
    assert len(items_of(file, Command.TAKEOFF)) == (late_s > 0)


def test_a_uav_that_must_wait_where_it_is_does_so():
    def holding(sortie):
        rows = model.Trajectory(sortie.trajectory)
        later = model.Trajectory(rows.between(50, sortie.landing_s)).delayed(200)
        stops = tuple(
            model.Stop(stop.task, stop.arrival_s + 200, stop.start_s + 200, stop.departure_s + 200)
            for stop in sortie.stops
        )
        return replace(sortie, trajectory=np.vstack([rows.until(50), later]), stops=stops)

    plan, file = one_sortie(holding, lambda _: 50)
    hold = items_of(file, Command.WAYPOINT)[1]
    assert (hold["params"][0], point_of(plan, hold)[2]) == pytest.approx((200, CRUISE_M))


def test_a_uav_that_stays_at_its_stop_gets_no_false_warning():
    terrain = mission()[0].terrain

    def staying(sortie):
        stop = sortie.stops[0]
        rows = model.Trajectory(sortie.trajectory).until(stop.departure_s)
        ended = diverted(sortie, stop.departure_s, terrain, rows[-1, 1:3], lands_at="hut")
        return replace(ended, trajectory=rows)

    plan, file = one_sortie(staying, lambda sortie: sortie.stops[0].start_s + 1)
    (landing,) = items_of(file, Command.LAND)
    assert point_of(plan, landing)[:2] == pytest.approx((900, 0), abs=0.05)
