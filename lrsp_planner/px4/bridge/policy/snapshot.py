"""All that a decision may know of one UAV, at one moment."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

from lrsp_planner.model import Trajectory, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.missions.builder import Phase
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.mission.assignments import SortieAssignment
from lrsp_planner.px4.bridge.mission.charge import Outlook
from lrsp_planner.px4.bridge.mission.progress import Progress
from lrsp_planner.px4.bridge.options import StandingOrders
from lrsp_planner.px4.bridge.policy.traffic import (
    ZONE_TO_GO_S,
    FleetTraffic,
    Lookout,
    TrackForecast,
)
from lrsp_planner.px4.bridge.record.logbook import Routing

ARRIVED_M = 8.0  # a UAV that lands this near a place has landed there
CLEAR_OF_GROUND_M = 3.0

_LEVEL_M = 0.8  # PX4's NAV_MC_ALT_RAD
_ON_PATH_M = 3.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Snapshot:
    name: str
    uav: Uav
    now_s: float
    position: Floats
    orders: StandingOrders
    traffic: FleetTraffic
    recall: str  # why it was recalled
    is_short: bool  # of charge

    @property
    def is_called_off(self) -> bool:
        return self.orders.is_aborted or bool(self.recall)

    @property
    def hovering(self) -> TrackForecast:
        return TrackForecast.hovering(self.position)

    def starting_now(self, route: Route) -> TrackForecast:
        return TrackForecast.flying(route, self.uav, self.now_s - route.start_s)

    def closed_zone(
        self, forecast: TrackForecast, spread_s: tuple[float, float], *, only_around: bool = False
    ) -> str | None:
        """It names a zone that the UAV would meet while that is closed."""
        late_s = self.orders.late_start_s
        closures = self.traffic.own_closures.get(self.name, self.traffic.closures)
        spread_s = spread_s[0] + late_s, spread_s[1] + late_s
        zone = closures.met(forecast.rows, self.now_s, spread_s, only_around=only_around)
        return None if zone is None else f"the zone {zone!r}"

    def closed_on(self, route: Route, wait_s: float = 0.0) -> str | None:
        """It does likewise for a UAV that sets out after this wait."""
        early_s, late_s = ZONE_TO_GO_S
        return self.closed_zone(self.starting_now(route), (wait_s + early_s, wait_s + late_s))

    def threat(self, forecast: TrackForecast, lookout: Lookout) -> str | None:
        return self.traffic.threat(self.name, forecast, self.now_s, lookout)

    def blocker(self, forecast: TrackForecast, lookout: Lookout) -> str | None:
        other = self.traffic.in_the_way(self.name, forecast, self.now_s, lookout)
        if other or self.is_short or not lookout.heeds_doubt:
            return other
        return self.traffic.claimant(forecast, self.now_s, lookout)

    def faced(self, forecast: TrackForecast) -> str | None:
        return None if self.is_short else self.traffic.faced(forecast, self.now_s)


@dataclass(frozen=True, eq=False, kw_only=True)
class PadSnapshot(Snapshot):
    sortie: SortieAssignment
    due_s: float
    clock: Clock
    is_rescue: bool  # in the latest plan
    released_s: float  # when the operator last let it go
    handled_s: float  # when it last needed the crew, or had them at it
    max_delay_s: float
    has_other_load: bool
    trouble: str  # of the last sortie, until an order comes
    delivered_by_others: tuple[str, ...]  # of its parcels, or perhaps delivered
    aboard_others: tuple[str, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class AirSnapshot(Snapshot):
    is_landed: bool
    routing: Routing  # that the vehicle was last known to hold
    progress: Progress
    flown: SortieAssignment | None  # its sortie, in the plan that this routing comes from
    latest: SortieAssignment | None  # and in the latest plan
    settled: frozenset[str]  # its tasks that have an outcome
    outlook: Outlook | None
    others_ends: tuple[Floats, ...]  # where the other UAVs were last sent to land
    waiting_since_s: float
    takes_no_mission: bool  # it has refused one for what is now wanted of it
    upload_s: float  # that the rest of its mission would take on this link

    @cached_property
    def rest(self) -> Route:
        return self.progress.rest()

    @property
    def is_out_of_date(self) -> bool:
        """A replan has changed this sortie, and the vehicle has not been given the change."""
        is_changed = self.latest is not None and self.latest.edition != self.routing.edition
        return is_changed and not self.routing.is_recall

    @property
    def planned_site(self) -> str:
        """It names the place where the latest plan ends its diversion, if the UAV is there."""
        if self.latest is None:
            return ""
        away_m = math.dist(self.position[:2], self.latest.sortie.trajectory[-1, 1:3])
        return self.latest.site if away_m <= ARRIVED_M else ""

    @property
    def off_path_m(self) -> float:
        return self.progress.off_path_m(self.position)

    @property
    def can_hold(self) -> bool:
        """It can't near the ground, where PX4 disarms in Hold mode, or during a delivery."""
        step = self.progress.step
        away_m = math.dist(self.position, self.progress.route.legs[step.leg][0, 1:])
        is_clear = away_m > CLEAR_OF_GROUND_M or self.progress.waits_at_start
        return step.phase is Phase.FLY and not self.is_landed and is_clear

    @property
    def can_resume(self) -> bool:
        """With no new mission, PX4 would first climb straight up to a waypoint that is higher."""
        progress = self.progress
        ahead = progress.mission.steps[progress.next_position(*Phase)]
        rise_m = Trajectory(progress.route.rows).at(ahead.end_s)[2] - self.position[2]
        return bool(rise_m <= _LEVEL_M and self.off_path_m <= _ON_PATH_M)

    def flying_on(self, *, is_steered: bool = True) -> TrackForecast:
        at = self.progress
        return TrackForecast.flying(
            at.route, self.uav, at.lateness_s, at.leg, is_steered=is_steered, from_s=at.planned_s
        )
