"""Which operators a search may use, and how their shares adapt to their success."""

import numpy as np

from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.kernels import destroy, repair
from lrsp_planner.scheduling.kernels.annealing import Wheel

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
