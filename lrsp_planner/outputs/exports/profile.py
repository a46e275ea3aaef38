"""The ground under a sortie, in few points but with every peak."""

from dataclasses import dataclass

import numpy as np

from lrsp_planner.model import Terrain, Trajectory
from lrsp_planner.model.arrays import Floats, Heights, Ints
from lrsp_planner.model.terrain import bilinear
from lrsp_planner.model.trajectory import counted_out

_STRAIGHT_M = 200.0  # over this length a segment is straight in the raster's cells too
_VERTICAL_RUN_M = 0.01


@dataclass(frozen=True, eq=False)
class Profile:
    """A place is a fractional row number of the trajectory."""

    places: Floats
    ground_m: Floats
    lowest_cruise_agl_m: float | None  # straight down; None if the sortie never leaves its column
    highest_agl_m: float


def ground_profile(terrain: Terrain, rows: Floats, bins: int) -> Profile:
    """In each of ``bins`` stretches: the highest ground, and the lowest and highest flight."""
    edges = _cell_edges(terrain, rows)
    places, ground_m, agl_m = _turning_points(terrain, terrain.heights_m, rows, edges)
    highest_m = agl_m.max()
    if terrain.envelope is not None:
        highest_m = _turning_points(terrain, terrain.lower_m, rows, edges)[2].max()

    moving = np.r_[False, Trajectory(rows).runs_m >= _VERTICAL_RUN_M, False]
    in_cruise = moving[np.ceil(places).astype(int)] | moving[places.astype(int) + 1]
    lowest_m = float(agl_m[in_cruise].min()) if in_cruise.any() else None

    between = np.flatnonzero(places % 1)  # the page has the rows themselves already
    covered_m = np.interp(places, np.arange(len(rows)), Trajectory(rows).along_m)
    stretch = (covered_m[between] * bins / max(covered_m[-1], 1.0)).astype(np.int64)
    picks = [_greatest_of_each(stretch, values[between]) for values in (ground_m, agl_m, -agl_m)]
    kept = between[np.unique(np.concatenate(picks))]
    return Profile(places[kept], ground_m[kept], lowest_m, float(highest_m))


def _cell_edges(terrain: Terrain, rows: Floats) -> Floats:
    """The rows, and each place where the track passes from one bilinear patch to the next."""
    places = Trajectory(rows).places_every(_STRAIGHT_M)
    found = [places]
    for cells in terrain.cell_map.to_cells(Trajectory(rows).rows_at(places)[:, 1:3]).T:
        lower = np.floor(np.minimum(cells[:-1], cells[1:]))
        piece, number = counted_out(np.abs(np.diff(np.floor(cells))).astype(np.int64))
        share = (lower[piece] + number + 1 - cells[piece]) / np.diff(cells)[piece]
        found.append(places[piece] + share * np.diff(places)[piece])
    return np.unique(np.concatenate(found))


def _turning_points(
    terrain: Terrain, grid: Heights, rows: Floats, edges: Floats
) -> tuple[Floats, Floats, Floats]:
    """Places, ground and height above it, at the edges and at each extreme between two."""

    def heights(places: Floats) -> Floats:
        points = Trajectory(rows).rows_at(places)
        ground_m = bilinear(grid, terrain.cell_map.to_cells(points[:, 1:3]))
        return np.stack([ground_m, points[:, 3] - ground_m])

    at_edges, halfway = heights(edges), heights((edges[:-1] + edges[1:]) / 2)
    # Within a patch both are parabolas, which three points fix.
    first, last = at_edges[:, :-1], at_edges[:, 1:]
    bend = first - 2 * halfway + last
    share = 0.5 + (first - last) / np.where(np.abs(bend) > 1e-6, 4 * bend, np.nan)
    extremes = (edges[:-1] + share * np.diff(edges))[(share > 0) & (share < 1)]
    places = np.concatenate([edges, extremes])
    ground_m, agl_m = np.hstack([at_edges, heights(extremes)])
    order = np.argsort(places, kind="stable")
    order = order[np.isfinite(ground_m[order])]  # a track can graze the corner of a void
    return places[order], ground_m[order], agl_m[order]


def _greatest_of_each(groups: Ints, values: Floats) -> Ints:
    """The index of the greatest value in each run of equal ``groups``."""
    if len(groups) == 0:
        return groups
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    greatest = np.repeat(np.maximum.reduceat(values, starts), np.diff(starts, append=len(values)))
    winners = np.flatnonzero(values == greatest)
    return winners[np.searchsorted(winners, starts)]
