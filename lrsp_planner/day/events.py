"""The events that lie between a plan and the day as it is now known."""

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import count
from typing import Any

from lrsp_planner.model import Forecast, Plan, Scenario, Task, UavState, Weather
from lrsp_planner.model.day import Event, EventKind, cancelled_orders, held_until_s
from lrsp_planner.model.zone import zones_lacking

_SAME_PLACE_M = 0.05

_Fact = tuple[EventKind, dict[str, Any]]


def events_since(
    earlier: Plan, scenario: Scenario, at_s: float, states: Mapping[str, UavState]
) -> tuple[Event, ...]:
    """A state that only repeats what the earlier plan knows is no event."""
    held_s = held_until_s(earlier.events)
    facts = [fact for state in states.values() for fact in _of_uav(earlier, state, held_s, at_s)]
    facts += [*_of_orders(earlier, scenario), *_of_surroundings(earlier, scenario)]
    taken = {event.id for event in earlier.events}
    ids = (name for number in count(len(taken) + 1) if (name := f"e{number}") not in taken)
    return tuple(Event(next(ids), kind.value, at_s, **about) for kind, about in facts)


def settings_digest(scenario: Scenario) -> str:
    """Of all that a plan does not carry, and that could let it serve an order that it left out."""
    solver = replace(scenario.solver, time_limit_s=math.inf)
    digest = hashlib.sha256(
        repr((scenario.hubs, scenario.hub_sites, scenario.landing_sites, solver)).encode()
    )
    if scenario.hubs and scenario.hubs.area:
        digest.update(scenario.hubs.area.wkb)
    if scenario.weather and isinstance(wind := scenario.weather.wind, Forecast):
        digest.update(repr((wind.heights_m, wind.until_s, wind.velocity_mps.std())).encode())
    return digest.hexdigest()[:16]


def is_same_order(one: Task, other: Task) -> bool:
    """Its place may have been through another frame."""
    is_there = math.dist((one.x, one.y), (other.x, other.y)) < _SAME_PLACE_M
    return is_there and replace(one, x=other.x, y=other.y) == other


def _of_uav(
    earlier: Plan, state: UavState, held_s: Mapping[str, float], at_s: float
) -> Iterator[_Fact]:
    sorties = [sortie for uav, _, sortie in earlier.sorties() if uav.id == state.id]
    begun = [sortie for sortie in sorties if sortie.take_off_s < at_s]
    stops, uav = [stop for sortie in begun for stop in sortie.stops], {"uav": state.id}
    until_s = held_s.get(state.id, 0.0)
    if state.released:  # the bridge may hold a UAV back that the plan does not
        until_s = 0.0
        yield EventKind.RELEASE, uav
    if state.grounded and until_s < math.inf:
        yield EventKind.GROUND, uav
    elif state.ready_s and state.ready_s != until_s < math.inf:
        yield EventKind.LATE, uav | {"ready_s": state.ready_s}
    if state.recalled and any(stop.start_s >= at_s for stop in stops):
        yield EventKind.RECALL, uav
    for order in state.undelivered:
        if any(stop.task == order for stop in stops):
            yield EventKind.FAILED, uav | {"task": order}
    measured = state.progress_s, state.position, state.charge_wh, state.took_off_s
    if state.landed:
        yield EventKind.LANDED, uav
    elif set(measured) != {None} or state.sorties_begun not in (None, len(begun)):
        yield EventKind.REPORT, uav


def _of_orders(earlier: Plan, scenario: Scenario) -> Iterator[_Fact]:
    """Of a plan that carries no orders, only their ids are known."""
    known: dict[str, Task | None] = dict.fromkeys(entry.task for entry in earlier.unassigned)
    known |= {stop.task: None for _, _, sortie in earlier.sorties() for stop in sortie.stops}
    known |= {order.id: order for order in earlier.orders or ()}
    cancelled = cancelled_orders(earlier.events)
    for task in scenario.tasks:
        if task.id not in known or task.id in cancelled:
            yield EventKind.NEW_ORDER, {"task": task.id}
        elif (order := known[task.id]) and order != task and not is_same_order(order, task):
            yield EventKind.CHANGED_ORDER, {"task": task.id}
    listed = {task.id for task in scenario.tasks}
    for name in known:
        if name not in listed and name not in cancelled:
            yield EventKind.CANCELLED_ORDER, {"task": name}


def _of_surroundings(earlier: Plan, scenario: Scenario) -> Iterator[_Fact]:
    closed = dict.fromkeys(zone.id for zone in zones_lacking(scenario.zones, earlier.zones))
    yield from ((EventKind.NEW_ZONE, {"zone": name}) for name in closed)
    for name in dict.fromkeys(zone.id for zone in zones_lacking(earlier.zones, scenario.zones)):
        if name not in closed:
            yield EventKind.LIFTED_ZONE, {"zone": name}
    if _rounded(earlier.weather) != _rounded(scenario.weather and scenario.weather.summary):
        yield EventKind.FORECAST, {}
    types = scenario.types if scenario.uav_types else ()
    was = earlier.uav, earlier.fleet, earlier.uav_types, earlier.objective
    is_same = was == (scenario.uav, scenario.fleet, types, scenario.objective)
    if not is_same or earlier.settings_digest not in (None, settings_digest(scenario)):
        yield EventKind.SETTINGS, {}


def _rounded(weather: Weather | None) -> Weather | None:
    """Another release may read the same file with other last digits."""
    if weather is None or isinstance(weather.wind, Forecast):
        return weather
    winds = (
        replace(wind, speed_mps=round(wind.speed_mps, 6), from_deg=round(wind.from_deg, 6) % 360)
        for wind in weather.wind
    )
    return replace(weather, wind=tuple(winds))
