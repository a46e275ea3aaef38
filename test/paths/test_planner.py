import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
import shapely
from support.legs import (
    EAST,
    WEST,
    faults,
    height_at_x,
    planner_for,
    safe_leg,
    sideways_m,
    sites_at,
    world,
)
from support.worlds import random_place, random_scenario

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.errors import SettingError
from lrsp_planner.model import Battery, PathWeights, Solver, Zone
from lrsp_planner.paths.planner import LegPlanner

PLACES = [WEST, EAST, (900, 300), (1100, 1750), (350, 1600)]
PAIRS = list(permutations(range(len(PLACES)), 2))


def mountain(x, y):
    return 100 + 500 * np.exp(-((x - 1000) ** 2 + (y - 1040) ** 2) / 300**2)


def wall(y_from=-100, y_to=2100, **band):
    return Zone("wall", shapely.box(990, y_from, 1010, y_to), **band)


@pytest.mark.parametrize("seed", range(40))
def test_legs_and_their_variants_are_safe_in_generated_worlds(seed):
    scenario, rng = random_scenario(seed), np.random.default_rng(seed)
    sites = sites_at(scenario, [random_place(rng, scenario.terrain) for _ in range(4)])
    sites[:2, 2] += scenario.uav.delivery_height_m
    try:
        planner = LegPlanner(SiteCheck(scenario), sites, Control())
    except SettingError as error:
        assert "leaves no room" in str(error)
        return
    pairs, usable = [(0, 1), (1, 2), (2, 3)], SiteCheck(scenario).are_open(sites)
    for pair, leg in zip(pairs, planner.refine(pairs, Control()), strict=True):
        if leg is not None:
            assert usable[list(pair)].all()
            assert leg.rows[[0, -1], 1:] == pytest.approx(sites[list(pair)], abs=1e-3)
            pad = sites_at(scenario, [sites[pair[0], :2] + rng.uniform(-60, 60, 2)])[0]
            variants = planner.adapt(leg, start=pad), planner.adapt(leg, lift_m=20, shift_m=-20)
            for variant in filter(None, (leg, *variants)):
                assert faults(scenario, variant) == []


@pytest.mark.parametrize("algorithm", ["iwoa-ialns", "woa-alns"])
def test_on_flat_ground_with_no_clearance_legs_are_the_straight_lines(algorithm):
    planner = planner_for(world(min_clearance_m=0, solver=Solver(algorithm=algorithm)), PLACES)
    estimates = planner.estimate(Control())
    for (start, end), leg in zip(PAIRS, planner.refine(PAIRS, Control()), strict=True):
        length_m = math.dist(PLACES[start], PLACES[end])
        assert len(leg.rows) == 2
        assert leg.figures == pytest.approx((length_m / 10, length_m, 0, 0), abs=1e-9)
        assert estimates.distance_m[start, end] == pytest.approx(length_m, abs=0.01)


def test_estimates_predict_the_legs_and_are_asymmetric():
    planner = planner_for(world(lambda x, y: mountain(x, y) + 0.25 * x), PLACES)
    estimates = planner.estimate(Control()).time_s
    flown_s = np.array([leg.time_s for leg in planner.refine(PAIRS, Control())])
    assert estimates[tuple(zip(*PAIRS, strict=True))] == pytest.approx(flown_s, rel=0.05)
    assert estimates[1, 0] > 1.1 * estimates[0, 1]
    assert (np.diag(estimates) == 0).all()


def test_a_leg_depends_on_its_seed_and_pair_alone():
    alone = planner_for(world(mountain), PLACES).refine([(0, 1)], Control())[0]
    planner = planner_for(world(mountain), PLACES)
    planner.estimate(Control(threads=2))
    together = planner.refine(PAIRS[::-1], Control(threads=2))[-1]
    reseeded = planner_for(world(mountain, solver=Solver(seed=1)), PLACES)
    assert np.array_equal(alone.rows, together.rows)
    assert not np.array_equal(alone.rows, reseeded.refine([(0, 1)], Control())[0].rows)


def test_each_objective_wins_by_its_own_measure():
    battery = Battery(capacity_wh=500, empty_mass_kg=6, hover_power_w=900, cruise_power_w=700)
    scenario = world(lambda x, y: 0.4 * mountain(x, y), battery=battery, cruise_speed_mps=20)

    def measures(objective):
        time_s, distance_m, empty_wh, wh_per_kg = safe_leg(
            replace(scenario, objective=objective)
        ).figures
        return time_s, distance_m, empty_wh + wh_per_kg

    table = np.array([measures(objective) for objective in ("time", "distance", "energy")])
    assert table.argmin(axis=0).tolist() == [0, 1, 2]


def test_the_way_round_a_circle_is_the_tangents_and_the_arc():
    zone = Zone.circle("z", 1000, 1000, 290)
    leg = safe_leg(world(zones=[zone], objective="distance"))
    shortest_m = 2 * math.sqrt(700**2 - 300**2) + 2 * 300 * math.asin(3 / 7)
    assert shortest_m < leg.extents_m[1] < shortest_m * 1.005


@pytest.mark.parametrize(
    ("band", "least_m", "most_m"),
    [
        ({"ceiling_m": 190}, 190, 220),
        ({"ceiling_m": 90, "ceiling_reference": "agl"}, 190, 220),
        ({"floor_m": 140}, 130, 140),
        ({"floor_m": 120, "ceiling_m": 160}, 160, 220),
    ],
)
def test_a_zone_across_the_map_is_flown_over_or_under(band, least_m, most_m):
    assert least_m < height_at_x(safe_leg(world(zones=[wall(**band)])), 1000) < most_m


def test_a_gap_far_narrower_than_the_lattice_is_found():
    leg = safe_leg(world(zones=[wall(y_to=1503), wall(y_from=1505)], horizontal_margin_m=0))
    assert sideways_m(leg) == pytest.approx(504, abs=2)


def test_a_site_at_the_end_of_a_narrow_bent_alley_is_reached():
    alley = shapely.LineString([(1700, 1000), (1700, 1200), (1350, 1200)]).buffer(12)
    zone = Zone("estate", shapely.box(1400, 700, 1900, 1400).difference(alley))
    assert np.isfinite(planner_for(world(zones=[zone])).estimate(Control()).time_s).all()
    assert safe_leg(world(zones=[zone])).extents_m[1] < 1650


def test_a_thousand_small_zones_are_threaded():
    centres = np.random.default_rng(0).uniform((400, 0), (1600, 2000), (1000, 2))
    zones = [Zone.circle(f"z{n}", x, y, 4) for n, (x, y) in enumerate(centres)]
    assert safe_leg(world(zones=zones, horizontal_margin_m=5)).extents_m[1] < 1450


@pytest.mark.parametrize("barrier", ["zone", "void", "cliff"])
def test_there_is_no_leg_through_a_barrier(barrier):
    scenario = {
        "zone": lambda: world(zones=[wall()]),
        "void": lambda: world(lambda x, y: np.where(x == 1012.5, np.nan, 0)),
        "cliff": lambda: world(lambda x, y: 400.0 * (x > 1000)),
    }[barrier]()
    planner = planner_for(scenario)
    assert planner.estimate(Control()).time_s[0, 1] == math.inf
    assert planner.refine([(0, 1)], Control()) == [None]


def test_a_site_just_beside_a_void_is_reached():
    scenario = world(lambda x, y: np.where((x == 1662.5) & (abs(y - 1000) < 200), np.nan, 0.1 * y))
    assert np.isfinite(planner_for(scenario).estimate(Control()).time_s).all()
    assert sideways_m(safe_leg(scenario)) > 220


def test_sites_at_one_place_share_a_column():
    scenario = world(mountain)
    sites = sites_at(scenario, [(800, 900), (800, 900.00001), (800, 900), (800.5, 900)])
    sites[2, 2] += 10
    planner = LegPlanner(SiteCheck(scenario), sites, Control())
    same, above, beside = planner.refine([(0, 1), (0, 2), (0, 3)], Control())
    assert (len(same.rows), above.time_s, len(beside.rows)) == (1, pytest.approx(5), 4)
    assert planner.estimate(Control()).time_s[0, :3] == pytest.approx([0, 0, 5])
    assert faults(scenario, beside) == []


def test_a_delivery_above_the_clearance_needs_no_column():
    scenario = world(delivery_height_m=80)
    planner = LegPlanner(SiteCheck(scenario), np.array([[*WEST, 180], [*EAST, 180]]), Control())
    assert planner.refine([(0, 1)], Control())[0].rows[:, 3].tolist() == [180, 180]


def test_the_baseline_improves_on_the_straight_line_and_falls_back_in_a_maze():
    baseline = Solver(algorithm="woa-alns")
    assert sideways_m(safe_leg(world(mountain, solver=baseline))) > 200
    maze = [wall(y_to=1900), Zone("second", shapely.box(1300, 100, 1320, 2100))]
    assert safe_leg(world(zones=maze, solver=baseline)).extents_m[1] > 3500


def test_past_the_deadline_there_are_still_estimates_and_safe_legs():
    scenario = world(mountain, zones=[wall(y_to=1500), Zone.circle("z", 350, 1600, 30)])
    planner, late = planner_for(scenario, PLACES), Control(deadline=0)
    guessed, searched = planner.estimate(late).time_s, planner.estimate(Control()).time_s
    assert guessed == pytest.approx(searched, rel=0.6)
    assert faults(scenario, planner.refine([(0, 1)], late)[0]) == []


def test_soft_weights_trade_cost_for_comfort():
    def leg(land=lambda x, y: 0 * x, zones=(), **weights):
        return safe_leg(
            world(land, zones=zones, solver=Solver(path_weights=PathWeights(**weights)))
        )

    def valley(x, y):
        return 80 * np.minimum(abs(x - 1000) / 600, 1)

    def ridge(x, y):
        return 0.3 * mountain(x, y)

    mast = [Zone.circle("mast", 1000, 1030, 10)]
    assert sideways_m(leg(zones=mast, threat=3)) > 60 > sideways_m(leg(zones=mast))
    assert height_at_x(leg(valley, height=1), 1000) < height_at_x(leg(valley), 1000) - 30
    assert leg(ridge, pitch=10).extents_m[2] < leg(ridge).extents_m[2] - 20


def test_variants_move_as_asked():
    scenario = world()
    planner = planner_for(scenario)
    (leg,) = planner.refine([(0, 1)], Control())
    pad = np.array([250.0, 1100, 100])
    assert planner.adapt(leg, lift_m=25).rows[:, 3].max() == pytest.approx(155, abs=0.1)
    assert 215 < planner.adapt(leg, lift_m=500).rows[:, 3].max() < 220
    assert planner.adapt(leg, shift_m=40).rows[:, 2].min() == pytest.approx(960)
    assert planner.adapt(leg, start=pad).rows[0].tolist() == [0, *pad]
    assert planner.adapt(leg, end=pad).rows[-1, 1:].tolist() == pad.tolist()
    assert planner.adapt(leg, shift_m=1500) is None


def test_the_curve_falls_to_the_cost_of_the_legs():
    planner = planner_for(world(mountain), PLACES)
    assert planner.curve().points == ()
    flown_s = sum(leg.time_s for leg in planner.refine(PAIRS[:4], Control()))
    costs = [cost for _, cost in planner.curve().points]
    assert costs[0] > costs[-1] == pytest.approx(flown_s, rel=0.01)
    assert costs == sorted(costs, reverse=True)
