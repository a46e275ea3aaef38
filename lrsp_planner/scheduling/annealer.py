"""One annealing search, as seen from Python."""

import math
import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.records import new_record, new_records
from lrsp_planner.scheduling.kernels.annealing import Acceptance, Best, anneal, construct
from lrsp_planner.scheduling.kernels.state import (
    SAME_PRIORITY,
    Slot,
    Sortie,
    State,
    Tables,
    Totals,
    Visit,
)
from lrsp_planner.scheduling.kernels.tours import read_tour, to_days, to_tour
from lrsp_planner.scheduling.operators import destroy_roulette, repair_roulette
from lrsp_planner.scheduling.problem import Days

_CALL_S = 0.02  # how long one call of a kernel should take
_INSERTIONS_PER_CALL = 250
_ABSENCES_KEPT = 0.5  # from one round to the next


class Job(NamedTuple):
    """Feasible days to start from, the tasks to serve (theirs among them) and the UAVs for it."""

    days: Days
    members: Sequence[int]
    max_uavs: int


class Solution(NamedTuple):
    """A feasible schedule inside the search."""

    days: Days
    lost_priority: float
    cost: float
    unserved: int

    @property
    def rank(self) -> tuple[int, float]:
        return round(self.lost_priority / (10 * SAME_PRIORITY)), self.cost


class Quota(NamedTuple):
    """A run ends when either is spent."""

    iterations: float
    seconds: float


class Outcome(NamedTuple):
    last: Solution
    best: Solution
    iterations: int


class Annealer:
    """Has its own random numbers and operator weights. One thread uses it at a time."""

    def __init__(self, tables: Tables, solver: Solver, seed: int) -> None:
        self._tables = tables
        self._destroys = destroy_roulette(solver)
        self._repairs = repair_roulette(tables.sites["priority"][1:])
        self._box = new_records(State, 1)
        self._state = state = self._box[0]
        state["random_state"] = seed
        state["cuts_strings"] = solver.uses("string_removal")
        state["swaps_days"] = solver.uses("route_exchange") and tables.rules["chains"]
        self._best = Best(np.zeros(2 * len(tables.sites), np.int64), new_record(Totals))
        self._empty = _empty_schedule(tables)
        self._iterations_per_call = 64.0

    def build(self, job: Job, groups: list[list[int]], apart: bool, control: Control) -> Solution:
        """Insert the groups' tasks greedily. With ``apart``, each group opens a sortie."""
        self._load(job)
        queue = [(task, apart and task == group[0]) for group in groups for task in group]
        for first in range(0, len(queue), _INSERTIONS_PER_CALL):
            control.check()
            self._insert(*zip(*queue[first : first + _INSERTIONS_PER_CALL], strict=True))
        return self._best_solution()

    def run(self, job: Job, acceptance: Acceptance, quota: Quota, control: Control) -> Outcome:
        iterations, end = quota.iterations, time.monotonic() + quota.seconds
        self._load(job)
        self._state["absences"][: len(self._tables.sites)] *= _ABSENCES_KEPT
        done = 0
        while job.members and done < iterations and (left_s := end - time.monotonic()) > 0:
            control.check()
            fitting = self._iterations_per_call * min(left_s / _CALL_S, 1.0)
            count = math.ceil(min(iterations - done, fitting))
            self._anneal(acceptance, count)
            done += count
        self._destroys.adapt()
        self._repairs.adapt()
        best = self._best_solution()
        self._insert([], [])
        return Outcome(self._best_solution(), best, done)

    def _anneal(self, acceptance: Acceptance, count: int) -> None:
        """How the iterations are split into calls has no effect on the result."""
        wheels = self._destroys.wheel, self._repairs.wheel
        started = time.monotonic()
        anneal(self._tables, self._box, self._best, *wheels, acceptance, count)
        taken_s = max(time.monotonic() - started, _CALL_S / 16)
        if taken_s > _CALL_S or count * _CALL_S / taken_s > self._iterations_per_call:
            self._iterations_per_call = count * _CALL_S / taken_s

    def _load(self, job: Job) -> None:
        state, count = self._state, len(job.members)
        for name, records in self._empty.items():
            # As bytes: NumPy copies records a field at a time.
            state[name][: len(records)].view(np.uint8)[:] = records.view(np.uint8)
        state["members"][:count] = job.members
        state["member_count"], state["max_uavs"], state["sortie_count"] = count, job.max_uavs, 1
        state["waiting_count"] = state["waiting_at"][: len(self._tables.sites)] = 0
        priority = self._tables.sites["priority"][state["members"][:count]].sum()
        state["totals"] = new_record(Totals, lost_priority=priority, unserved=count)
        read_tour(self._tables, self._box, to_tour(job.days))
        self._insert([], [])

    def _insert(self, tasks: Sequence[int], alone: Sequence[int]) -> None:
        """Insert the tasks, if any, and make the present schedule the best so far."""
        queue = np.array(tasks, np.uint32), np.array(alone, np.bool_)
        construct(self._tables, self._box, self._best, *queue)

    def _best_solution(self) -> Solution:
        lost, cost, unserved = (self._best.totals[name].item() for name in Solution._fields[1:])
        return Solution(to_days(self._best.tour), lost, cost, unserved)


def _empty_schedule(tables: Tables) -> dict[str, np.ndarray]:
    """No task is served, and each sortie's take-off leads straight to its landing."""
    site_count, hub = len(tables.sites), tables.sites[0]
    sorties = new_records(Sortie, site_count + 2)
    visits = new_records(Visit, site_count + 2 * len(sorties))
    visits["site"][:site_count] = np.arange(site_count)
    visits["leave_s"], visits["due_s"] = math.inf, -math.inf
    if not tables.rules["chains"]:
        visits["since_takeoff_s"] = visits["until_landing_s"] = -math.inf
    visits["leave_s"][0], visits["due_s"][0] = -math.inf, math.inf
    indices = np.arange(1, len(sorties))
    takeoffs = sorties["takeoff"][1:] = site_count + 2 * indices
    landings = sorties["landing"][1:] = takeoffs + 1
    visits["after"][takeoffs], visits["before"][landings] = landings, takeoffs
    visits["leg_s"][landings] = tables.rules["turnaround_s"]
    for ends in (takeoffs, landings):
        visits["sortie"][ends] = indices
        visits["leave_s"][ends], visits["due_s"][ends] = hub["earliest_s"], hub["latest_s"]
    slots = new_records(Slot, len(sorties))
    slots["ready_s"], slots["land_by_s"] = -math.inf, math.inf
    empty = {"visits": visits, "sorties": sorties, "slots": slots}
    return empty | {f"kept_{name}": records for name, records in empty.items()}
