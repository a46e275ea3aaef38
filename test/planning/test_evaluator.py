"""The evaluator against the verifier. test/scheduling holds the kernels to the evaluator."""

import math
from dataclasses import replace

import numpy as np
import pytest
from support.missions import BATTERY, ground, mission

from lrsp_planner import Fleet, Task, Uav
from lrsp_planner.control import Control
from lrsp_planner.planning.prepare.network import candidate_hubs, estimate_network
from lrsp_planner.planning.prepare.reach import Columns
from lrsp_planner.planning.prepare.type_rules import rules_of_types
from lrsp_planner.planning.prepare.visits import screen_tasks
from lrsp_planner.planning.prove.assembly import Prover
from lrsp_planner.sorties.evaluator import Limit, Limits, Needs, Start, Stay, evaluate
from lrsp_planner.sorties.figures import sortie_of
from lrsp_planner.sorties.roster import Duty, Roster

RULES = {
    Limit.CAPACITY: "capacity",
    Limit.WINDOW: "time_window",
    Limit.WAIT: "wait",
    Limit.ENDURANCE: "endurance",
    Limit.BATTERY: "battery",
    Limit.LANDING_TIME: "end_of_day",
}


@pytest.fixture(scope="module", params=[False, True], ids=["as planned", "bring back"])
def network(request):
    random = np.random.default_rng(0)
    tasks = [
        Task(
            f"t{number}",
            *random.uniform(300, 1700, 2),
            demand_kg=random.uniform(0, 1.2),
            pickup_kg=random.choice([0, 1.5]),
            earliest_s=(opens_s := random.uniform(0, 900)),
            latest_s=opens_s + random.uniform(100, 600),
            service_s=30,
            delivery_height_m=random.choice([0, 10]),
        )
        for number in range(8)
    ]
    day = mission(
        tasks,
        ground(lambda x, y: 100 + 0.03 * x),
        uav=Uav(
            bring_back=request.param,
            endurance_s=450,
            battery=replace(BATTERY, capacity_wh=160, idle_power_w=100),
        ),
        fleet=Fleet(separation_m=0, max_wait_s=20, end_s=1000),
    )
    types = rules_of_types(day, Control())
    screened = screen_tasks(day, types)
    hubs = candidate_hubs(day, Roster(), types, screened, Control())
    return estimate_network(day, Roster(), types, screened, hubs, Control())


def test_the_verifier_finds_broken_just_what_the_evaluator_does(network):
    [[base]], random, seen = network.bases, np.random.default_rng(1), set()
    prover = Prover(network.scenario, Control())
    for _ in range(120):
        visits = [network.visits[at] for at in random.permutation(8)[: random.integers(1, 4)]]
        flight = base.itinerary(visits).flown(Start(random.uniform(0, 600)), 1000)
        sortie = sortie_of(base.hub.id, flight, prover.air)
        duty = Duty("uav", base.kind, base.hub, sortie.trajectory[0, 1:], planned=(sortie,))
        faults = prover.faults(Roster(hubs=(base.hub,), duties=(duty,))).get(sortie, [])
        broken = {RULES[limit] for limit, is_kept in flight.times.keeps.items() if not is_kept}
        assert {fault.rule for fault in faults} == broken
        assert flight.times.energy_wh == pytest.approx(sortie.energy_wh, rel=1e-4)
        assert flight.times.airborne_s == pytest.approx(sortie.flight_time_s)
        seen |= broken or {"none"}
    assert seen == {"none", *RULES.values()}


def test_many_sorties_at_once_are_judged_as_each_is_alone(network):
    [[base]] = network.bases
    limits, verdicts = Limits.of(base.legs.uav, 1000), set()
    for factor in (1, 2.5, 4):
        together = Columns.of(network.visits).within_reach([base], factor)[0]
        for visit, fits in zip(network.visits, together, strict=True):
            ways = base.legs.round_trips(base.site, np.array([visit.site]))
            legs = [way._make(factor * figure.item() for figure in way) for way in ways]
            alone = evaluate(limits, Start(), [visit.needs], [base.legs.stay(visit.site)], legs)
            assert alone.fits == fits
            verdicts.add(alone.fits)
    assert verdicts == {True, False}


def test_a_uav_under_way_starts_with_its_time_charge_and_load(network):
    [[base]] = network.bases
    leg = replace(base.itinerary(network.visits[:1]).legs[0], empty_wh=10, wh_per_kg=2)
    stop = Needs(1, 0, 0, 0, math.inf, math.inf, 0, math.inf)
    start = Start(50, Stay(True, 0.5, 0), 30, aboard_kg=3, airborne_s=100, used_wh=20)
    limits = Limits(5, math.inf, 55, math.inf)
    at_once = evaluate(limits, start, [stop], [Stay()], [leg, leg])
    assert (at_once.departure_s, at_once.loads_kg, at_once.energy_wh) == (50, [3, 2], 50)
    assert at_once.airborne_s == pytest.approx(100 + 2 * leg.time_s)
    held = [evaluate(limits, start, [stop], [Stay()], [leg, leg], [s]) for s in (60, 61, 81)]
    assert [times.broken for times in held] == [None, Limit.BATTERY, Limit.WAIT]
