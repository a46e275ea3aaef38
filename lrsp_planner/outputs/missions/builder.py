"""A route as PX4 mission items."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Handling, Method, Stop, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions import items
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import Item, Place
from lrsp_planner.outputs.missions.route import Route, lands_at, method_at
from lrsp_planner.outputs.missions.speeds import without_halts
from lrsp_planner.physics.autopilot import SETTLE_S, pace
from lrsp_planner.physics.thinning import SAME_PLACE_M, corners, is_vertical

BY_GRIPPER = Method.LAND, Method.DROP

_BRAKE_HOLD_S = 0.1
_LEAST_WAIT_S = 0.05
_LEAST_SPEED_MPS = 0.5
_SPEED_SLACK = 0.02  # a speed this much too low is not worth an item
_STOW_S = 4.0
_HOP_M = 2.5  # PX4 leaves the ground upward, also where the plan does not


class Phase(enum.Enum):
    FLY = enum.auto()
    LAND = enum.auto()
    WAIT = enum.auto()  # at a stop, until its window opens
    SETTLE = enum.auto()  # the last seconds before the release
    RELEASE = enum.auto()
    SERVE = enum.auto()
    STOW = enum.auto()  # the last seconds of a winch's work


class Step(NamedTuple):
    """An item, with the part of the plan that it flies."""

    item: Item
    phase: Phase
    leg: int  # or the stop that ends this leg
    start_s: float
    end_s: float
    is_wait: bool = False

    @property
    def halt_s(self) -> float:
        """It ends with a planned wait of this length, on the way and not at a stop."""
        can_wait = self.item.command in (items.Command.WAYPOINT, items.Command.DELAY)
        wait_s = self.item.params[0] if self.phase is Phase.FLY and can_wait else 0.0
        return wait_s if wait_s > _BRAKE_HOLD_S else 0.0


@dataclass(frozen=True, eq=False)
class Mission:
    route: Route
    steps: tuple[Step, ...]

    @property
    def items(self) -> list[Item]:
        return [step.item for step in self.steps]

    @property
    def top_speed_mps(self) -> float:
        orders = (item for item in self.items if item.command == items.Command.CHANGE_SPEED)
        return max((item.params[1] for item in orders), default=0.0)

    def speed_before(self, item: int) -> float | None:
        """It is the last speed that the mission sets before this item."""
        orders = (own for own in self.items[:item] if own.command == items.Command.CHANGE_SPEED)
        return next((order.params[1] for order in reversed(list(orders))), None)

    def release_item(self, stop: int) -> int:
        """The number of the gripper's or the winch's command at a stop, in a steered mission.

        Where no parcel leaves, it is the position that such a command would follow.
        """
        return self._items_at(stop, Phase.RELEASE)[-1]

    def last_item_at(self, stop: int) -> int:
        return self._items_at(stop, *Phase)[-1]

    def stop_due_at(self, item: int) -> Stop | None:
        """The stop whose release an autopilot may have reached, if it last reported this item."""
        if not 0 <= item < len(self.steps):
            return None
        step = self.steps[item]
        return self.route.stops[step.leg] if step.leg < len(self.route.stops) else None

    def _items_at(self, stop: int, *phases: Phase) -> list[int]:
        return [n for n, step in enumerate(self.steps) if step.leg == stop and step.phase in phases]


def build_mission(route: Route, uav: Uav, globe: Globe, *, is_steered: bool) -> Mission:
    """A steered mission repeats each stop's position, which gives the bridge items to jump to."""
    writer = _Writer(uav, globe, is_steered)
    writer.must_close = any(method_at(stop, uav) in BY_GRIPPER for stop in route.stops)
    writer.has_fixed_waits = route.has_fixed_waits
    if not route.from_ground:
        writer.hover_at(route.legs[0][0])
    for number, leg in enumerate(_legs(route, uav, globe)):
        writer.leg = number
        writer.fly(leg)
        if number < len(route.stops):
            flies_on = bool(np.ptp(route.legs[number + 1][:, 1:], axis=0).max() > SAME_PLACE_M)
            is_last_stop = number == len(route.stops) - 1
            writer.deliver(route.stops[number], is_last=is_last_stop, flies_on=flies_on)
    return Mission(route, tuple(writer.steps))


class _Leg(NamedTuple):
    rows: Floats
    takes_off: bool
    lands: bool
    places: list[Place]  # of its corners
    arrivals_s: list[float]
    holds_s: list[float]
    speeds_mps: list[float]  # from each corner to the next


def _legs(route: Route, uav: Uav, globe: Globe) -> Iterator[_Leg]:
    """They are placed and paced as one line, since that costs no more than one of them."""
    landings = list(route.lands(uav))
    ends = list(zip(route.legs, [route.from_ground, *landings], landings, strict=False))
    tables = [_waypoints(*leg) for leg in ends]
    points = np.vstack([table[:, 1:4] for table in tables])
    cruise_mps = None
    if speeds := route.speeds:
        with_joints = [np.append(speeds.over(table[:, 0]), 1.0) for table in tables]
        cruise_mps = np.concatenate(with_joints)[:-1]
    with np.errstate(invalid="ignore"):  # a joint between two legs has no length
        speeds_mps, brakes, _ = pace(points, uav, cruise_mps)
    places, first = globe.places(points), 0
    for leg, table in zip(ends, tables, strict=True):
        own = slice(first, first + len(table))
        holds_s = np.maximum(table[:, 4], _BRAKE_HOLD_S * brakes[own]).tolist()
        yield _Leg(*leg, places[own], table[:, 0].tolist(), holds_s, speeds_mps[own].tolist())
        first = own.stop


class _Writer:
    def __init__(self, uav: Uav, globe: Globe, is_steered: bool) -> None:
        self.steps: list[Step] = []
        self.leg = 0
        self.must_close = self.has_fixed_waits = False
        self._uav, self._globe, self._is_steered = uav, globe, is_steered
        self._radius_m = (uav.handling or Handling()).acceptance_radius_m
        self._speed_mps = math.nan
        self._arrival: Item | None = None

    def hover_at(self, row: Floats) -> None:
        """PX4 starts a mission by climbing to its first altitude, so that has to be this one."""
        self._arrival = self._waypoint(self._globe.places([row[1:]])[0], _BRAKE_HOLD_S)
        self._add(self._arrival, Phase.FLY, row[0], row[0])
        self._close_once(row[0])

    def fly(self, leg: _Leg) -> None:
        rows, takes_off, lands, places, arrivals_s, holds_s, speeds = leg
        if len(places) == 1:
            self._stay(rows, takes_off, lands)
            return
        if self._arrival and not self.has_fixed_waits and holds_s[0] > _BRAKE_HOLD_S:
            # After a replan it may wait before it sets out.
            self._wait(holds_s[0], Phase.FLY, rows[0, 0], arrivals_s[0])
            self._end_halt()
        for index in range(1, len(places)):
            span = arrivals_s[index - 1], arrivals_s[index]
            self._set_speed(speeds[index - 1], span[0])
            is_end = index == len(places) - 1
            if is_end and lands:
                # In Return mode PX4 lands along the line from the last waypoint but one.
                self._add(self._waypoint(places[index - 1], 0.0), Phase.FLY, span[0], span[0])
                self._arrival = items.land(places[index])
            elif self._arrival is None:  # a second take-off item would make it infeasible
                self._arrival = items.take_off(places[index])
            else:
                hold_s = _BRAKE_HOLD_S if is_end else holds_s[index]
                self._arrival = self._waypoint(places[index], hold_s)
            self._add(self._arrival, Phase.LAND if is_end and lands else Phase.FLY, *span)
            self._end_halt()
            self._close_once(span[1])

    def deliver(self, stop: Stop, *, is_last: bool, flies_on: bool) -> None:
        if self._arrival is None:  # a task on the pad itself, served before the take-off
            return
        wait_s = stop.start_s - stop.arrival_s
        if wait_s > _LEAST_WAIT_S:
            self._wait(wait_s, Phase.WAIT, stop.arrival_s, stop.start_s)
            self._repeat_arrival(Phase.SETTLE, stop.start_s)
        self._wait(SETTLE_S, Phase.SETTLE, stop.start_s, stop.start_s)
        self._repeat_arrival(Phase.RELEASE, stop.start_s)
        method, handling, end_s = method_at(stop, self._uav), self._uav.handling, stop.departure_s
        if handling and flies_on and lands_at(stop, self._uav):
            # The plan allows for a take-off from cold, and these motors are still running.
            end_s += handling.take_off_s
        if method is None:
            stay_s = max(end_s - stop.start_s, _LEAST_WAIT_S)
            self._wait(stay_s, Phase.SERVE, stop.start_s, end_s)
        elif method is Method.WINCH:
            self._winch(stop)
        else:
            self._open_gripper(stop, end_s, closes=not is_last or stop.pickup_kg > 0)

    def _end_halt(self) -> None:
        """The bridge ends a wait on the way by a jump to this copy of its position."""
        step = self.steps[-1]
        if step.halt_s and self._arrival and not self.has_fixed_waits:
            if self._arrival.command != items.Command.LAND:
                self._arrival = self._waypoint(self._arrival.place, _BRAKE_HOLD_S)
            self._repeat_arrival(Phase.FLY, step.end_s)

    def _close_once(self, time_s: float) -> None:
        """PX4 ignores the order to open a gripper that an earlier flight has left open."""
        if self.must_close:
            self.must_close = False
            self._add(items.gripper(is_open=False), Phase.FLY, time_s, time_s)

    def _open_gripper(self, stop: Stop, end_s: float, *, closes: bool) -> None:
        """PX4 does not wait for the gripper, and closing it cancels an opening."""
        open_s = max(end_s - stop.start_s, self._uav.gripper_s)
        self._add(items.gripper(is_open=True), Phase.RELEASE, stop.start_s, stop.start_s)
        self._wait(open_s, Phase.SERVE, stop.start_s, end_s)
        if closes:
            self._add(items.gripper(is_open=False), Phase.SERVE, end_s, end_s)

    def _winch(self, stop: Stop) -> None:
        handover = self._uav.at_height(stop.delivery_height_m).handover
        busy_s = handover.service_s(stop.departure_s - stop.start_s)
        stow_s = min(_STOW_S, busy_s / 2) if self._is_steered else 0.0
        up_s = max(stop.departure_s - stow_s, stop.start_s)
        self._add(items.winch_delivery(), Phase.RELEASE, stop.start_s, stop.start_s)
        self._wait(busy_s - stow_s, Phase.SERVE, stop.start_s, up_s)
        if self._is_steered:
            self._repeat_arrival(Phase.STOW, up_s)
            self._wait(stow_s, Phase.STOW, up_s, stop.departure_s)

    def _stay(self, rows: Floats, on_ground: bool, lands: bool) -> None:
        """Two stops at one place need no flight, but the mission must still end on the ground."""
        if lands and not on_ground:
            self._arrival = items.land(self._globe.places(rows[-1:, 1:])[0])
            self._add(self._arrival, Phase.LAND, rows[0, 0], rows[-1, 0])

    def _wait(self, duration_s: float, phase: Phase, start_s: float, end_s: float) -> None:
        """In the air it is a waypoint's own hold, which has an altitude whatever loads it.

        On the ground PX4 reaches no waypoint, and heeds no altitude.
        """
        assert self._arrival
        item = items.delay(round(duration_s, 2))
        if self._arrival.command != items.Command.LAND:
            item = self._waypoint(self._arrival.place, duration_s)
        self._add(item, phase, start_s, end_s, is_wait=True)

    def _repeat_arrival(self, phase: Phase, time_s: float) -> None:
        if self._is_steered and self._arrival:
            self._add(self._arrival, phase, time_s, time_s)

    def _set_speed(self, wanted_mps: float, time_s: float) -> None:
        """PX4's speed is over the ground, and the plan's is along the slope."""
        if wanted_mps == 0:
            return
        wanted_mps = max(math.floor(wanted_mps * 100 + 1e-6) / 100, _LEAST_SPEED_MPS)
        if not wanted_mps * (1 - _SPEED_SLACK) <= self._speed_mps <= wanted_mps:
            self._speed_mps = wanted_mps
            self._add(items.ground_speed(wanted_mps), Phase.FLY, time_s, time_s)

    def _waypoint(self, place: Place, hold_s: float) -> Item:
        return items.waypoint(place, self._radius_m, round(float(hold_s), 2))

    def _add(
        self, item: Item, phase: Phase, start_s: float, end_s: float, *, is_wait: bool = False
    ) -> None:
        """When PX4 1.17 corrects its home, it aims at the current item's altitude, even 0 m."""
        if item.frame != items.AMSL_FRAME and self._arrival:
            item = item._replace(altitude_m=self._arrival.altitude_m)
        self.steps.append(Step(item, phase, self.leg, float(start_s), float(end_s), is_wait))


def _waypoints(rows: Floats, takes_off: bool, lands: bool) -> Floats:
    """Rows of when each corner of a leg is left behind, its x, y and z, and the hover there."""
    rows, holds_s = without_halts(rows)
    kept = holds_s > _LEAST_WAIT_S
    kept[corners(rows[:, 1:])] = True
    table = np.column_stack([rows, holds_s])[kept]
    if takes_off:
        table = _with_column(table)
    if lands:
        table = _with_column(table[::-1])[::-1]
    return table


def _with_column(table: Floats) -> Floats:
    if len(table) == 1 or is_vertical(table[:2, 1:4])[0]:
        return table
    return np.insert(table, 1, table[0] + (0, 0, 0, _HOP_M, 0), axis=0)
