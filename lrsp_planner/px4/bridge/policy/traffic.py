"""Separation as the day really goes.

The plan keeps UAVs apart while they run on time. This looks ahead from where each one is now.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import PARKED_GAP_M, Fleet, Trajectory, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.policy.closures import ZoneWatch

_SAMPLE_S = 0.5
_SETTLING_M = 1.0
_STILL_M = 1e-3


@dataclass(frozen=True, eq=False)
class TrackForecast:
    """Where a UAV is expected, as rows of t, x, y, z on the plan's clock."""

    rows: Floats
    grounded: tuple[tuple[float, float], ...] = ()  # spans of time
    doubt_s: float = 0.0  # above 0 for a UAV that orders don't reach

    @classmethod
    def parked(cls, position: Floats) -> TrackForecast:
        return cls(np.array([[0.0, *position]]), ((-math.inf, math.inf),))

    @classmethod
    def hovering(cls, position: Floats) -> TrackForecast:
        return cls(np.array([[0.0, *position]]))

    @classmethod
    def flying(
        cls,
        route: Route,
        uav: Uav,
        lateness_s: float,
        first_leg: int = 0,
        *,
        is_steered: bool = True,
        from_s: float = -math.inf,
    ) -> TrackForecast:
        """At a stop the bridge never releases early, and lets a planned wait take up lateness.

        So does a wait on the way, for as much of it as lies after ``from_s``.
        """
        legs, shift_s = [], lateness_s
        for number in range(first_leg, len(route.legs)):
            rows = route.legs[number]
            cuts_s = np.zeros(len(rows))
            if is_steered and shift_s > 0 and not route.has_fixed_waits:
                is_still = np.abs(np.diff(rows[:, 1:], axis=0)).max(axis=1) < _STILL_M
                waits_s = np.diff(rows[:, 0].clip(min=from_s)) * is_still
                cuts_s[1:] = waits_s.cumsum().clip(max=shift_s)
            legs.append(np.column_stack([rows[:, 0] + shift_s - cuts_s, rows[:, 1:]]))
            shift_s -= cuts_s[-1]
            if is_steered and number < len(route.stops):
                stop = route.stops[number]
                shift_s = max(shift_s - (stop.start_s - stop.arrival_s), 0.0)
        edges_s = [-math.inf, *(time_s for leg in legs for time_s in leg[[0, -1], 0]), math.inf]
        still = list(zip(edges_s[::2], edges_s[1::2], strict=True))
        lands = [route.from_ground, *route.lands(uav)][first_leg:]
        grounded = [span for span, is_down in zip(still, lands, strict=True) if is_down]
        return cls(np.vstack(legs), tuple(grounded))

    @property
    def is_hovering(self) -> bool:
        return len(self.rows) == 1 and not self.grounded

    def is_grounded(self, times_s: Floats) -> Flags:
        flags = np.zeros(times_s.shape, bool)
        for start_s, end_s in self.grounded:
            flags |= (start_s <= times_s) & (times_s <= end_s)
        return flags


class Lookout(NamedTuple):
    """How far ahead a path must be clear."""

    moving_s: float
    hovering_s: float  # a UAV that hovers now will most likely have moved on by then
    slack_s: float  # it must be clear even if the other is this much early or late
    heeds_doubt: bool = True


# Going takes more room than keeping going, or a UAV would stop and start by turns.
TO_KEEP_GOING = Lookout(90.0, 15.0, 2.0)
TO_GO_ON = Lookout(120.0, 25.0, 4.0)
TO_GO_FIRST = Lookout(120.0, 120.0, 4.0)  # at first, one that hovers on its path may go before it
TO_LAUNCH = Lookout(math.inf, 60.0, 4.0)
TO_GO_HOME = Lookout(math.inf, math.inf, 4.0)
IMMINENT = Lookout(15.0, 15.0, 2.0)
# In the path of a UAV that can't be stopped, a narrow way out is better than staying.
TO_ESCAPE = TO_KEEP_GOING._replace(heeds_doubt=False)
TO_KEEP_ESCAPING = IMMINENT._replace(heeds_doubt=False)

# How early or late a UAV may turn out to be, and still not meet a closed zone.
ZONE_TO_KEEP_GOING_S, ZONE_TO_GO_S = (0.0, 1.0), (-2.0, 4.0)
ZONE_TO_LEAVE_S = 0.0, 60.0  # with this much in hand, a UAV that hovers in a zone leaves it


class FleetTraffic:
    def __init__(self, uavs: Sequence[Uav], fleet: Fleet, closures: ZoneWatch) -> None:
        self.closures = closures
        self.own_closures: dict[str, ZoneWatch] = {}  # of the UAVs that have given up a zone
        stray_m = max((uav.handling.track_error_m for uav in uavs if uav.handling), default=0.0)
        self._gap_m = max(fleet.separation_m, PARKED_GAP_M) + stray_m
        self.forecasts: dict[str, TrackForecast] = {}
        # Until an order to hold or to go on is confirmed, a UAV may hover whatever its forecast.
        self.may_hover: dict[str, TrackForecast] = {}
        self.claims: dict[
            str, TrackForecast
        ] = {}  # the ways down that UAVs short of charge wait for
        self.leaving: set[str] = set()  # those that hover, and are about to go on

    def copy(self) -> FleetTraffic:
        twin = copy.copy(self)
        twin.forecasts, twin.may_hover = dict(self.forecasts), dict(self.may_hover)
        twin.claims, twin.leaving = dict(self.claims), set(self.leaving)
        return twin

    def is_stuck(self, name: str) -> bool:
        hovers = self.forecasts[name].is_hovering or name in self.may_hover
        return hovers and name not in self.leaving

    def in_the_way(
        self, name: str, own: TrackForecast, now_s: float, lookout: Lookout
    ) -> str | None:
        """The first other UAV that ``own`` would come too close to."""
        for other, forecast in (*self.forecasts.items(), *self.may_hover.items()):
            if other != name and self._clash(own, forecast, now_s, lookout):
                return other
        return None

    def threat(self, name: str, own: TrackForecast, now_s: float, lookout: Lookout) -> str | None:
        """Likewise, among the UAVs that fly on and can't be told to give way."""
        for other, forecast in self.forecasts.items():
            is_unstoppable = other != name and forecast.doubt_s and len(forecast.rows) > 1
            if is_unstoppable and self._clash(own, forecast, now_s, lookout):
                return other
        return None

    def claimant(self, own: TrackForecast, now_s: float, lookout: Lookout) -> str | None:
        """A claim does not stop a UAV that is on the claimed way: each would wait for the other."""
        for other, claim in self.claims.items():
            is_bound = own.is_hovering or not self._is_on(own, claim, now_s)
            if is_bound and self._clash(own, claim, now_s, lookout):
                return other
        return None

    def faced(self, own: TrackForecast, now_s: float) -> str | None:
        """A claimant that ``own`` flies at, along the claimed way."""
        for other, claim in self.claims.items():
            is_ahead = self._clash(own, self.forecasts[other], now_s, TO_GO_FIRST)
            if is_ahead and self._is_on(own, claim, now_s):
                return other
        return None

    def can_wait(self, other: str, own: TrackForecast, now_s: float) -> bool:
        """Whether the other can be stopped, and is clear of ``own`` where it is."""
        forecast = self.forecasts[other]
        is_steered = len(forecast.rows) > 1 and not forecast.doubt_s and other not in self.may_hover
        return is_steered and not self._is_on(forecast, own, now_s)

    def parked(self, *, but: str) -> list[Floats]:
        others = (forecast for name, forecast in self.forecasts.items() if name != but)
        return [own.rows[0, 1:] for own in others if len(own.rows) == 1 and own.grounded]

    def _is_on(self, own: TrackForecast, way: TrackForecast, now_s: float) -> bool:
        return self._clash(
            TrackForecast.hovering(Trajectory(own.rows).at(now_s)), way, now_s, TO_GO_ON
        )

    def _clash(
        self, own: TrackForecast, other: TrackForecast, now_s: float, lookout: Lookout
    ) -> bool:
        horizon_s = lookout.hovering_s if other.is_hovering else lookout.moving_s
        last_s = other.rows[-1, 0] if own.is_hovering else own.rows[-1, 0]
        times_s = now_s + np.arange(0, min(horizon_s, max(last_s - now_s, 0)) + 1, _SAMPLE_S)
        slack_s = (lookout.slack_s + other.doubt_s * lookout.heeds_doubt) * (len(other.rows) > 1)
        others_s = times_s + np.arange(-slack_s, slack_s + 0.5)[:, None]
        offsets = Trajectory(other.rows).at(others_s) - Trajectory(own.rows).at(times_s)
        distances_m = np.linalg.norm(offsets, axis=-1)
        either_down = own.is_grounded(times_s) | other.is_grounded(others_s)
        gaps_m = np.where(either_down, PARKED_GAP_M, self._gap_m)
        if len(other.rows) == 1:  # two that are too close already may still move apart
            gaps_m = np.minimum(gaps_m, distances_m[0, 0] - _SETTLING_M)
        return bool((distances_m < gaps_m).any())
