"""Build and improve schedules from a given set of open hubs."""

import copy
import math

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Ints
from lrsp_planner.scheduling.annealer import Annealer, Assignment, Solution
from lrsp_planner.scheduling.cooling import Cooling, first_temperature
from lrsp_planner.scheduling.parallel import Islands, Sectors
from lrsp_planner.scheduling.problem import Problem, Rotation, served_by
from lrsp_planner.scheduling.room import room_at
from lrsp_planner.scheduling.rounds import Budget, History, run_rounds
from lrsp_planner.scheduling.start import kmeans_clusters, nearest_clusters
from lrsp_planner.scheduling.tables import build_tables, lone_costs, typical_cost

HubSet = frozenset[int]

# Importing scikit-learn takes about a second, which only a long search can spare.
_KMEANS_FROM_TASKS = 200
_KMEANS_FROM_S = 20.0

_SECTORS_FROM_TASKS = 200
_UAVS_PER_SECTOR = 4
_TASKS_PER_SECTOR_PAIR = 1000
_SHORT_FLEET_ISLANDS_UNDER = 300  # tasks
_FOUR_ISLANDS_FROM = 1500  # iterations per task


class ScheduleSearch:
    """Its rotations name each task by its place in ``order``."""

    def __init__(self, problem: Problem, order: Ints, solver: Solver, control: Control) -> None:
        self.problem, self._order, self._solver = problem, order, solver
        self.tables = build_tables(problem, order, control.silent())
        self.members = range(problem.hub_count, len(order))
        self.lone_costs = lone_costs(self.tables)
        self._typical_cost = typical_cost(self.tables)
        self._random = np.random.default_rng(solver.seed)

    def branch(self) -> "ScheduleSearch":
        """The same search with random numbers of its own, for another thread."""
        other = copy.copy(self)
        other._random = np.random.default_rng(self._random.integers(2**63))
        return other

    def build(
        self, hubs: HubSet, rotations: list[Rotation], control: Control, is_trial: bool = False
    ) -> Solution:
        """Insert the unserved tasks. In a first schedule, each cluster opens a sortie."""
        lacking = np.setdiff1d(self.members, served_by(rotations))
        priority = self.tables.sites["priority"]
        is_long = len(lacking) >= _KMEANS_FROM_TASKS and control.remaining_s > _KMEANS_FROM_S
        has_sizes = self.tables.rules["has_sizes"]
        is_first = not served_by(rotations)
        if not is_first:
            groups = [lacking[np.argsort(-priority[lacking], kind="stable")].tolist()]
        elif self._solver.uses("kmeans_start") and is_long and not (is_trial or has_sizes):
            groups = kmeans_clusters(self.problem, self._order, self._solver.seed)
        else:
            groups = nearest_clusters(self.tables, lacking)
        groups.sort(key=lambda tasks: -priority[tasks].max(initial=0.0))
        return self._annealer().build(self._job(hubs, rotations), groups, is_first, control)

    def improve(
        self,
        hubs: HubSet,
        start: Solution,
        budget: Budget,
        span: tuple[float, float],
        control: Control,
        is_trial: bool = False,
    ) -> tuple[Solution, History]:
        """Anneal through a span of the cooling. A trial has one annealer only."""
        cooling = Cooling(
            first_temperature(start) * self._solver.uses("annealing"),
            span,
            self._typical_cost,
            float(self.tables.bases["dispatch_cost"].min() * self.problem.chains_sorties),
            int(np.isinf(self.lone_costs[self.left_out(start)][:, list(hubs)]).all(axis=1).sum()),
        )
        job = self._job(hubs, start.rotations)
        per_task = budget.iterations / max(span[1] - span[0], 1e-9) / len(self.members)
        is_short = cooling.is_fleet_short(start)
        sharing = Islands(job, 1) if is_trial else self._sharing(job, per_task, is_short)
        annealers = [self._annealer() for _ in range(sharing.size)]
        return run_rounds(start, sharing, annealers, cooling, budget, control)

    def left_out(self, solution: Solution) -> Ints:
        return np.setdiff1d(self.members, served_by(solution.rotations))

    def _job(self, hubs: HubSet, rotations: list[Rotation]) -> Assignment:
        return Assignment(rotations, self.members, room_at(self.problem, hubs))

    def _annealer(self) -> Annealer:
        seed = int(self._random.integers(2**63))
        return Annealer(self.tables, self.problem, self._typical_cost, self._solver, seed)

    def _sharing(self, job: Assignment, per_task: float, is_fleet_short: bool) -> Islands | Sectors:
        """A large schedule gains most from more iterations, and a small one from more attempts."""
        count = len(job.members)
        most_pairs = len(job.rotations) // (2 * _UAVS_PER_SECTOR)
        pairs = min(math.ceil(count / _TASKS_PER_SECTOR_PAIR), most_pairs)
        if count >= _SECTORS_FROM_TASKS and pairs:
            xy, demand_kg = self.problem.xy[self._order], self.tables.sites["demand_kg"]
            return Sectors(job, 2 * pairs, xy, demand_kg, self._random)
        is_small = count < (_SHORT_FLEET_ISLANDS_UNDER if is_fleet_short else _SECTORS_FROM_TASKS)
        return Islands(job, 4 if is_small and per_task >= _FOUR_ISLANDS_FROM else 2)
