"""A pad for each UAV, near the hub."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from lrsp_planner.airspace.conflicts import Gaps
from lrsp_planner.model import PAD_REACH_M
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.siting.landing_ground import LandingGround, on_ground, slope_deg

Pads = list[Floats | None]
Faults = tuple[int, int]  # UAVs with no pad, and pads on steep ground
Usable = Callable[[int, Floats], bool]

_ROOM = 1.1  # pad spacing over the gap that it must keep
_CLOSER = 0.7  # how the spacing shrinks when too few pads fit
_HEIGHT_COST = 5.0  # a metre of climb takes as long as this much cruise
_CLOSEST = 1.5  # the least spacing, in gaps kept from a parked UAV
_MOST_TRIES = 24


@dataclass(frozen=True, eq=False)
class Apron:
    """The ground round a hub."""

    ground: LandingGround
    hub: Floats
    task_xy: Floats
    gaps: Gaps
    taken: Floats  # the places of other UAVs

    def give_pads(self, headings: Sequence[Floats], usable: Usable) -> Pads:
        """A pad for each UAV that ``usable`` accepts for it, or None where there is no room.

        Pads a full separation apart let UAVs take off together. Closer ones make them take turns,
        which is better than a slope. Steep ground is the last resort, and the plan then says so.
        """
        to_tasks_m = np.hypot(*(self.task_xy - self.hub[:2]).T).min(initial=math.inf)
        is_in_the_way = len(self.taken) and to_tasks_m < self.gaps.airborne_m
        is_clear = self._are_clear(self.hub[None, :2], self.gaps.airborne_m)[0]
        if len(headings) == 1 and is_clear and not is_in_the_way:
            return [self.hub]
        layouts = [self._sites(spacing_m) for spacing_m in self._spacings()]
        hopes = [self._faults(sites[: len(headings)], len(headings)) for sites in layouts]
        tried: list[tuple[Faults, int, Pads]] = []
        # Proving a layout's legs is slow, so none is tried that can't beat the best so far.
        for hope, number in sorted(zip(hopes, range(len(layouts)), strict=True)):
            if tried and min(tried)[:2] < (hope, number):
                break
            pads = self._share_out(layouts[number], headings, usable)
            given = np.array([pad for pad in pads if pad is not None]).reshape(-1, 3)
            tried.append((self._faults(given, len(headings)), number, pads))
        return min(tried)[2]

    def _faults(self, given: Floats, wanted: int) -> Faults:
        return wanted - len(given), int(np.count_nonzero(self._steepness(given)))

    def _spacings(self) -> Iterator[float]:
        spacing_m = min(self.gaps.airborne_m * _ROOM, PAD_REACH_M - 1)
        while spacing_m > (closest_m := self.gaps.grounded_m * _CLOSEST):
            yield spacing_m
            spacing_m *= _CLOSER
        yield closest_m

    def _sites(self, spacing_m: float) -> Floats:
        """Level sites first; then those that a delivery doesn't block; then the nearest."""
        terrain, xy = self.ground.terrain, self.hub[:2] + _honeycomb(spacing_m)
        nearby = self.task_xy[np.hypot(*(self.task_xy - self.hub[:2]).T) < 2 * PAD_REACH_M]
        to_tasks_m = np.linalg.norm(xy[:, None] - nearby, axis=2).min(axis=1, initial=math.inf)
        open_air = (to_tasks_m > self.gaps.grounded_m * _ROOM) & np.isfinite(terrain.surface_m(xy))
        open_air &= self._are_clear(xy, spacing_m)
        sites = on_ground(terrain, xy[open_air])
        offsets = sites - self.hub
        effort = np.hypot(offsets[:, 0], offsets[:, 1]) + _HEIGHT_COST * np.abs(offsets[:, 2])
        crowded = to_tasks_m[open_air] < self.gaps.airborne_m
        ranked = sites[np.lexsort((effort, crowded, self._steepness(sites)))]
        return np.asarray(ranked[self.ground.is_free(ranked)])

    def _are_clear(self, xy: Floats, spacing_m: float) -> Flags:
        return np.asarray(
            (np.linalg.norm(xy[:, None] - self.taken[:, :2], axis=2) > spacing_m).all(1)
        )

    def _steepness(self, sites: Floats) -> Floats:
        """Degrees over the limit. The hub itself is level, or is the operator's own choice."""
        excess = slope_deg(self.ground.terrain, sites[:, :2]) - self.ground.max_slope_deg
        return np.where((sites == self.hub).all(axis=1), 0.0, np.maximum(excess, 0.0))

    def _share_out(self, sites: Floats, headings: Sequence[Floats], usable: Usable) -> Pads:
        """Of the best sites, give each UAV the one that lies most nearly along its heading."""
        free = list(range(len(sites)))
        pads: Pads = []
        for uav, heading in enumerate(headings):
            behind = (self.hub[:2] - sites[:, :2]) @ heading
            wanted = len(headings) - uav
            choices = [*sorted(free[:wanted], key=behind.__getitem__), *free[wanted:]][:_MOST_TRIES]
            site = next((site for site in choices if usable(uav, sites[site])), None)
            if site is not None:
                free.remove(site)
            pads.append(None if site is None else sites[site])
        return pads


def _honeycomb(spacing_m: float) -> Floats:
    reach = math.ceil(2 * PAD_REACH_M / spacing_m)
    across, up = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
    points = spacing_m * np.column_stack([across + up / 2, up * math.sqrt(3) / 2])
    return np.asarray(points[np.hypot(*points.T) <= PAD_REACH_M - 0.5])
