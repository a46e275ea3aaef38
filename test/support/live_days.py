"""Generated days in which things happen, and what must hold after each replan."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from lrsp_planner import replan_mission
from lrsp_planner.errors import ReplanError
from lrsp_planner.model import Plan, Reason, Scenario, Task, UavState, Weather, Wind, Zone
from lrsp_planner.outputs.plan_file import plan_from_json, plan_to_json
from lrsp_planner.verify import verify_plan, verify_takeover
from support.ledger import Ledger
from support.properties import planned
from support.sampler import disagreements
from support.worlds import pick, random_place

BROKEN, MISLAID, REFUSED = "broken rule", "mislaid parcel", "refusal"


@dataclass
class Moment:
    """The day as it is known at one replan. Each event changes the scenario or a UAV's state."""

    rng: np.random.Generator
    scenario: Scenario
    plan: Plan
    at_s: float
    states: dict = field(default_factory=dict)

    def flying(self):
        """A UAV in the air and its sortie, if there is one."""
        found = [
            (uav, sortie)
            for uav, _, sortie in self.plan.sorties()
            if sortie.trajectory[0, 0] < self.at_s < sortie.trajectory[-1, 0]
        ]
        return pick(self.rng, *found) if found else (None, None)

    def report(self, uav, **state):
        self.states[uav.id] = replace(self.states.get(uav.id, UavState(uav.id)), **state)

    def change(self, **changes):
        self.scenario = replace(self.scenario, **changes)


def new_order(now):
    task = Task(
        f"new{now.rng.integers(10**9)}",
        *random_place(now.rng, now.scenario.terrain),
        demand_kg=pick(now.rng, 0.5, 1, 2),
        latest_s=now.at_s + pick(now.rng, 400, 2000, math.inf),
        service_s=pick(now.rng, 0, 30),
        urgent=now.rng.random() < 0.4,
    )
    now.change(tasks=[*now.scenario.tasks, task])


def cancellation(now):
    gone = pick(now.rng, *now.scenario.tasks, None)
    now.change(tasks=[task for task in now.scenario.tasks if task is not gone])


def changed_order(now):
    def changed(task):
        return pick(
            now.rng,
            replace(task, latest_s=max(task.earliest_s, now.at_s + 60)),
            replace(task, demand_kg=task.demand_kg + 0.5),
            replace(task, urgent=True),
        )

    stops = (stop for _, _, sortie in now.plan.sorties() for stop in sortie.stops)
    delivered = {stop.task for stop in stops if stop.start_s < now.at_s}
    chosen = pick(now.rng, *(task for task in now.scenario.tasks if task.id not in delivered), None)
    now.change(tasks=[changed(task) if task is chosen else task for task in now.scenario.tasks])


def grounding(now):
    now.report(pick(now.rng, *now.plan.uavs), grounded=True, released=False)


def release(now):
    now.report(pick(now.rng, *now.plan.uavs), released=True, grounded=False)


def late_launch(now):
    now.report(pick(now.rng, *now.plan.uavs), ready_s=now.at_s + now.rng.uniform(0, 900))


def failed_delivery(now):
    past = [
        (uav, stop.task)
        for uav, _, sortie in now.plan.sorties()
        for stop in sortie.stops
        if stop.departure_s < now.at_s - 30
    ]
    if past:
        uav, task = pick(now.rng, *past)
        now.report(uav, undelivered=[task])


def recall(now):
    if uav := now.flying()[0]:
        now.report(uav, recalled=True)


def closure(now):
    """Over a UAV or ahead of it, at once or soon."""
    sortie, from_s = now.flying()[1], now.at_s + pick(now.rng, 0, 5, 120)
    x, y = random_place(now.rng, now.scenario.terrain)
    if sortie:
        time_s, rows = now.at_s + pick(now.rng, 0, 20, 60), sortie.trajectory
        x, y = (np.interp(time_s, rows[:, 0], rows[:, axis]) for axis in (1, 2))
    radius_m = now.rng.uniform(1, 3) * now.scenario.terrain.cell_size_m
    until_s = from_s + pick(now.rng, 100, 900, math.inf)
    zone = Zone.circle(
        f"rescue{len(now.scenario.zones)}", x, y, radius_m, from_s=from_s, until_s=until_s
    )
    now.change(zones=[*now.scenario.zones, zone])


def forecast(now):
    wind = Wind(speed_mps=now.rng.uniform(0, 4), from_deg=now.rng.uniform(0, 360))
    now.change(weather=Weather(wind=wind, wind_error_mps=pick(now.rng, 0, 1)))


def delay_in_flight(now):
    uav, sortie = now.flying()
    if uav:
        since_s = max(sortie.take_off_s, now.plan.replanned_at_s or 0)
        now.report(uav, progress_s=max(now.at_s - now.rng.uniform(1, 25), since_s))


def drained_battery(now):
    uav, sortie = now.flying()
    if uav and (battery := now.plan.uav_of(uav).battery):
        left_wh = battery.capacity_wh * now.rng.uniform(0.5, 1) - sortie.energy_wh / 2
        now.report(uav, charge_wh=max(left_wh, 0.0))


EVENTS = (
    *(new_order, new_order, cancellation, changed_order, failed_delivery),
    *(grounding, late_launch, recall, delay_in_flight, drained_battery),
    *(closure, closure, forecast),
)


def random_time_s(rng, plan, after_s):
    """Mostly while a UAV is in the air."""
    spans_s = [sortie.trajectory[[0, -1], 0] for _, _, sortie in plan.sorties()]
    ahead = [span for span in spans_s if span[1] > after_s] or [(after_s, after_s + 60)]
    return max(after_s, rng.uniform(*pick(rng, *ahead)) + pick(rng, 0, 0, 0, -60))


def live_day(seed, counts=None, keep=None):
    """Each fault of a day with five to eight events, with its kind. ``keep`` sees each replan."""
    counts, rng = Counter() if counts is None else counts, np.random.default_rng([seed, 5])
    scenario, plan = planned(seed, ("single", "network", "single", "everything", "wind")[seed % 5])
    at_s, ledger, left = 0.0, Ledger(), rng.integers(5, 9)
    while left > 0 and plan.uavs:
        at_s = random_time_s(rng, plan, at_s)
        now = Moment(rng, scenario, plan, at_s)
        events = [pick(rng, *EVENTS, release) for _ in range(pick(rng, 1, 1, 2, 3))]
        for event in events:
            event(now)
        left -= len(events)
        counts.update({"Replans": 1, "Events": len(events)})
        what = f"at {at_s:.1f} s, after {', '.join(event.__name__ for event in events)}"
        try:
            plan = replan_mission(now.scenario, plan, at_s, states=now.states.values(), threads=1)
        except ReplanError as error:
            yield REFUSED, f"{what}: {error}"
            continue
        scenario, plan = now.scenario, plan_from_json(plan_to_json(plan))
        counts["Parcels brought back"] += _returned(plan) - _returned(now.plan)
        counts.update(f"Sorties: {notice.kind}" for notice in plan.notices)
        ledger.enter(now)
        yield from ((BROKEN, f"{what}: {fault}") for fault in broken_rules(now, plan))
        yield from ((MISLAID, f"{what}: {fault}") for fault in ledger.differences(now, plan))
        if keep:
            keep(now, plan)
    counts["Days with five or more events"] += int(left <= 0)


def _returned(plan):
    return sum(len(sortie.returned) for _, _, sortie in plan.sorties())


def broken_rules(now, plan):
    """By the verifier, with and without the states, and by the sampler."""
    yield from map(str, verify_plan(now.scenario, plan))
    yield from map(str, verify_takeover(now.plan, plan, list(now.states.values())))
    yield from map(str, verify_takeover(now.plan, plan))
    for left in plan.unassigned:
        if left.reason == Reason.FAILED_VERIFICATION:
            yield f"task {left.task}: {left.message}"
    days = (replace(uav, sorties=_still_to_fly(uav, now.at_s)) for uav in plan.uavs)
    rest = replace(plan, uavs=tuple(day for day in days if day.sorties))
    caught = [text.split()[0] for text in plan.warnings if "inside no-fly zone" in text]
    for fault in disagreements(now.scenario, rest, []):
        if not ("zone" in fault and any(f"{uav}, sortie 1" in fault for uav in caught)):
            yield fault


def _still_to_fly(uav, at_s):
    def rest(sortie):
        rows = sortie.trajectory
        if rows[0, 0] >= at_s:
            return sortie
        last = np.searchsorted(rows[:, 0], at_s, side="right") - 1
        here = [np.interp(at_s, rows[last:, 0], axis) for axis in rows[last:].T]
        return replace(sortie, trajectory=np.vstack([here, rows[last + 1 :]]))

    return tuple(rest(s) for s in uav.sorties if s.landing_s > at_s and not s.emergency)
