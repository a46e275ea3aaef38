from itertools import count

import numpy as np
import pytest
import shapely
from support.legs import sites_at, world

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import Solver, Zone
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.paths.search import matrix

RANDOM = np.random.default_rng(0)
SCATTERED = RANDOM.uniform(100, 1900, (210, 2))
VILLAGES = np.repeat(RANDOM.uniform(150, 1850, (3, 2)), 70, axis=0) + RANDOM.normal(0, 15, (210, 2))
WALL = Zone("wall", shapely.box(990, -100, 1010, 1700))
MOAT = Zone("moat", shapely.box(1300, 200, 1800, 700).difference(shapely.box(1320, 220, 1780, 680)))


def hills(x, y):
    return 300 + 90 * np.sin(x / 170) * np.cos(y / 230) + 0.1 * x


def planner_over(places, zones=(), control=None):
    scenario = world(hills, zones=zones, solver=Solver(effort=0.4))
    return LegPlanner(SiteCheck(scenario), sites_at(scenario, places), control or Control(), hubs=2)


def searched_in_full(planner, monkeypatch):
    monkeypatch.setattr(matrix, "_FEW_SITES", 10_000)
    return planner.estimate(Control(threads=2)).time_s


@pytest.mark.parametrize(
    ("places", "zones"), [(SCATTERED, []), (SCATTERED, [WALL, MOAT]), (VILLAGES, [WALL])]
)
def test_chained_estimates_are_near_to_searched_ones(places, zones, monkeypatch):
    planner = planner_over(places, zones)
    chained = planner.estimate(Control(threads=2))
    searched = searched_in_full(planner, monkeypatch)
    assert all(np.array_equal(np.isfinite(each), np.isfinite(searched)) for each in chained)
    assert np.isinf(searched).any() == bool(zones)  # some places are in the moat or the wall
    usable = np.isfinite(searched) & (searched > 0)
    errors = chained.time_s[usable] / searched[usable] - 1
    assert abs(errors.mean()) < 0.015
    assert errors.std() < 0.035
    assert np.isclose(chained.time_s[-2:], searched[-2:]).mean() > 0.98  # but where a chain wins


def test_estimates_do_not_depend_on_threads_or_on_a_far_deadline():
    relaxed = Control(threads=3, deadline=1e6, clock=lambda: 0.0)
    alone = planner_over(SCATTERED, [WALL]).estimate(Control())
    assert np.array_equal(alone, planner_over(SCATTERED, [WALL], relaxed).estimate(relaxed))
    assert not relaxed.was_cut.is_set()


@pytest.mark.parametrize("deadline", [0, 100])
def test_what_the_deadline_leaves_is_extrapolated(deadline):
    planner = planner_over(SCATTERED, [MOAT])
    hurried = Control(deadline=deadline, clock=count().__next__)  # a second for each look at it
    guessed, searched = planner.estimate(hurried).time_s, planner.estimate(Control()).time_s
    assert hurried.was_cut.is_set()
    assert np.array_equal(np.isfinite(guessed), np.isfinite(searched))
    assert np.array_equal(guessed[-2:], searched[-2:])
    usable = np.isfinite(searched) & (searched > 0)
    assert np.abs(guessed[usable] / searched[usable] - 1).mean() < 0.12


def test_a_near_deadline_gives_a_coarser_lattice_and_says_so():
    scenario, hurried = world(hills), Control(deadline=0.01, clock=lambda: 0.0)
    sites = sites_at(scenario, SCATTERED[:10])
    coarse = LegPlanner(SiteCheck(scenario), sites, hurried).estimate(Control()).time_s
    fine = LegPlanner(SiteCheck(scenario), sites, Control()).estimate(Control()).time_s
    assert hurried.was_cut.is_set()
    assert coarse == pytest.approx(fine, rel=0.1)
