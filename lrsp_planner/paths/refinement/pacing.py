"""How hard to search for each leg, so that all of them are done by the deadline."""

import threading
from typing import NamedTuple

from lrsp_planner.control import Control


class Care(NamedTuple):
    """One level of thoroughness, at an effort of 1."""

    work: float  # about how long it takes, as a share of the first level
    good_enough: float  # a straight flight this near to the least possible cost is taken as it is
    routes: int
    bends: bool  # whether IWOA runs
    rounds: tuple[tuple[int, int], ...]  # the tracks that stay in, and the mutations of each vertex
    fine_mutations: int


FULL = Care(1.0, 0.002, 12, True, ((5, 2), (2, 4)), 3)
_BRISK = Care(0.55, 0.005, 6, False, ((2, 2),), 0)
_HASTY = Care(0.4, 0.01, 3, False, ((1, 2),), 0)  # the first safe route is a tenth dearer
_LEVELS = FULL, _BRISK
_FIXED_WORK = 0.25  # the proof, which no effort changes
_GUESSED_S_PER_WORK = 0.001
_GUESS_WEIGHT = 10.0  # the work that the guess counts as, beside the work that has been timed
_STEPS_PER_WORK = 6.0  # a leg's work is 1, and as much again for this many lattice steps


class Pacing:
    """Gives each leg the most care that all the legs still waiting could also have."""

    def __init__(self, steps: list[float], effort: float, control: Control) -> None:
        self._works = [1 + count / _STEPS_PER_WORK for count in steps]
        self._effort, self._control, self._lock = effort, control, threading.Lock()
        self._started, self._waiting, self._begun = control.clock(), sum(self._works), 0.0

    def care_for(self, leg: int) -> Care:
        control = self._control
        with self._lock:
            spent_s = control.clock() - self._started + _GUESSED_S_PER_WORK * _GUESS_WEIGHT
            needed_s = self._waiting * spent_s / (self._begun + _GUESS_WEIGHT)
            fitting = (
                care for care in _LEVELS if self._work(care) * needed_s < control.remaining_s
            )
            care = next(fitting, _HASTY)
            self._waiting = max(self._waiting - self._works[leg], 0.0)
            self._begun += self._works[leg] * self._work(care)
        if care is not FULL:
            control.cut_short()
        return care

    def _work(self, care: Care) -> float:
        return _FIXED_WORK + (care.work - _FIXED_WORK) * self._effort
