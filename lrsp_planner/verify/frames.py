"""Bringing a plan that was written in another frame into the scenario's."""

from typing import Any

import numpy as np

from lrsp_planner.model import Frame
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify.terrain_gaps import cut
from lrsp_planner.verify.track import LARGEST, UnusableError
from lrsp_planner.verify.violation import Rule

TRUE_METRE_TOLERANCE = 0.005

_PIECE_M = 200.0  # between two frames in true metres, this much line bends by under 0.1 mm
_WIDEST_M = 2e6  # no flat map is in true metres over much more
_PROBE_M = 10.0
_PROBES = 64


class Reframe:
    """Maps a plan's positions into the scenario's frame."""

    def __init__(self, own: Frame, wanted: Frame, flown: list[Floats]) -> None:
        """``flown`` holds the plan's trajectories, over which its frame must be in true metres."""
        self._own, self._wanted = own, wanted
        self._transformer: Any = None
        self.scale_error = 0.0  # the fraction by which a metre differs between the two frames
        if own.crs == wanted.crs:
            return
        if own.crs is None or wanted.crs is None:
            has, lacks = ("plan", "terrain") if wanted.crs is None else ("terrain", "plan")
            raise UnusableError(Rule.FRAME, f"the {has} is georeferenced and the {lacks} is not")
        import pyproj

        pyproj.network.set_network_enabled(False)  # a plan's crs must not fetch a datum grid
        try:
            crs = pyproj.CRS.from_user_input(own.crs)
            self._transformer = pyproj.Transformer.from_crs(crs, wanted.crs, always_xy=True)
            if flown:
                self._measure(crs, flown)
        except (pyproj.exceptions.ProjError, ValueError) as error:
            raise UnusableError(Rule.FRAME, f"the plan's crs can't be used: {error}") from None

    def points(self, xy: Floats) -> Floats:
        if self._transformer is None:
            return np.asarray(xy + np.subtract(self._own.origin, self._wanted.origin))
        return np.asarray(
            _transform(self._transformer, xy + self._own.origin) - self._wanted.origin
        )

    def rows(self, rows: Floats) -> Floats:
        """The same flight. A straight line is curved in another CRS, so it gets more rows."""
        if self._transformer is not None:
            steps = np.diff(rows, axis=0)
            owner, begins = cut((_runs_m(rows) / _PIECE_M).astype(np.int64) + 1)
            rows = np.vstack([rows[owner] + begins[:, None] * steps[owner], rows[-1]])
        moved = np.column_stack([rows[:, 0], self.points(rows[:, 1:3]), rows[:, 3]])
        if not (np.abs(moved) <= LARGEST).all():
            raise UnusableError(Rule.FRAME, "the trajectory has no place in the terrain's frame")
        return moved

    def winds(self, winds: Floats, near_xy: Floats) -> Floats:
        """Rows of t, x, y and spread. The north of two frames can differ by degrees."""
        if self._transformer is None:
            return winds
        here, east = self.points(near_xy + np.array([[0, 0], [_PROBE_M, 0]]))
        x, y = (east - here) / np.linalg.norm(east - here)
        return np.column_stack([winds[:, 0], winds[:, 1:3] @ [[x, y], [-y, x]], winds[:, 3]])

    def _measure(self, crs: Any, flown: list[Floats]) -> None:
        """Step a little in several directions from points all over the plan."""
        import pyproj

        if not crs.is_projected:
            raise UnusableError(Rule.FRAME, f"the plan's crs, {crs.name}, is not in metres")
        xy = np.concatenate(flown)[:, 1:3]
        if (
            np.ptp(xy, axis=0).max() > _WIDEST_M
            or sum(_runs_m(rows).sum() for rows in flown) > LARGEST
        ):
            raise UnusableError(Rule.FRAME, "the trajectories are too long to be in metres")
        spread = np.linspace(0, len(xy) - 1, _PROBES).astype(int)
        angles = np.linspace(0, np.pi, 16, endpoint=False)
        steps = _PROBE_M * np.column_stack([np.cos(angles), np.sin(angles)])
        probes = xy[[*spread, *xy.argmin(axis=0), *xy.argmax(axis=0)]]
        here = np.repeat(probes, len(steps), axis=0)
        there = (probes[:, None] + steps).reshape(-1, 2)

        to_degrees = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)
        a, b = (_transform(to_degrees, ends + self._own.origin) for ends in (here, there))
        scales = pyproj.Geod(ellps="WGS84").inv(*a.T, *b.T)[2] / _PROBE_M
        if not np.isfinite(scales).all():
            raise UnusableError(Rule.FRAME, "the plan has positions that are not on Earth")
        if abs((worst := scales[np.abs(scales - 1).argmax()]) - 1) > TRUE_METRE_TOLERANCE:
            message = f"the plan's frame is not in true metres: one unit is {worst:.4f} m"
            raise UnusableError(Rule.FRAME, message)
        with np.errstate(invalid="ignore"):
            errors = np.abs(np.hypot(*(self.points(there) - self.points(here)).T) / _PROBE_M - 1)
        self.scale_error = float(np.fmin(errors.max(), 2 * TRUE_METRE_TOLERANCE))


def _runs_m(rows: Floats) -> Floats:
    return np.asarray(np.hypot(np.diff(rows[:, 1]), np.diff(rows[:, 2])))


def _transform(transformer: Any, xy: Floats) -> Floats:
    # Lists, because pyproj takes an array of one number for a scalar.
    return np.column_stack(transformer.transform(xy[:, 0].tolist(), xy[:, 1].tolist()))
