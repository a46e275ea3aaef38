from dataclasses import replace

import numpy as np
import pytest
import shapely
from support.legs import EAST, WEST, sites_at, world
from support.worlds import random_place, random_terrain

from lrsp_planner.airspace.corridor import airspace_of, is_clear, survey
from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import CellMap, Reason, Scenario, Terrain, Uav, Zone
from lrsp_planner.model.terrain import bilinear


def surveyed(scenario, places=(WEST, EAST)):
    return survey(airspace_of(scenario, Control()), sites_at(scenario, places))


@pytest.mark.parametrize("seed", range(40))
def test_the_bounds_hold_between_the_stations_and_over_the_margin(seed):
    rng = np.random.default_rng(seed)
    terrain, margin_m = random_terrain(rng), rng.choice([0, 2, 10, 40])
    scenario = Scenario(terrain, [], uav=Uav(horizontal_margin_m=margin_m))
    stations = surveyed(scenario, [random_place(rng, terrain) for _ in range(3)]).stations
    along = rng.uniform(0, stations["along"][-1], 20_000)
    x, y, top, bottom = (
        np.interp(along, stations["along"], stations[name]) for name in ("x", "y", "top", "bottom")
    )
    angle, radius = rng.uniform(0, 7, len(x)), margin_m * rng.uniform(0, 2, len(x)).clip(0, 1)
    near = terrain.surface_m(np.c_[x + radius * np.cos(angle), y + radius * np.sin(angle)])
    below = bilinear(terrain.lower_m, terrain.cell_map.to_cells(np.c_[x, y]))
    known = np.isfinite(top + bottom)
    assert (near[known] <= top[known] + 1e-3).all()
    assert (below[known] >= bottom[known] - 1e-3).all()


def test_on_a_plane_the_margin_costs_no_more_than_it_must():
    stations = surveyed(world(lambda x, y: 0.3 * x + 0.4 * y, horizontal_margin_m=20)).stations
    assert stations["top"] - stations["bottom"] == pytest.approx(0.5 * 20, abs=1e-3)


def test_a_spike_beside_the_track_is_not_shaved():
    def spike(x, y):
        return 100 + 60 * ((x == 1012.5) & (y == 1012.5))

    assert surveyed(world(spike, horizontal_margin_m=13)).stations["top"].max() >= 160
    assert surveyed(world(spike, horizontal_margin_m=0)).stations["top"].max() < 132


@pytest.mark.parametrize("void_column", [3, 5])
def test_a_track_along_the_edge_of_unknown_ground_is_barred(void_column):
    heights = np.zeros((10, 10))
    heights[5, void_column] = np.nan
    scenario = Scenario(Terrain.from_grid(heights, 10), [], uav=Uav(horizontal_margin_m=0))
    assert not surveyed(scenario, [(45, 15), (45, 85)]).is_open


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(1000, 0, 1000.01, 2000),
        shapely.Polygon([(1000, 1000), (1010, 1100), (990, 1100)]),
        shapely.box(0, 0, 2000, 2000),
    ],
    ids=["sliver", "corner", "all round"],
)
def test_a_zone_bars_the_track(shape):
    corridor = surveyed(world(zones=[Zone("z", shape)], horizontal_margin_m=0))
    assert (corridor.is_open, corridor.barring_zone) == (False, 0)


def test_the_very_rim_of_a_curved_map_is_unknown_ground():
    coefficients = np.zeros((2, 3, 3))
    coefficients[0, 1, 0], coefficients[1, 0, 1], coefficients[1, 2, 0] = 0.1, 0.1, 1e-8
    terrain = Terrain(np.zeros((10, 10)), CellMap(coefficients))
    check = SiteCheck(Scenario(terrain, [], uav=Uav(horizontal_margin_m=0)))
    assert check.are_open(np.array([[0.0, 40, 0], [0.1, 40, 0]])).tolist() == [False, True]


def test_a_hole_in_a_zone_is_open():
    ring = shapely.box(0, 0, 2000, 2000).difference(shapely.box(280, 980, 1720, 1020))
    assert surveyed(world(zones=[Zone("ring", ring)])).is_open


def test_a_segment_is_clear_only_inside_the_corridor():
    slab = Zone.circle("slab", 1000, 1000, 50, floor_m=150, ceiling_m=170)
    airspace = airspace_of(world(zones=[slab]), Control())
    clear = [is_clear(airspace, np.r_[WEST, z], np.r_[EAST, z]) for z in (129, 140, 160, 200, 221)]
    assert clear == [False, True, False, True, False]


def test_sites_are_refused_with_their_reasons():
    def land(x, y):
        return np.where((x == 512.5) & (y == 512.5), np.nan, 100 + 400.0 * (x > 1500))

    zones = [
        Zone.circle("mast", 1000, 1000, 50, ceiling_m=20, ceiling_reference="agl"),
        Zone.circle("airway", 1000, 400, 50, floor_m=60, floor_reference="agl"),
    ]
    scenario = world(land, zones=zones)
    places = [
        (1000, 1061),
        (1000, 400),
        (1000, 1059),
        (512, 512),
        (545, 512),
        (15, 900),
        (1500, 90),
    ]
    found = SiteCheck(scenario).obstacles(sites_at(scenario, places))
    unknown = [Reason.UNKNOWN_GROUND] * 3
    expected = [None, None, Reason.INSIDE_ZONE, *unknown, Reason.NO_HEADROOM]
    assert [obstacle and obstacle[0] for obstacle in found] == expected
    assert "'mast'" in found[2][1]
    winched = SiteCheck(replace(scenario, uav=Uav(delivery_height_m=25)))
    assert winched.obstacles(np.array([[1000, 1000, 125]])) == [None]
