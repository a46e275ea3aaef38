"""Where the day stands: the earlier plan, corrected by what each UAV really did."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.day.as_flown import as_it_went, with_charge, with_energy_spent
from lrsp_planner.day.events import events_since
from lrsp_planner.errors import ReplanError
from lrsp_planner.model import PAD_REACH_M, Plan, Scenario, Sortie, Task, UavState, UavType
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.day import Concession, Event, EventKind, held_until_s
from lrsp_planner.model.notes import listed
from lrsp_planner.model.zone import zones_lacking
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.course import Course
from lrsp_planner.sorties.evaluator import SAME_KG
from lrsp_planner.sorties.figures import with_figures, without_stops
from lrsp_planner.sorties.roster import Duty, Roster
from lrsp_planner.verify.past_orders import mistaken_orders

_LAST_S = 1e7


def roster_at(
    scenario: Scenario, earlier: Plan, at_s: float, states: Mapping[str, UavState]
) -> Roster:
    clock, air = Clock(scenario.start_time), Air(scenario.terrain, scenario.weather)
    if not 0 <= at_s < _LAST_S:
        raise ReplanError(f"the time of a replan must be seconds from the start, not {at_s}")
    if at_s < (since_s := earlier.replanned_at_s or 0.0):
        raise ReplanError(
            f"the earlier plan was made at {clock.at(since_s)}, "
            f"so the day can't be replanned at {clock.at(at_s)}"
        )
    known = [uav.id for uav in earlier.uavs] + [uav.id for uav in earlier.parked]
    if unknown := sorted(set(states).difference(known)):
        raise ReplanError(
            f"the earlier plan has no UAV {unknown[0]!r}; it has {', '.join(known) or 'none'}"
        )
    news = events_since(earlier, scenario, at_s, states)
    held_s, duties, warnings = held_until_s(earlier.events + news), [], list[str]()
    for duty in _as_told(scenario, earlier, air):
        state = states.get(duty.id) or UavState(duty.id)
        duty = replace(duty, free_s=max(at_s, held_s.get(duty.id, 0.0)))
        duties.append(duty := _corrected(duty, state, (since_s, at_s), air, clock))
        if state.landed and duty.begun:
            duties[-1] = duty = _with_landing_place(scenario, earlier, duty)
            warnings += _landing_warnings(duty, state)
        warnings += _hold_warnings(duty, news, at_s, clock)
    warnings += _closed_on_the_past(scenario, earlier, duties, at_s)
    if earlier.replanned_at_s is not None and earlier.orders is None:
        warnings.append(
            "The earlier plan does not record which UAVs were grounded or late. "
            "If any still is, replan again and say so."
        )
    begun = [sortie for duty in duties for sortie in duty.begun]
    for order, cause in mistaken_orders(scenario, earlier.orders, begun, at_s):
        raise ReplanError(
            f"order {order!r} {cause}. If it is another order, give it an id of its own"
        )
    was_urgent = {order.id: order.urgent for order in earlier.orders or ()}
    return Roster(
        at_s,
        earlier.hubs,
        tuple(duties),
        warnings=tuple(warnings),
        used_ids=frozenset(
            [
                *(uav.sortie_id(n) for uav, n, _ in earlier.sorties()),
                *(c.id for c in earlier.cancelled),
            ]
        ),
        events=earlier.events + news,
        hurried=frozenset(t.id for t in scenario.tasks if t.urgent > was_urgent.get(t.id, True)),
        left_out=() if news or earlier.orders is None else earlier.unassigned,
    )


def _as_told(scenario: Scenario, earlier: Plan, air: Air) -> Iterator[Duty]:
    """Each UAV of the earlier plan, with all its sorties as planned."""
    types, hubs = {kind.id: kind for kind in scenario.types}, {hub.id: hub for hub in earlier.hubs}
    tasks = {task.id: task for task in scenario.tasks}
    for uav in (uav for uav in earlier.uavs if uav.sorties):
        first = uav.sorties[0]
        if uav.type not in types:
            raise ReplanError(f"{uav.id} is of type {uav.type!r}, which the scenario no longer has")
        if first.hub not in hubs:
            raise ReplanError(
                f"{uav.id} flies from hub {first.hub!r}, which the earlier plan lacks"
            )
        sorties = tuple(
            _stated_in_full(sortie, uav.sortie_id(number), tasks, types[uav.type], air)
            for number, sortie in enumerate(uav.sorties, 1)
        )
        yield Duty(
            uav.id, types[uav.type], hubs[first.hub], first.trajectory[0, 1:], planned=sorties
        )
    for each in earlier.parked:
        if each.type in types and each.hub in hubs:
            yield Duty(
                each.id, types[each.type], hubs[each.hub], np.array([each.x, each.y, each.z])
            )


def _stated_in_full(
    sortie: Sortie, name: str, tasks: Mapping[str, Task], kind: UavType, air: Air
) -> Sortie:
    """A plan from another tool may have no ids, and may leave its loads to the orders."""
    if None in (stated := sortie.stated_parcels_kg):
        ordered_kg = {name: task.demand_kg for name, task in tasks.items()}
        parcels = [
            ordered_kg.get(stop.task, 0.0) if kg is None else kg
            for stop, kg in zip(sortie.stops, stated, strict=True)
        ]
        sortie = with_figures(sortie, kind.uav, air, parcels)
    stops = tuple(  # what was the whole of a split order is a part of it, once that weighs more
        replace(stop, demand_kg=kg)
        if kg and (task := tasks.get(stop.task)) and task.split and kg < task.demand_kg - SAME_KG
        else stop
        for stop, kg in zip(sortie.stops, sortie.stated_parcels_kg, strict=True)
    )
    if any(
        new.demand_kg is not None is old.demand_kg
        for new, old in zip(stops, sortie.stops, strict=True)
    ):
        sortie = replace(sortie, stops=stops)
    return sortie if sortie.id else replace(sortie, id=name)


def _corrected(
    duty: Duty, state: UavState, times_s: tuple[float, float], air: Air, clock: Clock
) -> Duty:
    """``times_s`` are those of the last replan and of this one."""
    at_s, uav, told = times_s[1], duty.kind.uav, duty.planned
    count = state.sorties_begun
    if count is None:
        count = sum(sortie.take_off_s < at_s for sortie in told)
    if count > len(told):
        raise ReplanError(f"{duty.id} can't have begun {count} sorties: it has {len(told)}")
    begun = list(told[:count])
    if begun:
        took_off_s = begun[-1].take_off_s if state.took_off_s is None else state.took_off_s
        if took_off_s >= at_s and state.took_off_s is not None:
            when = f"{clock.at(took_off_s)}, after {clock.at(at_s)}"
            raise ReplanError(f"{duty.id} can't have taken off at {when}")
        begun[-1] = as_it_went(
            with_energy_spent(begun[-1], uav, air, at_s), state, uav, air, times_s
        )
    for order in state.undelivered:
        # Of an order in parts, the last that it has reached is the one that failed.
        arrivals_s = [stop.arrival_s for own in begun for stop in own.stops if stop.task == order]
        failed_s = max((time_s for time_s in arrivals_s if time_s < at_s), default=math.inf)
        for at, sortie in reversed(list(enumerate(begun))):
            if any(parcel.task == order for parcel in sortie.returned):
                break
            if any(failed := [s.task == order and s.arrival_s <= failed_s for s in sortie.stops]):
                begun[at] = without_stops(sortie, failed)
                break
        else:
            raise ReplanError(f"{duty.id} has not carried order {order!r} by {clock.at(at_s)}")
    if begun and (last := begun[-1]).landing_s > at_s:
        if Concession.SEPARATION in last.emergency:  # that held for the last replan's first seconds
            last = replace(
                last, emergency=tuple(c for c in last.emergency if c != Concession.SEPARATION)
            )
        last = last if last is told[count - 1] else with_figures(last, uav, air)
        begun[-1] = with_charge(last, uav, air, at_s, state.charge_wh)
    # One that was changed in the air, and now proves never to have left, is no sortie to launch.
    planned = [
        s
        for s in told[count:]
        if s.stops and not (s.returned or s.lands_at or s.emergency or s.extra_wh)
    ]
    return replace(duty, begun=tuple(begun), planned=tuple(planned))


def _with_landing_place(scenario: Scenario, earlier: Plan, duty: Duty) -> Duty:
    places = [hub for hub in earlier.hubs if hub != duty.hub] + list(scenario.landing_sites)
    away_m = {place.id: math.dist(duty.place[:2], (place.x, place.y)) for place in places}
    near = [name for name in sorted(away_m, key=away_m.__getitem__) if away_m[name] <= PAD_REACH_M]
    name = near[0] if near and not duty.is_home(duty.place) else None
    last = duty.begun[-1]
    return duty if name == last.lands_at else duty.with_last_begun(replace(last, lands_at=name))


def _landing_warnings(duty: Duty, state: UavState) -> Iterator[str]:
    sortie = duty.begun[-1]
    if not duty.is_home(duty.place):
        yield (
            f"{duty.id} has landed away from its hub. Fetch it, and any parcels aboard: "
            "their orders are planned again, as though the hub had more in stock."
        )
    if state.progress_s is None and (sortie.stops or sortie.returned):
        delivered = listed([stop.task for stop in sortie.stops], len(sortie.stops)) or "nothing"
        aboard = listed([parcel.task for parcel in sortie.returned], len(sortie.returned))
        yield (
            f"It is not known when {duty.id} left its track. It is taken to have delivered "
            f"{delivered}{f', and not {aboard}' * bool(aboard)}. Check that with its crew."
        )
    for stop in sortie.stops[-1:]:
        if state.progress_s is not None and stop.departure_s == state.progress_s:
            yield (
                f"{duty.id} left its track during its stop at {stop.task!r}, which is taken to be "
                "delivered. Check that with its crew."
            )


def _hold_warnings(duty: Duty, news: Sequence[Event], at_s: float, clock: Clock) -> Iterator[str]:
    """What holds a UAV back may have kept it from a launch that was due."""
    kinds = {event.kind for event in news if event.uav == duty.id}
    if EventKind.RELEASE in kinds and not duty.is_home(duty.place):
        yield (
            f"{duty.id} is released, but stands away from its pad and so can't launch. "
            f"Once it is back there, add --landed {duty.id}."
        )
    is_held = kinds and kinds <= {EventKind.GROUND, EventKind.LATE}
    if is_held and duty.begun and (sortie := duty.begun[-1]).landing_s > at_s:
        yield (
            f"{duty.id} is taken to be in the air since {clock.at(sortie.take_off_s)}, on sortie "
            f"{sortie.id}. If it never took off, add --landed {duty.id}@{int(sortie.take_off_s)}."
        )


def _closed_on_the_past(
    scenario: Scenario, earlier: Plan, duties: list[Duty], at_s: float
) -> Iterator[str]:
    """A flight that was planned through a zone that had closed may not have gone as planned."""
    for zone in zones_lacking([zone for zone in scenario.zones if zone.is_timed], earlier.zones):
        for duty, sortie in ((own, each) for own in duties for each in own.begun):
            if zone.is_closed(sortie.take_off_s, min(sortie.landing_s, at_s)):
                course = Course(sortie.trajectory)
                joints_s = np.minimum(course.times_s[course.joints], at_s)
                is_closed = zone.is_closed(joints_s[:-1], joints_s[1:]) & (joints_s[:-1] < at_s)
                if (course.touches(zone, 0.0) & is_closed).any():
                    yield (
                        f"Sortie {sortie.id} is recorded as planned, which is through no-fly zone "
                        f"{zone.id!r} after that closed. If {duty.id} landed elsewhere, say where."
                    )
