"""One UAV of a plan: its vehicle, its clock, and what it shares with the fleet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.fitting import MissionMaker
from lrsp_planner.outputs.missions.geofence import Fencer
from lrsp_planner.outputs.missions.items import Place
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.link.vehicle import Vehicle
from lrsp_planner.px4.bridge.mission.assignments import Assignment
from lrsp_planner.px4.bridge.mission.charge import Outlook
from lrsp_planner.px4.bridge.mission.kit import Kit
from lrsp_planner.px4.bridge.options import Options, StandingOrders
from lrsp_planner.px4.bridge.policy.traffic import ZONE_TO_GO_S, Lookout, TrackForecast, Traffic
from lrsp_planner.px4.bridge.record.logbook import Logbook
from lrsp_planner.px4.bridge.status import State

_DOUBT_S = 15.0


@dataclass(eq=False)
class Aircraft:
    name: str
    vehicle: Vehicle
    logbook: Logbook
    maker: MissionMaker
    kit: Kit
    fencer: Fencer
    traffic: Traffic
    logbooks: Sequence[Logbook]  # the whole fleet's
    orders: StandingOrders
    options: Options
    assignment: Assignment | None = None  # its present sortie, as the latest plan has it
    editions: dict[int, Assignment] = field(default_factory=dict)  # of its sorties, in any plan
    outlook: Outlook | None = None
    state: State = State.CONNECTING
    message: str = ""
    lateness_s: float = 0.0
    progress: float = 0.0
    _zero_s: float | None = None  # the vehicle's clock at the plan's t = 0
    _boots_logged: int = 0
    _ordered_wall_s: float = -math.inf
    _converted: tuple[Place, Floats] | None = None

    def report(self, state: State, message: str = "") -> None:
        self.state, self.message = state, message

    @property
    def now_s(self) -> float:
        """The plan's time by the vehicle's clock. It is 0 until the start."""
        vehicle, started_s = self.vehicle, self.orders.started_wall_s
        if started_s is None:
            return 0.0
        if self._zero_s is None:
            elapsed_s = vehicle.wall() - started_s
            if vehicle.is_silent:
                return elapsed_s
            if (offset_s := self.logbook.clock_offset_s) is not None:
                # Its own clock has run on without the bridge, unless it was rebooted.
                own_s = vehicle.uptime_s + offset_s
                is_same_boot = vehicle.is_armed and self.logbook.launch
                elapsed_s = own_s if is_same_boot else max(own_s, elapsed_s)
            self._zero_s = vehicle.clock_s - elapsed_s
        return vehicle.clock_s - self._zero_s + (vehicle.age_s() if vehicle.is_silent else 0.0)

    def log_clock(self) -> None:
        """Once for each boot, for a restarted bridge to tell the plan's time by."""
        vehicle = self.vehicle
        is_timed = self.orders.started_wall_s is not None and not vehicle.is_silent
        if is_timed and self._boots_logged != vehicle.boots:
            self._boots_logged = vehicle.boots
            self.logbook.note_clock(self.now_s - vehicle.uptime_s)

    @property
    def is_called_off(self) -> bool:
        return self.orders.is_aborted or bool(self.logbook.recall)

    @property
    def wishes(self) -> object:
        """It changes with each order, recall and replan that bears on this sortie."""
        return self.orders.given, self.logbook.recall, self.assignment and self.assignment.edition

    def away_m(self, pad: Floats) -> float:
        return math.dist(self.position[:2], pad[:2])

    @property
    def position(self) -> Floats:
        """Where it was last heard of, in the plan's frame."""
        place = self.vehicle.place
        assert place
        if self._converted is None or self._converted[0] != place:
            self._converted = place, self.maker.globe.point(place)
        return self._converted[1]

    @property
    def yaw_rad(self) -> float:
        return math.remainder(self.maker.globe.north_yaw_rad - self.vehicle.heading_rad, math.tau)

    @property
    def forecast(self) -> TrackForecast:
        return self.traffic.forecasts[self.name]

    def expect(self, forecast: TrackForecast) -> None:
        self.traffic.forecasts[self.name] = forecast

    def expect_as_logged(self) -> None:
        """After a restart, until it is heard."""
        way, place = self.logbook.ways[-1], self.logbook.held_at
        if place is None and not way.route.from_ground:
            place = way.route.rows[0, 1:]
        if place is not None:
            self.traffic.may_hover[self.name] = TrackForecast.hovering(place)
        if self.logbook.is_held and not way.route.from_ground:
            self.expect(self.traffic.may_hover[self.name])
        else:
            self.expect(TrackForecast.flying(way.route, self.maker.uav, way.lateness_s))

    def starting_now(self, route: Route) -> TrackForecast:
        return TrackForecast.flying(route, self.maker.uav, self.now_s - route.start_s)

    def claim(self, route: Route | None) -> None:
        """Ask the others to keep this way clear. Only a UAV that is short of charge may."""
        self.traffic.claims.pop(self.name, None)
        if route and self.logbook.is_short:
            self.traffic.claims[self.name] = replace(self.starting_now(route), doubt_s=_DOUBT_S)

    def doubt(self) -> None:
        """Orders don't reach it, so the others must keep out of its way, and by more."""
        self.expect(replace(self.forecast, doubt_s=_DOUBT_S))

    def note_order(self, hover_point: Floats) -> None:
        """An order to hold there, or to go on from there, may or may not get through."""
        self.traffic.may_hover[self.name] = TrackForecast.hovering(hover_point)
        self._ordered_wall_s = self.vehicle.wall()

    def settle_order(self) -> None:
        """A heartbeat from well after the order shows the mode that it left."""
        vehicle = self.vehicle
        if vehicle.wall() - vehicle.age_s("HEARTBEAT") > self._ordered_wall_s + vehicle.retry_s:
            self.traffic.may_hover.pop(self.name, None)

    def closed_zone(
        self, forecast: TrackForecast, spread_s: tuple[float, float], *, only_around: bool = False
    ) -> str | None:
        """Words for a zone that it would meet while that is closed."""
        late_s, closures = self.orders.late_start_s, self.traffic.closures
        spread_s = spread_s[0] + late_s, spread_s[1] + late_s
        zone = closures.met(forecast.rows, self.now_s, spread_s, only_around=only_around)
        return None if zone is None else f"the zone {zone!r}"

    def closed_on(self, route: Route, wait_s: float = 0.0) -> str | None:
        """Likewise, if it set out after this wait."""
        early_s, late_s = ZONE_TO_GO_S
        return self.closed_zone(self.starting_now(route), (wait_s + early_s, wait_s + late_s))

    def threat(self, forecast: TrackForecast, lookout: Lookout) -> str | None:
        return self.traffic.threat(self.name, forecast, self.now_s, lookout)

    def blocker(self, forecast: TrackForecast, lookout: Lookout) -> str | None:
        other = self.traffic.in_the_way(self.name, forecast, self.now_s, lookout)
        if other or self.logbook.is_short or not lookout.heeds_doubt:
            return other
        return self.traffic.claimant(forecast, self.now_s, lookout)

    def faced(self, forecast: TrackForecast) -> str | None:
        return None if self.logbook.is_short else self.traffic.faced(forecast, self.now_s)

    def can_wait(self, other: str, forecast: TrackForecast) -> bool:
        return self.traffic.can_wait(other, forecast, self.now_s)
