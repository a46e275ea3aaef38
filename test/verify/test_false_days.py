"""A replanned day that claims what did not happen, or hides behind an emergency."""

from dataclasses import replace

import pytest
from support.flights import delayed, plan_of
from support.village import PAD, TASK, broken_rules, trip, village

from lrsp_planner.model import Parcel, Task, Trajectory, Zone
from lrsp_planner.model.day import CancelledSortie, Event
from lrsp_planner.verify import verify_takeover

INN = Task("inn", 905, 805, demand_kg=1)
BOTH = village(tasks=[TASK, INN])


def loaded(sortie):
    return replace(sortie, load_kg=1.0, stops=(replace(sortie.stops[0], load_kg=0.0),))


OUT = loaded(trip(village()))
KEPT = replace(OUT, stops=(), returned=(Parcel("farm", 1.0),))


def day(at_s, *sorties, scenario=BOTH, **changes):
    return replace(plan_of(scenario, PAD, [sorties]), replanned_at_s=at_s, **changes)


def causes(earlier, plan):
    return " ".join(found.message for found in verify_takeover(earlier, plan))


def test_a_sortie_that_has_not_begun_has_delivered_nothing():
    false = replace(delayed(OUT, 1000), stops=OUT.stops)
    assert "stop_times" in broken_rules(village(), day(900, false, scenario=village()))


def test_a_flight_does_not_end_in_the_air():
    scenario, cut = village(tasks=[]), Trajectory(OUT.trajectory).until(65)
    plan = day(65, replace(KEPT, trajectory=cut), scenario=scenario)
    assert broken_rules(scenario, plan) == ["pad"]


def test_a_forced_landing_is_no_licence_to_fly_on_through_a_zone():
    scenario = village(zones=[Zone.circle("rescue", 705, 505, 50)])
    plan = day(30, replace(OUT, emergency=("zone", "landing_site")), scenario=scenario)
    assert broken_rules(scenario, plan) == ["pad"]


@pytest.mark.parametrize(("sortie", "is_false"), [(OUT, True), (KEPT, False)])
def test_a_parcel_that_failed_is_not_delivered(sortie, is_false):
    plan = day(200, sortie, events=(Event("e1", "failed", 200, "uav_1", "farm"),))
    assert ("not handed over" in causes(day(None, OUT), plan)) == is_false


def test_a_report_excuses_no_earlier_sortie_and_no_new_delivery():
    news, second = (Event("e1", "report", 1050, "uav_1"),), loaded(trip(BOTH, INN, start_s=1000))
    plan = day(1050, OUT, second, events=news)
    assert causes(day(None, OUT, second), plan) == ""
    assert "no such stop" in causes(day(200, KEPT, second), plan)
    assert "no such stop" in causes(day(200, KEPT), day(1050, OUT, events=news))


def test_a_cancelled_sortie_s_id_is_not_used_again():
    earlier = day(0, cancelled=(CancelledSortie("uav_1_1", "uav_1", "hub", 50, 0),))
    assert "cancelled" in causes(earlier, day(0, replace(OUT, id="uav_1_1")))
