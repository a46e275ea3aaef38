"""One annealing search as Python sees it, with the operators that it may use."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Floats
from lrsp_planner.records import new_record, new_records
from lrsp_planner.scheduling.kernels import destroy, repair
from lrsp_planner.scheduling.kernels.annealing import Acceptance, Best, Slice, Wheel, advance
from lrsp_planner.scheduling.kernels.state import (
    SAME_PRIORITY,
    Node,
    Slot,
    Sortie,
    State,
    Tables,
    Totals,
)
from lrsp_planner.scheduling.kernels.tours import Tours
from lrsp_planner.scheduling.problem import Booking, Problem, Rotation
from lrsp_planner.scheduling.room import Room
from lrsp_planner.sorties.evaluator import TOLERANCE_S, latest_landing_s

_CALL_S = 0.02  # how long one call of a kernel should take
_INSERTIONS_PER_CALL = 250
_ABSENCES_KEPT = 0.5  # from one round to the next

# Overloads, in units of the mean demand, and their prices in typical legs for each unit:
_LEEWAY = 1.0
_FIRST_PRICE, _LEAST_PRICE = 15.0, 0.1  # from lower, a short trial may never get back to feasible
_PROHIBITIVE = 1e100

_IDLE = Slice(np.zeros(0, np.int64), np.zeros(0, np.int64), Acceptance(0.0, 0.0, 0.0, 0.0), 0)
_CLASSIC = {destroy.RANDOM: 1.0, destroy.WORST: 1.0, destroy.RELATED: 2.0, destroy.SORTIE: 1.0}
_IMPROVED = {
    "string_removal": {destroy.STRINGS: 20.0, destroy.SPLIT_STRINGS: 20.0, destroy.TIMED: 20.0},
    "route_exchange": {destroy.CROSS: 14.0, destroy.SPLIT: 1.5},
}
_OF_NETWORKS = {destroy.BASE: 6.0}
_ORDERS = {
    repair.SHUFFLED: 4.0,
    repair.HEAVIEST: 4.0,
    repair.FARTHEST: 8.0,
    repair.NEAREST: 1.0,
    repair.TIGHTEST: 2.0,
    repair.EARLIEST: 1.0,
}
_PRIORITY_ORDER = {repair.BY_PRIORITY: 4.0}
_REACTION = 0.3
_MOST_ADAPTED = 2.0  # success favours small changes, so it may only double or halve a weight


class Assignment(NamedTuple):
    """Rotations to start from, the tasks to serve (theirs among them) and the means for it."""

    rotations: list[Rotation]
    members: Sequence[int]
    room: Room
    may_overload: bool = False


class Solution(NamedTuple):
    """A schedule inside the search: feasible but for overloads, and with no opening costs."""

    rotations: list[Rotation]
    lost_priority: float
    cost: float
    unserved: int
    overloads: int

    @property
    def rank(self) -> tuple[bool, int, float]:
        return self.overloads > 0, round(self.lost_priority / (10 * SAME_PRIORITY)), self.cost


class Quota(NamedTuple):
    """A run ends when either is spent."""

    iterations: float
    seconds: float


class RoundResult(NamedTuple):
    last: Solution
    best: Solution
    iterations: int


class Annealer:
    """Has its own random numbers and operator weights. One thread uses it at a time."""

    def __init__(
        self, tables: Tables, problem: Problem, typical_cost: float, solver: Solver, seed: int
    ) -> None:
        self._tables, self._tours = tables, Tours(problem, len(tables.sites))
        tasks = tables.sites[tables.rules["hub_count"] :]
        self._destroys = destroy_roulette(solver, len(problem.bases) > 1)
        self._repairs = repair_roulette(tasks["priority"])
        self._box = new_records(State, 1)
        self._state = state = self._box[0]
        state["random_state"] = seed
        state["cuts_strings"] = solver.uses("string_removal")
        state["swaps_days"] = (
            solver.uses("route_exchange")
            and tables.rules["chains"]
            and not tables.rules["has_bookings"]
        )
        self._best = Best(
            np.zeros(3 * len(tables.sites) + 2 * tables.rules["booked"], np.int64),
            new_record(Totals),
        )
        self._empty = _empty_schedule(tables, problem)
        self._iterations_per_call = 64.0
        mean_kg = tasks["demand_kg"].mean()
        unit_price = typical_cost / (mean_kg or 1.0)
        self._leeway_kg = _LEEWAY * mean_kg * (unit_price > 0)
        self._prices = _FIRST_PRICE * unit_price, _FIRST_PRICE * unit_price
        state["least_price"] = _LEAST_PRICE * unit_price

    def build(
        self, job: Assignment, groups: list[list[int]], apart: bool, control: Control
    ) -> Solution:
        """Insert the groups' tasks greedily. With ``apart``, each group opens a sortie."""
        self._load(job)
        queue = [
            -task if apart and task == group[0] else task for group in groups for task in group
        ]
        for first in range(0, len(queue), _INSERTIONS_PER_CALL):
            control.check()
            part = np.array(queue[first : first + _INSERTIONS_PER_CALL], np.int64)
            self._advance(_IDLE._replace(queue=part))
        return self._best_solution()

    def run(
        self, job: Assignment, acceptance: Acceptance, quota: Quota, control: Control
    ) -> RoundResult:
        iterations, end = quota.iterations, control.clock() + quota.seconds
        self._load(job)
        self._state["absences"][: len(self._tables.sites)] *= _ABSENCES_KEPT
        done = 0
        while job.members and done < iterations and (left_s := end - control.clock()) > 0:
            control.check()
            fitting = self._iterations_per_call * min(left_s / _CALL_S, 1.0)
            count = math.ceil(min(iterations - done, fitting))
            self._anneal(acceptance, count, control.clock)
            done += count
        if self._state["leeway_kg"]:
            self._prices = self._state["sortie_price"], self._state["hub_price"]
        self._destroys.adapt()
        self._repairs.adapt()
        best = self._best_solution()
        self._advance(_IDLE)
        return RoundResult(self._best_solution(), best, done)

    def _anneal(self, acceptance: Acceptance, count: int, clock: Callable[[], float]) -> None:
        """How the iterations are split into calls has no effect on the result."""
        started = clock()
        self._advance(_IDLE._replace(acceptance=acceptance, iterations=count))
        taken_s = max(clock() - started, _CALL_S / 16)
        if taken_s > _CALL_S or count * _CALL_S / taken_s > self._iterations_per_call:
            self._iterations_per_call = count * _CALL_S / taken_s

    def _load(self, job: Assignment) -> None:
        state, count = self._state, len(job.members)
        for name, records in self._empty.items():
            # As bytes: NumPy copies records a field at a time.
            state[name][: len(records)].view(np.uint8)[:] = records.view(np.uint8)
        state["members"][:count] = job.members
        state["member_count"], state["sortie_count"] = count, 1 + self._tables.rules["booked"]
        self._load_room(job.room)
        is_tight = self._tables.rules["has_sizes"] or np.isfinite(job.room.stock_kg).any()
        state["leeway_kg"] = self._leeway_kg * (job.may_overload and is_tight)
        prices = self._prices if state["leeway_kg"] else (_PROHIBITIVE, _PROHIBITIVE)
        state["sortie_price"], state["hub_price"] = prices
        state["waiting_count"] = state["waiting_at"][: len(self._tables.sites)] = 0
        priority = self._tables.sites["priority"][state["members"][:count]].sum()
        state["totals"] = new_record(Totals, lost_priority=priority, unserved=count)
        self._advance(_IDLE._replace(tour=self._tours.of(job.rotations)))

    def _load_room(self, room: Room) -> None:
        state, bases = self._state, self._tables.bases
        uavs = np.concatenate([room.at_hub, room.of_type])
        usable = np.flatnonzero(np.minimum(uavs[bases["hub"]], uavs[bases["type_pool"]]) > 0)
        state["pools"]["uavs"][: len(uavs)] = uavs
        state["pools"]["spare_kg"][: len(room.stock_kg)] = room.stock_kg
        state["bases"][: len(usable)] = usable
        state["max_uavs"] = room.uavs
        state["pool_count"], state["base_count"] = len(uavs), len(usable)

    def _advance(self, step: Slice) -> None:
        wheels = self._destroys.wheel, self._repairs.wheel
        advance(self._tables, self._box, self._best, *wheels, step)

    def _best_solution(self) -> Solution:
        totals = (self._best.totals[name].item() for name in Solution._fields[1:])
        return Solution(self._tours.rotations(self._best.tour), *totals)


def _empty_schedule(tables: Tables, problem: Problem) -> dict[str, np.ndarray]:
    """No task is served, and each sortie's take-off leads straight to its landing."""
    site_count, rules = len(tables.sites), tables.rules
    sorties = new_records(Sortie, site_count - rules["hub_count"] + rules["booked"] + 3)
    sorties["release_s"] = -math.inf
    visits = new_records(Node, site_count + 2 * len(sorties))
    visits["site"][:site_count] = np.arange(site_count)
    visits["leave_s"], visits["due_s"] = math.inf, -math.inf
    visits["is_task"][rules["hub_count"] : site_count] = True
    if not (rules["chains"] or rules["needs_pricing"] or rules["has_releases"]):
        visits["since_takeoff_s"] = visits["until_landing_s"] = -math.inf
    visits["leave_s"][0], visits["due_s"][0] = -math.inf, math.inf
    indices = np.arange(1, len(sorties))
    takeoffs = sorties["takeoff"][1:] = site_count + 2 * indices
    landings = sorties["landing"][1:] = takeoffs + 1
    visits["after"][takeoffs], visits["before"][landings] = landings, takeoffs
    visits["leg_s"][landings] = rules["turnaround_s"]
    visits["sortie"][takeoffs] = visits["sortie"][landings] = indices
    if booked := _booked(problem):
        take_off_s, latest_s, duration_s, delay_cost = np.array(booked).T
        starts, ends = takeoffs[: len(booked)], landings[: len(booked)]
        visits["leave_s"][starts], visits["leave_s"][ends] = take_off_s, take_off_s + duration_s
        visits["due_s"][starts], visits["due_s"][ends] = latest_s + TOLERANCE_S / 2, math.inf
        visits["until_landing_s"][starts] = visits["since_takeoff_s"][ends] = duration_s
        sorties["delay_cost"][1 : 1 + len(booked)] = delay_cost
    slots = new_records(Slot, len(sorties))
    slots["ready_s"], slots["land_by_s"] = -math.inf, math.inf
    empty: dict[str, np.ndarray] = {"visits": visits, "sorties": sorties, "slots": slots}
    return empty | {f"kept_{name}": records for name, records in empty.items()}


def _booked(problem: Problem) -> list[Booking]:
    """A UAV's past is a first booking, after which it is ready."""
    booked = []
    for start in problem.starts:
        landed_s = latest_landing_s(start.ready_s, problem.turnaround_s)
        booked += [Booking(landed_s, math.inf, 0.0), *start.bookings]
    return booked


class Roulette:
    """A wheel whose shares follow each operator's weight times its recent success."""

    def __init__(self, weights: dict[int, float], size: int) -> None:
        self._weights: Floats = np.array([weights.get(operator, 0.0) for operator in range(size)])
        self.wheel = Wheel(self._weights / self._weights.sum(), np.zeros(size), np.zeros(size))

    def adapt(self) -> None:
        shares, uses, scores = self.wheel
        expected = uses * scores.sum() / max(uses.sum(), 1.0)
        success = (scores + 1.0) / (expected + 1.0)
        wanted = self._weights * success.clip(1.0 / _MOST_ADAPTED, _MOST_ADAPTED)
        shares += _REACTION * (wanted / wanted.sum() - shares)
        uses[:] = scores[:] = 0.0


def destroy_roulette(solver: Solver, has_bases: bool) -> Roulette:
    weights = _CLASSIC | (_OF_NETWORKS if has_bases else {})
    for improvement, operators in _IMPROVED.items():
        if solver.uses(improvement):
            weights |= operators
    return Roulette(weights, destroy.DESTROYS)


def repair_roulette(priorities: Floats) -> Roulette:
    return Roulette(_ORDERS | _PRIORITY_ORDER if np.ptp(priorities) else _ORDERS, repair.REPAIRS)
