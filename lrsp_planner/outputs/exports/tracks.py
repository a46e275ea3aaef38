"""Small helpers on trajectories."""

import numpy as np

from lrsp_planner.model.arrays import Floats, Ints


def runs_m(rows: Floats) -> Floats:
    """Each segment's length along the ground."""
    return np.asarray(np.hypot(np.diff(rows[:, 1]), np.diff(rows[:, 2])))


def along_m(rows: Floats) -> Floats:
    """The ground covered up to each row."""
    return np.concatenate([[0.0], np.cumsum(runs_m(rows))])


def places_every(rows: Floats, step_m: float) -> Floats:
    """Fractional row numbers: every row, and enough between them to be ``step_m`` apart at most."""
    pieces = np.maximum(np.ceil(runs_m(rows) / step_m), 1).astype(np.int64)
    segment, piece = counted_out(pieces)
    return np.append(segment + piece / pieces[segment], len(rows) - 1)


def rows_at(rows: Floats, places: Floats) -> Floats:
    """The rows at fractional row numbers."""
    numbers = np.arange(len(rows))
    return np.column_stack([np.interp(places, numbers, column) for column in rows.T])


def counted_out(counts: Ints) -> tuple[Ints, Ints]:
    """For counts (2, 3): the owners (0, 0, 1, 1, 1) and the numbers (0, 1, 0, 1, 2)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
