from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import FRAME, GLOBE, HOVERING, plan_of, sortie

from lrsp_planner.model import Frame, Scenario, Sortie, Terrain
from lrsp_planner.outputs.missions.fitting import MissionError, MissionMaker
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import Place
from lrsp_planner.outputs.missions.qgc import mission_files
from lrsp_planner.physics.autopilot import least_durations_s


def ridges():
    x = np.arange(2.5, 1500, 5)
    heights = np.tile(1000 + 25 * np.sin(x / 120) ** 2, (40, 1))
    terrain = Terrain.from_grid(heights, 5, corner=(0, -100), crs=FRAME.crs, origin=FRAME.origin)
    return Scenario(terrain, [], uav=replace(HOVERING, horizontal_margin_m=0))


def hugging(scenario, above_m=12.1):
    """Out and back, with a waypoint every 5 m."""
    x = np.r_[np.arange(22.5, 1400, 5), np.arange(1392.5, 20, -5)]
    ground_m = scenario.terrain.ground_m(np.column_stack([x, 0 * x]))
    cruise = np.column_stack([x, 0 * x, ground_m + above_m])
    pad = (22.5, 0, ground_m[0])
    points = np.vstack([pad, cruise, pad])
    times_s = np.append(0, np.cumsum(least_durations_s(points, scenario.uav)))
    return Sortie("hub", (), np.column_stack([times_s, points]))


def flown_points(mission):
    return np.array([GLOBE.point(Place(*item[3:])) for item in mission.items if item.frame == 0])


@pytest.mark.parametrize("max_items", [500, 50])
def test_a_thinned_mission_fits_and_clears_the_ridges_between_its_waypoints(max_items):
    scenario = ridges()
    maker = MissionMaker(scenario.uav, GLOBE, scenario, max_items=max_items)
    mission = maker.for_sortie(hugging(scenario))
    points = flown_points(mission)[:-1]
    between = np.linspace(points[:-1], points[1:], 200).reshape(-1, 3)
    assert (between[:, 2] - scenario.terrain.ground_m(between[:, :2])).min() >= 11.98
    assert len(mission.items) <= max_items
    assert np.median(np.linalg.norm(np.diff(points, axis=0), axis=1)) >= 30


def test_missions_made_together_are_those_made_alone():
    scenario = ridges()
    maker = MissionMaker(scenario.uav, GLOBE, scenario)
    sorties = [hugging(scenario, above_m) for above_m in (12.1, 20, 13)]
    for together, alone in zip(maker.for_sorties(sorties), sorties, strict=True):
        assert np.array_equal(flown_points(together), flown_points(maker.for_sortie(alone)))


def test_the_scenario_may_be_in_another_frame_than_the_plan():
    scenario = ridges()
    flight = hugging(scenario)
    globe = Globe(Frame(FRAME.crs, (FRAME.origin[0] + 5000, FRAME.origin[1])))
    shifted = replace(flight, trajectory=flight.trajectory - (0, 5000, 0, 0))
    points = flown_points(MissionMaker(scenario.uav, globe, scenario).for_sortie(shifted))
    assert len(points) < 200
    assert (points[:-1, 2] - scenario.terrain.ground_m(points[:-1, :2])).min() >= 11.98


def test_without_the_ground_nothing_is_thinned():
    scenario = ridges()
    with pytest.raises(MissionError, match=r"needs \d+ mission items.*holds 500.*scenario"):
        MissionMaker(scenario.uav, GLOBE).for_sortie(hugging(scenario))


def test_a_path_that_breaks_a_rule_gets_no_mission():
    scenario = ridges()
    too_low = hugging(scenario, above_m=9)
    with pytest.raises(MissionError, match="breaks a flight rule"):
        MissionMaker(scenario.uav, GLOBE, scenario, max_items=999).for_sortie(too_low)


def test_a_sortie_with_no_mission_costs_the_others_nothing():
    scenario, reasons = ridges(), []
    plan = plan_of([hugging(scenario, above_m=9), hugging(scenario)], uav=scenario.uav)
    assert list(mission_files(scenario, plan, reasons.append)) == [("uav_1", 2)]
    assert len(reasons) == 1 and reasons[0].startswith("uav_1_1 has no mission file: ")


def test_a_sortie_that_stays_on_the_pad_has_no_mission():
    standing = replace(sortie((0, 0)), trajectory=np.array([(0, 0, 0, 1e3), (9, 0, 0, 1e3)]))
    with pytest.raises(MissionError, match="never leaves the pad"):
        MissionMaker(HOVERING, GLOBE).for_sortie(standing)
