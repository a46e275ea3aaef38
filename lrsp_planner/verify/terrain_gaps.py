"""Straight segments against the terrain: flight rule 1."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.control import Control
from lrsp_planner.model import Terrain
from lrsp_planner.model.arrays import Flags, Floats, Heights, Ints
from lrsp_planner.verify.sweep import Question, Sweeps, find_rises

_BEND_M = 2e-4  # how far a piece may curve on the raster; its disc grows by as much
_ROUNDING_M = 1e-7  # also added, so that rounding can't let a line slip between two patches
_EDGE_ROUNDING_M = 1e-6  # the outermost cell centres are still known ground
_PATCHES_PER_BATCH = 200_000


class Breach(NamedTuple):
    """For each segment, a height that breaks the limit and the share of it flown by then.

    With ``worst_only`` the worst of all is exact, and lesser breaches may be left out.
    """

    found: Flags
    unknown: Flags  # found because the ground is unknown
    height_m: Floats
    share: Floats


def cut(counts: Ints) -> tuple[Ints, Floats]:
    """Cut segment i into ``counts[i]`` equal pieces: each piece's segment, and where it starts."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]) / counts[owner]


class TerrainCheck:
    """Proves that whole segments stay above, or below, a height over the ground."""

    def __init__(self, terrain: Terrain, control: Control) -> None:
        self._terrain, self._control = terrain, control
        box = np.reshape(terrain.bounds, (2, 2))
        spare = 0.01 * (box[1] - box[0])
        self._box = box + np.array([-spare, spare])
        cells = terrain.cell_map.coefficients
        by_x, by_y = _derivative(cells, 1), _derivative(cells, 2)
        self._polynomials = np.stack([cells, by_x, by_y], axis=1)
        # Within d metres of a point, the cell map is within ``curvature * d**2`` cells of linear.
        second = _derivative(by_x, 1), _derivative(by_x, 2), _derivative(by_y, 2)
        farthest = np.abs(self._box).max(axis=0, keepdims=True)
        xx, xy, yy = (_evaluate(np.abs(terms), farthest)[0] for terms in second)
        self._curvature = float(np.linalg.norm(np.maximum(xx, yy) + xy)) / 2
        bend_per_m2 = self._curvature * terrain.cell_size_m
        self._piece_m = max(2 * math.sqrt(_BEND_M / bend_per_m2), 0.5) if bend_per_m2 else math.inf

    def height_m(self, xy: Floats) -> Floats:
        """The exact ground at (n, 2) points; NaN where it is unknown."""
        heights, near = np.full(len(xy), np.nan), self._near_map(xy)
        if near.any():
            heights[near] = self._terrain.ground_m(xy[near])
        return heights

    def below(
        self,
        start: Floats,
        end: Floats,
        least_m: ArrayLike,
        margin_m: float = 0.0,
        *,
        worst_only: bool = False,
    ) -> Breach:
        """Where segments are less than ``least_m`` above any ground within ``margin_m``."""
        limit_m = -np.asarray(least_m, float)
        rise, share = self._rises(start, end, margin_m, limit_m, Question(1.0, worst_only))
        return Breach(rise > -math.inf, rise == math.inf, -rise, share)

    def above(
        self, start: Floats, end: Floats, most_m: ArrayLike, *, worst_only: bool = False
    ) -> Breach:
        """Where segments are more than ``most_m`` above the ground."""
        limit_m = np.asarray(most_m, float)
        rise, share = self._rises(start, end, 0.0, limit_m, Question(-1.0, worst_only))
        return Breach(rise > -math.inf, rise == math.inf, rise, share)

    def _near_map(self, xy: Floats) -> Flags:
        # Far from the raster a polynomial means nothing, and may even fold back onto it.
        return np.asarray(((xy >= self._box[0]) & (xy <= self._box[1])).all(axis=1))

    def _rises(
        self, start: Floats, end: Floats, margin_m: float, limit: Floats, question: Question
    ) -> tuple[Floats, Floats]:
        grid = self._terrain.heights_m if question.sign > 0 else self._terrain.lower_m
        starts_near = self._near_map(start[:, :2])
        rises, shares = np.full(len(start), math.inf), starts_near.astype(float)
        near = np.flatnonzero(starts_near & self._near_map(end[:, :2]))
        step, limit = end - start, np.broadcast_to(limit, len(start))
        run_m = np.hypot(step[:, 0], step[:, 1])
        counts = (run_m / self._piece_m).astype(np.int64) + 1
        for batch in self._batches(near, run_m[near], counts[near], margin_m):
            self._control.check()
            owner, begins = cut(counts[batch])
            segment = batch[owner]
            piece_start = start[segment] + begins[:, None] * step[segment]
            piece_step = step[segment] / counts[segment, None]
            sweeps = self._sweeps(piece_start, piece_step, margin_m, limit[segment])
            rise, s = _rises_on_or_off(grid, sweeps, question)
            worst = np.lexsort((-rise, owner))[begins == 0]
            rises[batch], shares[batch] = rise[worst], begins[worst] + s[worst] / counts[batch]
        return rises, shares

    def _batches(self, chosen: Ints, run_m: Floats, counts: Ints, margin_m: float) -> list[Ints]:
        """Split the work so that memory stays small and a cancel is noticed."""
        width = 2 * margin_m / self._terrain.cell_size_m + 2
        patches = np.cumsum((run_m / self._terrain.cell_size_m + counts * width) * width)
        breaks = np.flatnonzero(np.diff(patches // _PATCHES_PER_BATCH)) + 1
        return np.split(chosen, breaks) if len(chosen) else []

    def _sweeps(self, start: Floats, step: Floats, margin_m: float, limit_m: Floats) -> Sweeps:
        """Make the cell map linear around each piece, and widen its disc by the error."""
        values = _evaluate(self._polynomials, start[:, :2] + step[:, :2] / 2)
        middle, cells_per_m = values[:, :, 0], values[:, :, 1:]
        cell_step = np.einsum("nij,nj->ni", cells_per_m, step[:, :2])
        (ux, uy), (vx, vy) = cells_per_m.transpose(1, 2, 0)
        longest_cell_m = np.sqrt(ux**2 + uy**2 + vx**2 + vy**2) / np.abs(ux * vy - uy * vx)
        extent_m = np.hypot(step[:, 0], step[:, 1]) / 2 + margin_m
        return Sweeps(
            start=np.column_stack([middle - cell_step / 2, start[:, 2]]),
            step=np.column_stack([cell_step, step[:, 2]]),
            cells_per_m=cells_per_m,
            radius_m=margin_m + _ROUNDING_M + self._curvature * extent_m**2 * longest_cell_m,
            limit_m=limit_m,
        )


def _rises_on_or_off(grid: Heights, sweeps: Sweeps, question: Question) -> tuple[Floats, Floats]:
    """Like ``find_rises``, with an infinite rise for sweeps that reach beyond the grid."""
    reach = (sweeps.radius_m[:, None] - _EDGE_ROUNDING_M) * np.linalg.norm(
        sweeps.cells_per_m, axis=2
    )
    ends = np.stack([sweeps.start, sweeps.start + sweeps.step])[:, :, :2]
    last = np.array(grid.shape[::-1]) - 1
    starts_on, ends_on = ((ends >= reach) & (ends <= last - reach)).all(axis=2)
    rise, share, on = np.full(len(reach), math.inf), starts_on.astype(float), starts_on & ends_on
    rise[on], share[on] = find_rises(grid, Sweeps(*(field[on] for field in sweeps)), question)
    return rise, share


def _derivative(coefficients: Floats, axis: int) -> Floats:
    """Differentiate polynomials in x (axis 1) or y (axis 2), keeping their shape."""
    powers = np.indices(coefficients.shape)[axis]
    return np.roll(coefficients * powers, -1, axis)


def _evaluate(coefficients: Floats, xy: Floats) -> Floats:
    """Polynomials of shape (..., i, j) at (n, 2) points, as (n, ...)."""
    *shape, x_terms, y_terms = coefficients.shape
    x, y = np.vander(xy[:, 0], x_terms, True), np.vander(xy[:, 1], y_terms, True)
    terms = (x[:, :, None] * y[:, None, :]).reshape(len(xy), -1)
    values = np.einsum("nk,pk->np", terms, coefficients.reshape(-1, x_terms * y_terms))
    return np.asarray(values.reshape(len(xy), *shape))
