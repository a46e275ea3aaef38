"""One UAV of a plan: its vehicle, its clock, and what it shares with the fleet."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.fitting import MissionMaker
from lrsp_planner.outputs.missions.items import Place
from lrsp_planner.px4.bridge.airspace import Airspace, Forecast, Lookout
from lrsp_planner.px4.bridge.options import Options, Orders
from lrsp_planner.px4.bridge.status import State
from lrsp_planner.px4.bridge.vehicle import Vehicle

_DOUBT_S = 15.0


@dataclass(eq=False)
class Aircraft:
    name: str
    vehicle: Vehicle
    maker: MissionMaker
    airspace: Airspace
    orders: Orders
    options: Options
    state: State = State.CONNECTING
    message: str = ""
    lateness_s: float = 0.0
    progress: float = 0.0
    delivered: list[str] = field(default_factory=list)
    _zero_s: float | None = None  # the vehicle's clock at the plan's t = 0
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
            self._zero_s = vehicle.clock_s - elapsed_s
        return vehicle.clock_s - self._zero_s + (vehicle.age_s() if vehicle.is_silent else 0.0)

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
    def forecast(self) -> Forecast:
        return self.airspace.forecasts[self.name]

    def expect(self, forecast: Forecast) -> None:
        self.airspace.forecasts[self.name] = forecast

    def doubt(self) -> None:
        """Orders don't reach it, so the others must keep out of its way, and by more."""
        self.expect(replace(self.forecast, doubt_s=_DOUBT_S))

    def note_order(self, hover_point: Floats) -> None:
        """An order to hold there, or to go on from there, may or may not get through."""
        self.airspace.may_hover[self.name] = Forecast.hovering(hover_point)
        self._ordered_wall_s = self.vehicle.wall()

    def settle_order(self) -> None:
        """A heartbeat from well after the order shows the mode that it left."""
        vehicle = self.vehicle
        if vehicle.wall() - vehicle.age_s("HEARTBEAT") > self._ordered_wall_s + vehicle.retry_s:
            self.airspace.may_hover.pop(self.name, None)

    def threat(self, forecast: Forecast, lookout: Lookout) -> str | None:
        return self.airspace.threat(self.name, forecast, self.now_s, lookout)

    def blocker(self, forecast: Forecast, lookout: Lookout) -> str | None:
        return self.airspace.in_the_way(self.name, forecast, self.now_s, lookout)
