"""Random numbers from a state that each search owns, so that threads can't change a result."""

import numpy as np

from lrsp_planner.jit import tiny_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.kernels.state import Fleet

# Knuth's 64-bit linear congruential generator; only its high bits are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(24)


@tiny_kernel
def uniform(fleet: Fleet) -> float:
    """A number in [0, 1)."""
    fleet.dice = fleet.dice * _MULTIPLIER + _INCREMENT
    return float(np.int64(fleet.dice >> _LOW_BITS)) * 2.0**-40


@tiny_kernel
def below(fleet: Fleet, limit: int) -> int:
    return int(uniform(fleet) * limit)


@tiny_kernel
def roulette(fleet: Fleet, shares: Floats) -> int:
    """An index, drawn by shares that sum to 1."""
    left = uniform(fleet)
    chosen = 0
    for index in range(len(shares)):
        if left >= 0.0 and shares[index] > 0.0:
            chosen = index
        left -= shares[index]
    return chosen
