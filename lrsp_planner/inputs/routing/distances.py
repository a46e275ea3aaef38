"""The distances of an instance, and the usual ways to round them."""

from collections.abc import Callable

import numpy as np

from lrsp_planner.model.arrays import Floats

Metric = Callable[[Floats], Floats]

ROUNDINGS: dict[str, Metric] = {
    # The margin keeps an exact tenth, such as 4.1 * 10 = 40.999..., from falling by one.
    "dimacs": lambda distance: np.floor(10 * distance + 1e-9) / 10,
    "exact": lambda distance: np.round(1000 * distance) / 1000,
}


def straight_distances(xy: Floats, metric: Metric) -> Floats:
    distance = np.empty((len(xy), len(xy)))
    for row, (x, y) in zip(distance, xy, strict=True):
        row[:] = metric(np.sqrt((xy[:, 0] - x) ** 2 + (xy[:, 1] - y) ** 2))
    return distance


def rounded(distance: Floats, rounding: str | None) -> Floats:
    return ROUNDINGS[rounding](distance) if rounding else distance
