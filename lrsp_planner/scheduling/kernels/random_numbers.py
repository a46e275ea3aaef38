"""Random numbers from a state that each search owns, so that threads can't change a result."""

import numpy as np

from lrsp_planner.jit import tiny_kernel
from lrsp_planner.model.arrays import Floats
from lrsp_planner.scheduling.kernels.state import State

# Knuth's 64-bit linear congruential generator; only its high bits are used.
_MULTIPLIER = np.uint64(6364136223846793005)
_INCREMENT = np.uint64(1442695040888963407)
_LOW_BITS = np.uint64(24)


@tiny_kernel
def uniform(state: State) -> float:
    """A number in [0, 1)."""
    state.random_state = state.random_state * _MULTIPLIER + _INCREMENT
    return float(np.int64(state.random_state >> _LOW_BITS)) * 2.0**-40


@tiny_kernel
def below(state: State, limit: int) -> int:
    return int(uniform(state) * limit)


@tiny_kernel
def roulette(state: State, shares: Floats) -> int:
    """An index, drawn by shares that sum to 1."""
    left = uniform(state)
    chosen = 0
    for index in range(len(shares)):
        if left >= 0.0 and shares[index] > 0.0:
            chosen = index
        left -= shares[index]
    return chosen
