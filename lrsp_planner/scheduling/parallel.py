"""Two ways to share a search among annealers. Their number never depends on the threads."""

import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.annealer import Job, Outcome, Solution
from lrsp_planner.scheduling.problem import Days, tasks_of

_SELECT_FROM = 0.3  # shares of the search
_SELECT_EVERY = 0.1


class Islands:
    """Each annealer has a whole schedule. Now and then the worst takes over the best one's."""

    def __init__(self, start: Job, size: int) -> None:
        self.size = size
        self._jobs = [start] * size
        self._next_selection = _SELECT_FROM

    def jobs(self) -> list[Job]:
        return self._jobs

    def go_on_from(self, days: Days) -> None:
        self._jobs = [self._jobs[0]._replace(days=days)] * self.size

    def collect(self, outcomes: list[Outcome], progress: float) -> Solution:
        """Take in a round's outcomes, and return the best schedule among them."""
        days = [outcome.last.days for outcome in outcomes]
        ranked = sorted(range(self.size), key=lambda annealer: outcomes[annealer].best.rank)
        if progress >= self._next_selection:
            self._next_selection += _SELECT_EVERY
            days[ranked[-1]] = days[ranked[0]]
        self._jobs = [self._jobs[0]._replace(days=own) for own in days]
        return outcomes[ranked[0]].best


class Sectors:
    """Each annealer has some UAVs of one large schedule, divided anew by bearing in each round."""

    def __init__(self, start: Job, size: int, xy: Floats, random: np.random.Generator) -> None:
        self.size = size
        self._whole = start
        self._offsets = (xy - xy[0]) @ [1, 1j]
        self._random = random

    def jobs(self) -> list[Job]:
        days, members, max_uavs = self._whole
        left_out = self._random.permutation(np.setdiff1d(members, tasks_of(days))).tolist()
        spare_uavs = max_uavs - len(days)
        jobs = []
        for turn, own in zip(self._random.permutation(self.size), self._split(days), strict=True):
            uavs = len(own) + (spare_uavs + turn) // self.size
            jobs.append(Job(own, tasks_of(own) + left_out[turn :: self.size], uavs))
        return jobs

    def collect(self, outcomes: list[Outcome], progress: float) -> Solution:
        """Take in a round's outcomes, and return the best schedule that they make together."""
        self.go_on_from([day for outcome in outcomes for day in outcome.last.days])
        return Solution(
            [day for outcome in outcomes for day in outcome.best.days],
            sum(outcome.best.lost_priority for outcome in outcomes),
            sum(outcome.best.cost for outcome in outcomes),
            sum(outcome.best.unserved for outcome in outcomes),
        )

    def go_on_from(self, days: Days) -> None:
        self._whole = self._whole._replace(days=days)

    def _split(self, days: Days) -> list[Days]:
        """Sectors around the hub with about as many tasks each, from a random bearing on."""
        served = [tasks_of([day]) for day in days]
        centres = np.array([self._offsets[tasks].sum() for tasks in served])
        bearings = np.angle(centres * np.exp(2j * np.pi * self._random.random()))
        order = np.argsort(bearings, kind="stable")
        sizes = np.array([len(served[uav]) for uav in order])
        sectors = (np.cumsum(sizes) - sizes / 2) * self.size // max(sizes.sum(), 1)
        return [[days[uav] for uav in order[sectors == sector]] for sector in range(self.size)]
