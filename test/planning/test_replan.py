"""A day under way meets new orders, cancellations, zones and failures."""

from dataclasses import replace

import numpy as np
import pytest
from support.missions import APART, BATTERY, mission, reasons

from lrsp_planner import (
    ReplanError,
    Task,
    Uav,
    UavState,
    Weather,
    Wind,
    Zone,
    plan_mission,
    replan_mission,
    verify_plan,
)
from lrsp_planner.model import Trajectory
from lrsp_planner.verify import verify_takeover

TASKS = [
    Task("first", 1800, 1000, demand_kg=0.5, latest_s=130, service_s=30),
    Task("second", 1800, 1600, demand_kg=0.5, earliest_s=200, latest_s=3000, service_s=30),
    Task("third", 1500, 1700, demand_kg=0.5, earliest_s=320, latest_s=3000, service_s=30),
    Task("noon", 300, 500, demand_kg=1.2, earliest_s=5000, latest_s=6000),
    Task("evening", 300, 1500, demand_kg=1.2, earliest_s=9000, latest_s=9500),
]
UAV = Uav(battery=BATTERY, delivery_height_m=10)
DAY = mission(TASKS, uav=UAV, fleet=replace(APART, max_uavs=2, dispatch_cost=500))


@pytest.fixture(scope="module")
def plan():
    plan = plan_mission(DAY)
    assert routes(plan) == [["first", "second", "third"], ["noon"], ["evening"]]
    return plan


def routes(plan):
    return [[stop.task for stop in sortie.stops] for _, _, sortie in plan.sorties()]


def place_at(sortie, time_s):
    return Trajectory(sortie.trajectory).at(time_s)


def sorties(plan):
    return [sortie for _, _, sortie in plan.sorties()]


def replanned(plan, at_s, *states, **changes):
    scenario = replace(DAY, **changes)
    new = replan_mission(scenario, plan, at_s, states=states)
    assert verify_plan(scenario, new) == []
    assert verify_takeover(plan, new, states) == []
    return new


def without(*names):
    return [task for task in TASKS if task.id not in names]


@pytest.mark.parametrize("at_s", [0, 60, 135, 7000, 20_000])
def test_a_day_that_has_not_changed_keeps_every_sortie(plan, at_s):
    new = replanned(plan, at_s)
    assert (sorties(new), new.changes, new.replanned_at_s) == (sorties(plan), (), at_s)


def test_a_new_order_rides_along_on_a_later_sortie_and_never_on_one_in_the_air(plan):
    new = replanned(plan, 60, tasks=[*TASKS, Task("new", 1700, 1300, demand_kg=0.3, latest_s=7000)])
    assert sorted(routes(new)[1]) == ["new", "noon"] or routes(new)[1] == ["new"]
    assert (sorties(new)[0], sorties(new)[-1]) == (sorties(plan)[0], sorties(plan)[-1])
    assert [line.startswith("uav_1_2 ") for line in new.changes] == [True]


@pytest.mark.parametrize(
    ("at_s", "near_m", "partner"),
    [(0, 100, "new"), (2500, 100, "near"), (0, 750, "near")],
    ids=["worth it", "being loaded", "saves little"],
)
def test_a_full_sortie_is_regrouped_only_where_that_saves_much(at_s, near_m, partner):
    def order(name, x, y):
        return Task(name, x, y, demand_kg=1, release_s=3000)

    known = [order("far", 1900, 1000), order("near", 1000 + near_m, 1000), TASKS[-1]]
    day = replace(DAY, tasks=known, uav=Uav(capacity_kg=2, cruise_speed_mps=4))
    first = plan_mission(day)
    new = replan_mission(replace(day, tasks=[*known, order("new", 1900, 1050)]), first, at_s)
    assert {"far", partner} in list(map(set, routes(new))) and not new.unassigned
    assert sorties(new)[-1] is sorties(first)[-1]


def test_an_urgent_order_takes_a_spare_uav_at_once(plan):
    new = replanned(plan, 60, tasks=[*TASKS, Task("insulin", 400, 1000, urgent=True)])
    assert new.changes == ("uav_2_1 is new: it takes off from hub at 90 s for insulin",)


def test_a_cancelled_parcel_comes_home_and_the_others_are_delivered(plan):
    new = replanned(plan, 60, tasks=without("second"))
    assert routes(new)[0] == ["first", "third"]
    assert [(p.task, p.demand_kg) for p in sorties(new)[0].returned] == [("second", 0.5)]
    assert sorties(new)[0].stops[-1].load_kg == 0.5
    assert "Cancelled: second" in new.changes
    assert any("order in which they were loaded" in warning for warning in new.warnings)


def test_a_uav_that_releases_in_order_brings_home_all_behind_a_cancelled_parcel(plan):
    new = replanned(plan, 60, UavState("uav_1", in_order=True), tasks=without("second"))
    assert (routes(new)[:2], reasons(new)) == ([["first"], ["third"]], {})


@pytest.mark.parametrize("at_s", [3, 20, 105, 125, 150, 215, 330, 400])
def test_a_uav_can_be_recalled_in_any_phase_and_its_orders_go_out_again(plan, at_s):
    at_s += sorties(plan)[0].trajectory[0, 0]
    new = replanned(plan, at_s, UavState("uav_1", recalled=True))
    assert all(stop.start_s < at_s for stop in sorties(new)[0].stops)
    assert set(reasons(new)) <= {"first"}


def test_a_failed_delivery_is_sent_again_once_the_parcel_is_back(plan):
    new = replanned(plan, 300, UavState("uav_1", undelivered=["second"]))
    again = sorties(new)[1]
    assert routes(new)[:2] == [["first", "third"], ["second"]]
    assert again.trajectory[0, 0] >= sorties(new)[0].trajectory[-1, 0]


def test_a_uav_goes_round_a_zone_that_closes_ahead(plan):
    new = replanned(plan, 150, zones=[Zone.circle("rescue", 1800, 1300, 100)])
    assert (routes(new), sorties(new)[1:]) == (routes(plan), sorties(plan)[1:])
    assert sorties(new)[0].distance_m > sorties(plan)[0].distance_m + 30


@pytest.mark.parametrize("from_s", [-np.inf, 55])
def test_a_uav_caught_in_a_zone_leaves_by_the_nearest_side_with_a_warning(plan, from_s):
    x, y, _ = place_at(sorties(plan)[0], 50)
    new = replanned(
        plan, 50, zones=[Zone.circle("rescue", x, y + 60, 150, closed_s=[(from_s, 900)])]
    )
    assert place_at(sorties(new)[0], 60)[1] < y - 90
    for each in (new, replanned(new, 56, zones=new.zones)):
        assert any("inside no-fly zone 'rescue'" in warning for warning in each.warnings)


def test_a_uav_with_no_way_to_its_pad_lands_where_it_is_as_an_emergency(plan):
    new = replanned(plan, 100, zones=[Zone.circle("fire", 1000, 1000, 100)])
    assert "landing_site" in sorties(new)[0].emergency
    assert sorties(new)[0].trajectory[-1, 1] > 1100


def test_a_grounded_uavs_sorties_go_to_another(plan):
    new = replanned(plan, 100, UavState("uav_1", grounded=True))
    assert [len(uav.sorties) for uav in new.uavs] == [1, 2]
    assert reasons(new) == {}


def test_a_late_uav_takes_off_later_if_the_window_allows(plan):
    new = replanned(plan, 4000, UavState("uav_1", ready_s=5500))
    assert (routes(new), sorties(new)[1].trajectory[0, 0]) == (routes(plan), 5500)


def test_a_uav_that_is_behind_its_plan_goes_on_from_where_it_is(plan):
    new = replanned(plan, 220, UavState("uav_1", progress_s=180))
    assert place_at(sorties(new)[0], 220) == pytest.approx(place_at(sorties(plan)[0], 180))
    assert routes(new) == routes(plan)


def test_a_handover_that_drags_on_is_paid_for_in_its_charge(plan):
    stop = sorties(plan)[0].stops[0]
    new = replanned(plan, stop.departure_s + 20, UavState("uav_1", progress_s=stop.start_s + 10))
    assert sorties(new)[0].stops[0].charge_wh < stop.charge_wh - 1


def test_a_uav_off_its_track_goes_on_from_where_it_is(plan):
    new = replanned(plan, 200, UavState("uav_1", position=(1700, 1200, 150)))
    assert place_at(sorties(new)[0], 200) == pytest.approx((1700, 1200, 150))
    assert routes(new) == routes(plan)


def test_a_weak_battery_cuts_a_sortie_short_or_is_an_emergency(plan):
    new = replanned(plan, 160, UavState("uav_1", charge_wh=95))
    assert (routes(new)[0], reasons(new)) == (["first"], {})
    new = replanned(plan, 160, UavState("uav_1", charge_wh=65))
    assert (sorties(new)[0].emergency, reasons(new)) == (("reserve",), {})


def test_a_uav_that_landed_elsewhere_flies_no_more(plan):
    new = replanned(plan, 200, UavState("uav_1", landed=True, position=(1750, 1100, 100)))
    assert ([len(uav.sorties) for uav in new.uavs], reasons(new)) == ([1, 3], {})
    assert any("landed away" in warning for warning in new.warnings)


def test_a_new_wind_is_planned_for(plan):
    weather = Weather(wind=(Wind(speed_mps=3, from_deg=0),), wind_error_mps=1)
    new = replanned(plan, 160, weather=weather)
    assert reasons(new) == {}
    assert new.totals.flight_time_s > plan.totals.flight_time_s


def test_the_rest_of_the_day_is_planned_anew_where_that_serves_more():
    fleet = replace(APART, max_uavs=1, dispatch_cost=100)
    tasks = [
        Task("done", 1200, 1000, demand_kg=2, latest_s=70),
        Task("any time", 1800, 1000, demand_kg=2, earliest_s=1000, latest_s=1100),
        Task("fixed", 1800, 1200, demand_kg=2, earliest_s=1500, latest_s=1510),
    ]
    earlier = plan_mission(mission(tasks, fleet=fleet))
    assert routes(earlier) == [["done"], ["any time"], ["fixed"]]
    tasks[1] = replace(tasks[1], latest_s=5000)
    late = Task("new", 200, 1000, demand_kg=2, earliest_s=1100, latest_s=1110)
    new = replan_mission(mission([*tasks, late], fleet=fleet), earlier, 80)
    assert routes(new) == [["done"], ["new"], ["fixed"], ["any time"]]
    assert sorties(new)[0] is sorties(earlier)[0]


def test_the_rest_of_a_split_order_is_what_has_not_been_delivered():
    wood = Task("wood", 1500, 1000, demand_kg=5, split=True)
    fleet = replace(APART, max_uavs=1)
    earlier = plan_mission(mission([wood], fleet=fleet))
    for demand_kg in (3, 7):
        new = replan_mission(
            mission([replace(wood, demand_kg=demand_kg)], fleet=fleet), earlier, 50
        )
        assert sum(s.stops[0].demand_kg for s in sorties(new)) == demand_kg


def test_a_replan_can_be_replanned_but_not_for_an_earlier_time(plan):
    once = replanned(plan, 60, tasks=without("third"))
    twice = replanned(once, 160, tasks=without("second", "third"))
    assert [parcel.task for parcel in sorties(twice)[0].returned] == ["third", "second"]
    with pytest.raises(ReplanError, match="made at 60 s"):
        replanned(once, 30)


def test_an_unknown_uav_is_named(plan):
    with pytest.raises(ReplanError, match="no UAV 'uav_9'; it has uav_1"):
        replanned(plan, 60, UavState("uav_9", grounded=True))
