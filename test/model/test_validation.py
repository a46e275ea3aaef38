import math

import numpy as np
import pytest
import shapely
from support.missions import BATTERY, ground

from lrsp_planner import errors
from lrsp_planner.model import (
    Fleet,
    Hubs,
    HubSite,
    Scenario,
    Solver,
    Task,
    Terrain,
    Uav,
    UavType,
    Zone,
)

BOW_TIE = [(0, 0), (10, 10), (10, 0), (0, 10)]


def network(site=None, **fields):
    return Scenario(ground(), [], hubs=Hubs(sites=[site or HubSite("h", 5, 5)]), **fields)


@pytest.mark.parametrize(
    ("build", "error", "cause"),
    [
        (lambda: Task("a", math.nan, 0), errors.TaskError, "'a': x must be a finite"),
        (lambda: Task("a", 0, 0, demand_kg=-1), errors.TaskError, "demand_kg"),
        (lambda: Task("a", 0, 0, latest_s=math.nan), errors.TaskError, "latest_s"),
        (lambda: Task("a", 0, 0, earliest_s=9, latest_s=5), errors.TaskError, "before it opens"),
        (lambda: Task(" ", 0, 0), errors.TaskError, "id"),
        (lambda: Uav(cruise_speed_mps=0), errors.SettingError, "uav.cruise_speed_mps .* above 0"),
        (lambda: Uav(min_clearance_m=None), errors.SettingError, "must be a number"),
        (lambda: Uav(min_clearance_m=True), errors.SettingError, "must be a number"),
        (lambda: Uav(min_clearance_m=130), errors.SettingError, "above uav.max_height_agl_m"),
        (lambda: Uav(capacity_kg=None, battery=BATTERY), errors.SettingError, "capacity_kg"),
        (lambda: Fleet(max_uavs=1.5), errors.SettingError, "whole number"),
        (lambda: Solver(algorithm="ga"), errors.SettingError, "iwoa-ialns, woa-alns"),
        (lambda: Zone.circle("z", 0, 0, 0), errors.ZoneError, "radius_m"),
        (lambda: Zone.circle("z", math.nan, 0, 5), errors.ZoneError, "finite"),
        (lambda: Zone.circle("z", 0, 0, 5, floor_m=9, ceiling_m=5), errors.ZoneError, "floor"),
        (lambda: Zone.circle("z", 0, 0, 5, ceiling_m=math.nan), errors.ZoneError, "not a number"),
        (lambda: Zone.polygon("z", BOW_TIE), errors.ZoneError, "Self-intersection"),
        (lambda: Terrain.from_grid([[1, 2]], 10), errors.TerrainError, "2 x 2"),
        (lambda: Terrain.from_grid([[1, 2], [3, -32768]], 10), errors.TerrainError, "no-data"),
        (lambda: Terrain.from_grid(np.full((2, 2), np.nan), 10), errors.TerrainError, "void"),
        (lambda: Scenario(ground(), [Task("a", 5, 5)] * 2), errors.TaskError, "repeated"),
        (lambda: Scenario(ground(), [Task("a", -5, 5)]), errors.TaskError, "off the map"),
        (lambda: Scenario(ground(), [], hub_sites=[(1e4, 0)]), errors.HubError, "off the map"),
        (lambda: Scenario(ground(), [], objective="energy"), errors.SettingError, "uav.battery"),
        (lambda: Scenario(ground(), [], start_time="noon"), errors.SettingError, "ISO 8601"),
        (lambda: Task("a", 0, 0, pickup_kg=-1), errors.TaskError, "pickup_kg"),
        (lambda: Task("a", 0, 0, split="no"), errors.TaskError, "true or false"),
        (lambda: Zone.circle("z", 0, 0, 5, from_s=9, until_s=9), errors.ZoneError, "not before"),
        (lambda: Zone.circle("z", 0, 0, 5, until_s=math.nan), errors.ZoneError, "not before"),
        (lambda: Zone.circle("z", 0, 0, 5, closed_s=(1, 2)), errors.ZoneError, "pairs of times"),
        (lambda: HubSite("h", math.nan, 0), errors.HubError, "hub 'h': x must be a number"),
        (lambda: Hubs(area=shapely.Point(0, 0)), errors.HubError, "polygon"),
        (lambda: Hubs(area=shapely.Polygon(BOW_TIE)), errors.HubError, "Self-intersection"),
        (lambda: UavType("a", {}), errors.SettingError, "must be a Uav"),
        (lambda: network(uav_types=[UavType(None, Uav())]), errors.SettingError, "id"),
        (lambda: network(uav_types=[UavType("a", Uav(), hub="g")]), errors.SettingError, "lists h"),
        (lambda: network(hub_sites=[(5, 5)]), errors.HubError, "not both"),
        (lambda: network(HubSite("h", -5, 5)), errors.HubError, "hub 'h' .* off the map"),
        (lambda: Scenario(ground(), [Task("a", 5, 5, hub="h")]), errors.TaskError, "lists none"),
    ],
)
def test_bad_input_names_its_cause(build, error, cause):
    with pytest.raises(error, match=cause):
        build()


def test_none_is_no_limit():
    assert Uav(endurance_s=None).endurance_s == math.inf
    assert Fleet(max_uavs=None).max_uavs is None
    assert Task("a", 0, 0, latest_s=None).latest_s == math.inf


def test_a_zone_from_the_ground_up_has_no_underside():
    assert Zone.circle("z", 0, 0, 5, floor_m=0, floor_reference="agl").floor_m == -math.inf


def test_a_zone_s_periods_are_sorted_and_merged():
    zone = Zone.circle("z", 0, 0, 5, closed_s=[(50, None), (0, 10), (10, 20), (2, 3), (60, 70)])
    assert zone.is_timed and zone.closed_s == ((0, 20), (50, math.inf))
    assert not Zone.circle("z", 0, 0, 5, closed_s=[(None, 5), (5, None)]).is_timed


@pytest.mark.parametrize(
    ("method", "usual_m", "height_m", "handover"),
    [
        ("auto", 0, 10, ("drop", 0, 0)),
        ("auto", 10, 0, ("land", 0, 0)),
        ("land", 0, 10, ("drop", 3.5, 3.5)),
        ("winch", 10, 0, ("land", 3.5, 3.5)),
        ("winch", 10, None, ("winch", 23.5, 43.5)),
        ("winch", 10, 200, ("winch", 403.5, 803.5)),
    ],
)
def test_a_stop_s_height_sets_the_handover(method, usual_m, height_m, handover):
    uav = Uav(delivery_method=method, delivery_height_m=usual_m)
    assert uav.at_height(height_m).handover == handover


def test_a_zone_is_closed_between_its_times_only():
    zone = Zone.circle("z", 0, 0, 5, closed_s=[(10, 20), (40, None)])
    assert zone.is_closed([5, 15, 30, 1e9]).tolist() == [False, True, False, True]
    assert zone.is_closed([0, 0, 20], [10, 11, 40]).tolist() == [False, True, False]
    assert zone.is_closed_throughout([10, 15], [20, 45]).tolist() == [True, False]


def test_a_zone_is_the_same_only_with_the_same_shape_band_and_times():
    corners = [(0, 0), (90, 0), (90, 90), (0, 90)]
    zone = Zone.polygon("z", corners, ceiling_m=50, from_s=10)
    assert zone.is_same(Zone.polygon("z", corners[::-1], ceiling_m=50.001, from_s=10))
    assert not zone.is_same(Zone.polygon("z", corners[:3], ceiling_m=50, from_s=10))
    assert not zone.is_same(Zone.polygon("z", corners, ceiling_m=60, from_s=10))
    assert not zone.is_same(Zone.polygon("z", corners, ceiling_m=50, from_s=11))
