"""One UAV of a plan: its vehicle, its clock, and what it shares with the fleet."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.missions.fitting import MissionMaker
from lrsp_planner.outputs.missions.geofence import Fencer
from lrsp_planner.outputs.missions.items import Place
from lrsp_planner.outputs.missions.route import Route
from lrsp_planner.px4.bridge.link.vehicle import Vehicle, Work
from lrsp_planner.px4.bridge.mission.assignments import SortieAssignment
from lrsp_planner.px4.bridge.mission.charge import Outlook
from lrsp_planner.px4.bridge.mission.kit import Kit
from lrsp_planner.px4.bridge.options import Options, StandingOrders
from lrsp_planner.px4.bridge.policy.snapshot import Snapshot
from lrsp_planner.px4.bridge.policy.traffic import FleetTraffic, TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Logbook
from lrsp_planner.px4.bridge.states import StageEvent, UavStage
from lrsp_planner.px4.bridge.status import Code, Report, State, StatusReason

# The method of each stage. One that may have to wait for the vehicle is a generator.
Handlers = dict[UavStage, Callable[[], StageEvent | Work[StageEvent]]]

_DOUBT_S = 15.0
_UNSEEN, _NO_FAULT = Report(State.CONNECTING), StatusReason(Code.NO_ANSWER)


@dataclass(eq=False)
class FleetUav:
    name: str
    vehicle: Vehicle
    logbook: Logbook
    maker: MissionMaker
    kit: Kit
    fencer: Fencer
    traffic: FleetTraffic
    logbooks: Sequence[Logbook]  # the whole fleet's
    orders: StandingOrders
    options: Options
    clock: Clock
    assignment: SortieAssignment | None = None  # its present sortie, as the latest plan has it
    editions: dict[int, SortieAssignment] = field(
        default_factory=dict
    )  # of its sorties, in any plan
    outlook: Outlook | None = None
    stage: UavStage = UavStage.IDLE
    shown: Report = _UNSEEN
    fault: StatusReason = _NO_FAULT  # that ended the last stage with StageEvent.FAULT
    handled_s: float = 0.0  # when it last needed the crew, or had them at it
    lateness_s: float = 0.0
    progress: float = 0.0
    _zero_s: float | None = None  # the vehicle's clock at the plan's t = 0
    _boots_logged: int = 0
    _ordered_wall_s: float = -math.inf
    _converted: tuple[Place, Floats] | None = None

    def report(self, state: State, *reasons: StatusReason | None) -> None:
        self.shown = Report.of(state, *reasons)

    @property
    def state(self) -> State:
        return self.shown.state

    def snapshot(self) -> Snapshot:
        return Snapshot(
            name=self.name,
            uav=self.maker.uav,
            now_s=self.now_s,
            position=self.position,
            orders=replace(self.orders),
            traffic=self.traffic.copy(),
            recall=self.logbook.recall,
            is_short=self.is_short,
        )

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
    def is_short(self) -> bool:
        """It has no charge to spare, by the bridge's watch or by the plan's word."""
        return self.logbook.is_short or bool(self.assignment and self.assignment.uses_reserve)

    @property
    def wishes(self) -> object:
        """It changes with each order, recall and replan that bears on this sortie."""
        return self.orders.given, self.logbook.recall, self.assignment and self.assignment.edition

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
        routing, place = self.logbook.routings[-1], self.logbook.held_at
        if place is None and not routing.route.from_ground:
            place = routing.route.rows[0, 1:]
        if place is not None:
            self.traffic.may_hover[self.name] = TrackForecast.hovering(place)
        if self.logbook.is_held and not routing.route.from_ground:
            self.expect(self.traffic.may_hover[self.name])
        else:
            self.expect(TrackForecast.flying(routing.route, self.maker.uav, routing.lateness_s))

    def claim(self, route: Route | None) -> None:
        """Ask the others to keep this way clear. Only a UAV that is short of charge may."""
        self.traffic.claims.pop(self.name, None)
        if route and self.is_short:
            leaving = self.snapshot().starting_now(route)
            self.traffic.claims[self.name] = replace(leaving, doubt_s=_DOUBT_S)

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
        if vehicle.wall() - vehicle.age_s("HEARTBEAT") > self._ordered_wall_s + vehicle.answer_s:
            self.traffic.may_hover.pop(self.name, None)
