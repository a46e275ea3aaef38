"""How much ground a mission needs. Boxes are west, south, east and north, in the plan's frame."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import shapely

from lrsp_planner.errors import InputError
from lrsp_planner.model import Frame, Plan, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.georeference import from_crs

_LEAST_DETOUR_M = 3_000.0
_DETOUR_SHARE = 0.35  # of the mission's diagonal
_LEAST_WAY_ROUND_M = 20_000.0
_FARTHEST_PLAN_M = 200_000.0  # from the frame's origin
_PASSAGE_M = 1_000.0  # beside a zone
_NARROW_M = 300.0  # zones this close to each other may act as one wall


def farthest_box(sites: Floats) -> Floats:
    """No way round a zone is looked for beyond this."""
    return _box(sites, max(_LEAST_WAY_ROUND_M, _diagonal_m(sites)))


def wanted_boxes(sites: Floats, zones: Sequence[Zone]) -> Iterator[Floats]:
    """Room for detours and for going round zones; then ever less, for very fine rasters."""
    box = _box(sites, max(_LEAST_DETOUR_M, _DETOUR_SHARE * _diagonal_m(sites)))
    for wall in _walls(sites, zones):
        box = _joined(box, _box(np.reshape(wall.bounds, (2, 2)), _PASSAGE_M))
    farthest, tightest = farthest_box(sites), _box(sites, _NARROW_M)
    box = np.r_[np.maximum(box[:2], farthest[:2]), np.minimum(box[2:], farthest[2:])]
    for share in (1.0, 0.5, 0.25, 0.1, 0.0):
        yield tightest + share * (box - tightest)


def taking_in(
    plan: Plan, margin_m: float, frame: Frame, boxes: Iterable[Floats]
) -> Iterator[Floats]:
    """The same boxes, each grown where a plan from elsewhere, or the margin round it, leaves it."""
    flown = _flown_points(plan, frame)
    flown = flown[np.abs(flown).max(axis=1, initial=0) < _FARTHEST_PLAN_M]
    for box in boxes:
        astray = flown[((flown - margin_m < box[:2]) | (flown + margin_m > box[2:])).any(axis=1)]
        yield _joined(box, _box(astray, _PASSAGE_M)) if len(astray) else box


def _flown_points(plan: Plan, frame: Frame) -> Floats:
    """Nothing, if the plan can't be placed: the verifier then says why."""
    tracks = [sortie.trajectory[:, 1:3] for _, _, sortie in plan.sorties()]
    ways = [sortie.ways_down for _, _, sortie in plan.sorties() if sortie.ways_down]
    tracks += [diversion.trajectory[:, 1:3] for own in ways for diversion in own.diversions]
    xy = np.vstack([np.empty((0, 2)), *tracks])
    if plan.frame.crs == frame.crs:
        return xy + np.subtract(plan.frame.origin, frame.origin)
    if plan.frame.crs and frame.crs and len(xy):
        with contextlib.suppress(InputError):
            return from_crs(frame, xy + plan.frame.origin, plan.frame.crs)
    return xy[:0]


def _joined(first: Floats, second: Floats) -> Floats:
    return np.concatenate([np.minimum(first[:2], second[:2]), np.maximum(first[2:], second[2:])])


def _walls(sites: Floats, zones: Sequence[Zone]) -> list[shapely.Geometry]:
    """The zones in the way, and those that adjoin them."""
    mission = shapely.multipoints(sites).convex_hull
    footprints = (zone.footprint() for zone in zones)
    # There is no way round a zone that lies over the whole mission.
    shapes = np.array([shape for shape in footprints if not shape.covers(mission)], object)
    found, fresh = np.zeros(len(shapes), bool), np.array([mission], object)
    while len(fresh) and not found.all():
        others = np.flatnonzero(~found)
        pairs = shapely.STRtree(shapes[others]).query(fresh, "dwithin", distance=_NARROW_M)
        touching = others[np.unique(pairs[1])]
        found[touching] = True
        fresh = shapes[touching]
    return list(shapes[found])


def _diagonal_m(sites: Floats) -> float:
    return float(np.hypot(*np.ptp(sites, axis=0)))


def _box(points: Floats, pad_m: float) -> Floats:
    return np.concatenate([points.min(axis=0) - pad_m, points.max(axis=0) + pad_m])
