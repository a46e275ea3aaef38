"""The rule that chooses, and the fleets that are tried."""

import numpy as np
import pytest

from lrsp_planner import Fleet, Hubs, HubSite, Scenario, Task, Terrain, Uav, UavType
from lrsp_planner.study.findings import findings
from lrsp_planner.study.options import Miss, Option, Outcome, Score, choose, cost_of
from lrsp_planner.study.report.page import study_html
from lrsp_planner.study.search import OptionSearch, busiest_mix, neighbours
from lrsp_planner.study.season import Day, Season

BASE = Scenario(
    Terrain.from_grid(np.zeros((9, 9)), 100),
    [],
    hubs=Hubs(opening_cost=50, sites=[HubSite("a", 99, 99), HubSite("b", 9, 9, opening_cost=70)]),
    uav_types=[UavType("s", Uav(), count=2, dispatch_cost=10), UavType("l", Uav(), hub="b")],
    fleet=Fleet(dispatch_cost=30, max_uavs=4),
)


def day_with(*kinds, cost=0.0, missed=0):
    return Outcome(1, cost, [("a", kind) for kind in kinds], [Miss("t", "wind", "")] * missed)


@pytest.mark.parametrize(("aim", "uavs"), [(None, 3), (0.9, 2), (0.99, 5), (1.0, 3), (0.1, 1)])
def test_the_choice_is_the_cheapest_that_serves_enough(aim, uavs):
    figures = [(0.5, 600), (0.9, 800), (0.987, 1000), (0.988, 998), (0.99, 1100)]
    scores = [Score(Option(("a",), (n,)), *own, 1) for n, own in enumerate(figures, 1)]
    assert choose(scores, aim).option.uavs == uavs


def test_a_day_pays_for_idle_hubs_and_uavs():
    assert cost_of(Option(("a", "b"), (2, 1)), day_with(0, cost=7), BASE) == 7 + 120 + 50


def test_a_fleet_is_cut_where_it_flies_least_and_keeps_the_scenarios_limits():
    days = [day_with(0, 0, 1), day_with(1, 1, 1), day_with(0, 1, 1)]
    assert [busiest_mix(days, BASE, most) for most in (None, 3, 1)] == [(2, 2), (1, 2), (0, 1)]
    around = {o.mix for o in neighbours(Option(("a", "b"), (2, 2)), 1, BASE)}
    assert around == {(1, 2), (2, 1), (1, 3)}
    assert {o.mix for o in neighbours(Option(("a",), (1, 0)), 1, BASE)} == {(2, 0)}


@pytest.mark.parametrize(("missed_on", "sure"), [((), 1.0), ((2,), 0.75**4), ((2, 5, 8, 11), 0.0)])
def test_confidence_is_the_chance_that_a_draw_of_unseen_days_agrees(missed_on, sure):
    season = Season(BASE, [Day(str(number), (Task("t", 9, 9),)) for number in range(12)])
    cheap, dear = Option(("a",), (1, 0)), Option(("b",), (1, 0))
    planned = {
        cheap: [day_with(0, missed=n in missed_on) for n in range(12)],
        dear: [day_with(0)] * 12,
    }
    found = findings(season, BASE, OptionSearch(planned, cheap, []), None)
    confidence = found["confidence"]
    page = study_html("", season, found | {"notes": [], "warnings": []})
    assert "a with 1 UAV (1 s)" in page and "in 9 draws of 10" in page
    assert ("more days would tell" in page) == bool(missed_on)
    assert confidence["same_hubs"] == pytest.approx(sure, abs=0.04)
    assert confidence["best"] == bool(missed_on)
