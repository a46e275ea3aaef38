import math

import pytest
from support.scheduling import HOME, battery, changed, plane_problem

from lrsp_planner.scheduling.problem import Base, Depot, Rotation
from lrsp_planner.scheduling.timetable import fleet_cost, sortie_cost, time_rotation, time_sortie

LINE = [(0, 0), (10, 0), (30, 0)]


def test_a_uav_waits_on_the_pad_rather_than_at_a_task():
    problem = plane_problem(LINE, earliest_s=[0, 100], latest_s=[500, 200], service_s=5)
    times = time_sortie(problem, HOME, [1, 2])
    assert (times.departure_s, times.latest_departure_s, times.landing_s) == (65, 165, 135)
    assert times.arrivals_s[:-1] == times.starts_s == [75, 100]
    assert time_sortie(problem, HOME, [1, 2], ready_s=165).starts_s == [175, 200]
    assert time_sortie(problem, HOME, [1, 2], ready_s=165.001) is None


def test_a_wait_that_the_windows_force_is_airborne_when_hovering():
    problem = plane_problem(LINE, earliest_s=[0, 100], latest_s=[30, 200], service_s=5)
    landed = time_sortie(problem, HOME, [1, 2])
    assert (landed.departure_s, landed.arrivals_s[:-1], landed.starts_s) == (
        20,
        [30, 55],
        [30, 100],
    )
    assert landed.airborne_s == sortie_cost(problem, HOME, [1, 2], landed) == 60
    hovering = changed(problem, hovers=True, hover_cost_per_s=1.0)
    hovered = time_sortie(hovering, HOME, [1, 2])
    assert hovered.airborne_s == sortie_cost(hovering, HOME, [1, 2], hovered) == 115
    assert time_sortie(changed(hovering, endurance_s=114.9), HOME, [1, 2]) is None


def test_energy_follows_the_load_still_aboard():
    problem = plane_problem(LINE, demand_kg=[2, 3], service_s=4, hovers=True)
    energy = battery(problem.aircraft[0].cost, 0.1, 2.0, usable_wh=94)
    flying_wh, hovering_wh = 10 * 1.5 + 20 * 1.3 + 30, 4 * 3.0 + 4 * 2.6
    problem = changed(problem, energy=energy)
    assert time_sortie(problem, HOME, [1, 2]).energy_wh == pytest.approx(flying_wh + hovering_wh)
    assert time_sortie(problem, HOME, [2, 1]) is None


def test_a_day_keeps_the_turnaround_and_the_fleets_limits():
    problem = plane_problem(LINE, turnaround_s=7, repeat_sorties=True, dispatch_cost=100)
    timed = time_rotation(problem, Rotation(HOME, [[1], [2]]))
    assert [times.departure_s for _, times in timed] == [0, 27]
    one, two = [Rotation(HOME, [[1], [2]])], [Rotation(HOME, [[1]]), Rotation(HOME, [[2]])]
    assert (fleet_cost(problem, one), fleet_cost(problem, two)) == (180, 280)
    assert fleet_cost(changed(problem, repeat_sorties=False), one) == math.inf
    for limit in ({"max_uavs": 1}, {"count": 1}, {"depots": (Depot(max_uavs=1),)}):
        assert fleet_cost(changed(problem, **limit), two) == math.inf


def test_a_pickup_counts_on_every_later_leg_and_in_the_stay_that_loads_it():
    problem = plane_problem(LINE, demand_kg=[0, 3], pickup_kg=[2, 0], service_s=4, capacity_kg=5)
    problem = changed(problem, energy=battery(problem.aircraft[0].cost, 0.1, [0, 1.0, 2.0]))
    flying_wh, staying_wh = 10 * 1.3 + 20 * 1.5 + 30 * 1.2, 4 * 1.5 + 4 * 3.0
    assert time_sortie(problem, HOME, [1, 2]).energy_wh == pytest.approx(flying_wh + staying_wh)
    smaller = changed(problem, capacity_kg=4.9)
    assert time_sortie(smaller, HOME, [1, 2]) is None
    assert time_sortie(smaller, HOME, [2, 1])


def test_a_sortie_takes_off_after_its_last_release():
    problem = plane_problem(LINE, release_s=[20, 50], latest_s=[60, 999])
    assert time_sortie(problem, HOME, [1, 2]).departure_s == 50
    assert time_sortie(problem, HOME, [2, 1]) is None


def test_the_longest_wait_holds_at_each_stop_and_only_hovering_stops_are_airborne():
    windows = {"earliest_s": [0, 130, 240], "latest_s": [10, 999, 999]}
    problem = plane_problem([*LINE, (40, 0)], **windows, hovers=[0, 0, 1, 0], max_wait_s=100)
    assert time_sortie(problem, HOME, [1, 2, 3]).airborne_s == 180
    assert time_sortie(problem, HOME, [1, 3]) is None


def test_hubs_have_their_own_stock_capacity_and_cost():
    depots = (Depot(opening_cost=1000), Depot(opening_cost=500, capacity_kg=1))
    problem = plane_problem([(40, 0), *LINE], depots, demand_kg=1, stocked_at=[1, -1])
    away = Base(1, 0)
    rotations = [Rotation(away, [[2]]), Rotation(HOME, [[3]])]
    assert fleet_cost(problem, rotations) == 1540
    assert fleet_cost(problem, rotations[:1]) == 520
    assert fleet_cost(changed(problem, max_hubs=1), rotations) == math.inf
    assert fleet_cost(changed(problem, hub=0), rotations) == math.inf
    assert fleet_cost(problem, [Rotation(away, [[2, 3]])]) == math.inf
    assert fleet_cost(problem, [Rotation(HOME, [[2]])]) == math.inf
