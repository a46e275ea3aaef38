"""Two ways to share a search among annealers. Their number never depends on the threads."""

import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.annealer import Assignment, RoundResult, Solution
from lrsp_planner.scheduling.problem import Rotation, served_by

_SELECT_FROM = 0.3  # shares of the search
_SELECT_EVERY = 0.1


class Islands:
    """Each annealer has a whole schedule. Now and then the worst takes over the best one's."""

    def __init__(self, start: Assignment, size: int) -> None:
        self.size = size
        self._jobs = [start] * size
        self._next_selection = _SELECT_FROM

    def jobs(self) -> list[Assignment]:
        return self._jobs

    def go_on_from(self, rotations: list[Rotation]) -> None:
        self._jobs = [self._jobs[0]._replace(rotations=rotations)] * self.size

    def collect(self, outcomes: list[RoundResult], progress: float) -> Solution:
        """Take in a round's outcomes, and return the best schedule among them."""
        rotations = [outcome.last.rotations for outcome in outcomes]
        ranked = sorted(range(self.size), key=lambda annealer: outcomes[annealer].best.rank)
        if progress >= self._next_selection:
            self._next_selection += _SELECT_EVERY
            rotations[ranked[-1]] = rotations[ranked[0]]
        self._jobs = [self._jobs[0]._replace(rotations=own) for own in rotations]
        return outcomes[ranked[0]].best


class Sectors:
    """Each annealer has some UAVs of one large schedule, divided anew by bearing in each round."""

    def __init__(
        self,
        start: Assignment,
        size: int,
        xy: Floats,
        demand_kg: Floats,
        random: np.random.Generator,
    ) -> None:
        self.size = size
        self._whole = start
        self._demand_kg = demand_kg
        self._offsets = (xy - xy[np.flatnonzero(start.room.at_hub)].mean(axis=0)) @ [1, 1j]
        self._random = random

    def jobs(self) -> list[Assignment]:
        whole = self._whole
        left_out = np.setdiff1d(whole.members, served_by(whole.rotations))
        left_out = self._random.permutation(left_out).tolist()
        turns, sectors = self._random.permutation(self.size), self._split(whole.rotations)
        rooms = whole.room.shared(sectors, turns, self._demand_kg)
        return [
            Assignment(own, served_by(own) + left_out[turn :: self.size], room)
            for own, turn, room in zip(sectors, turns, rooms, strict=True)
        ]

    def collect(self, outcomes: list[RoundResult], progress: float) -> Solution:
        """Take in a round's outcomes, and return the best schedule that they make together."""
        self.go_on_from([rotation for outcome in outcomes for rotation in outcome.last.rotations])
        return Solution(
            [rotation for outcome in outcomes for rotation in outcome.best.rotations],
            sum(outcome.best.lost_priority for outcome in outcomes),
            sum(outcome.best.cost for outcome in outcomes),
            sum(outcome.best.unserved for outcome in outcomes),
            sum(outcome.best.overloads for outcome in outcomes),
        )

    def go_on_from(self, rotations: list[Rotation]) -> None:
        self._whole = self._whole._replace(rotations=rotations)

    def _split(self, rotations: list[Rotation]) -> list[list[Rotation]]:
        """Sectors around the hubs with about as many tasks each, from a random bearing on."""
        served = [rotation.tasks for rotation in rotations]
        centres = np.array([self._offsets[tasks].sum() for tasks in served])
        bearings = np.angle(centres * np.exp(2j * np.pi * self._random.random()))
        order = np.argsort(bearings, kind="stable")
        sizes = np.array([len(served[uav]) for uav in order])
        sectors = (np.cumsum(sizes) - sizes / 2) * self.size // max(sizes.sum(), 1)
        sectors = np.minimum(sectors, self.size - 1)  # a last UAV may have no tasks
        return [[rotations[uav] for uav in order[sectors == sector]] for sector in range(self.size)]
