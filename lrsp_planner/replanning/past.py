"""Where the day stands: the earlier plan, corrected by what each UAV really did."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lrsp_planner.errors import ReplanError
from lrsp_planner.model import Parcel, Plan, Scenario, Sortie, UavSchedule, UavState
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.replanning.sorties import as_flown, parcels_kg, place_at, rows_until

ON_TRACK_M = 4.0  # nearer to its planned place than this, a UAV is there
_ON_TIME_S = 0.5
_LAST_S = 1e7
_ON_ITS_PAD_M = 10.0


def roster_at(
    scenario: Scenario, earlier: Plan, at_s: float, states: Mapping[str, UavState]
) -> Roster:
    if not 0 <= at_s < _LAST_S:
        raise ReplanError(f"the time of a replan must be seconds from the start, not {at_s}")
    if at_s < (earlier.replanned_at_s or 0.0):
        raise ReplanError(
            f"the earlier plan was made at {earlier.replanned_at_s:g} s, "
            f"so the day can't be replanned at {at_s:g} s"
        )
    uavs = [uav for uav in earlier.uavs if uav.sorties]
    if unknown := sorted(set(states).difference(uav.id for uav in earlier.uavs)):
        known = ", ".join(uav.id for uav in uavs) or "none"
        raise ReplanError(f"the earlier plan has no UAV {unknown[0]!r}; it has {known}")
    roster = Roster(scenario, at_s, earlier.hubs, [])
    roster.given_up = {entry.task for entry in earlier.unassigned}
    air_changed = _air_of(earlier) != _air_of(roster.plan())
    for uav in uavs:
        state = states.get(uav.id) or UavState(uav.id)
        duty = _duty(roster, uav, state)
        roster.duties.append(duty)
        if duty.begun:
            duty.begun[-1] = _as_it_went(roster, duty, state)
        _hand_back(roster, duty, state)
        for sorties in (duty.begun, duty.planned):
            for at, sortie in enumerate(sorties):
                if air_changed or sortie not in uav.sorties:
                    sorties[at] = roster.restated(duty, sortie, parcels_kg(sortie, roster.tasks))
        if (flying := roster.in_the_air(duty)) and state.charge_wh is not None:
            duty.begun[-1] = _with_charge(roster, duty, flying, state.charge_wh)
    return roster


def _air_of(plan: Plan) -> object:
    """All that a sortie's stated energy depends on."""
    return plan.weather, plan.uav, plan.uav_types


def _duty(roster: Roster, uav: UavSchedule, state: UavState) -> Duty:
    types, first = roster.scenario.types, uav.sorties[0]
    kind = next((kind for kind in types if kind.id == uav.type), None)
    hub = next((hub for hub in roster.hubs if hub.id == first.hub), None)
    if kind is None:
        raise ReplanError(f"{uav.id} is of type {uav.type!r}, which the scenario no longer has")
    if hub is None:
        raise ReplanError(f"{uav.id} flies from hub {first.hub!r}, which the earlier plan lacks")
    begun = state.sorties_begun
    if begun is None:
        begun = sum(sortie.take_off_s < roster.at_s for sortie in uav.sorties)
    if begun > len(uav.sorties):
        raise ReplanError(f"{uav.id} can't have begun {begun} sorties: it has {len(uav.sorties)}")
    ends_away = (
        begun and math.dist(first.trajectory[0, 1:], uav.sorties[begun - 1].trajectory[-1, 1:]) > 1
    )
    free_s = math.inf if state.grounded or ends_away else max(roster.at_s, state.ready_s)
    sorties = list(uav.sorties)
    return Duty(
        uav.id, kind, hub, first.trajectory[0, 1:], free_s, sorties[:begun], sorties[begun:]
    )


def _as_it_went(roster: Roster, duty: Duty, state: UavState) -> Sortie:
    sortie, at_s = duty.begun[-1], roster.at_s
    took_off_s = sortie.take_off_s if state.took_off_s is None else state.took_off_s
    if took_off_s >= at_s:
        raise ReplanError(f"{duty.id} can't have taken off at {took_off_s:g} s, after {at_s:g} s")
    progress_s = (
        at_s - took_off_s + sortie.take_off_s if state.progress_s is None else state.progress_s
    )
    is_over = min(progress_s, at_s) >= sortie.landing_s
    if not is_over and abs(progress_s - at_s) > _ON_TIME_S:
        sortie = as_flown(sortie, took_off_s, progress_s, at_s)
    place = duty.pad if state.position is None else np.array(state.position)
    if state.landed and not is_over:
        if math.dist(place[:2], duty.pad[:2]) < _ON_ITS_PAD_M:
            return _ended_at(roster, sortie, duty.pad)
        duty.free_s = math.inf
        roster.warnings.append(
            f"{duty.id} has landed away from its hub. Fetch it, and any parcels aboard: "
            "their orders are planned again, as though the hub had more in stock."
        )
        return _ended_at(roster, sortie, place)
    if (
        state.position
        and sortie.landing_s > at_s
        and math.dist(place, place_at(sortie, at_s)) > ON_TRACK_M
    ):
        rows, past = sortie.trajectory, rows_until(sortie, at_s)
        past[-1, 1:] = place
        return replace(
            sortie, trajectory=np.vstack([past, rows[rows[:, 0] > at_s]]), ways_down=None
        )
    return sortie


def _ended_at(roster: Roster, sortie: Sortie, place: np.ndarray) -> Sortie:
    """How it got there is not known, so its last piece is a straight line."""
    rows = rows_until(sortie, roster.at_s)
    rows[-1, 1:] = place
    missed = [stop.start_s >= roster.at_s for stop in sortie.stops]
    sortie = without_stops(roster, replace(sortie, trajectory=rows), missed)
    stops = (replace(s, departure_s=min(s.departure_s, roster.at_s)) for s in sortie.stops)
    return replace(sortie, stops=tuple(stops))


def _hand_back(roster: Roster, duty: Duty, state: UavState) -> None:
    """Of an order in parts, the latest part is the one that failed."""
    for order in state.undelivered:
        for at, sortie in reversed(list(enumerate(duty.begun))):
            if any(parcel.task == order for parcel in sortie.returned):
                break
            if any(failed := [stop.task == order for stop in sortie.stops]):
                duty.begun[at] = without_stops(roster, sortie, failed)
                break
        else:
            raise ReplanError(f"{duty.id} has not carried order {order!r} by {roster.at_s:g} s")


def without_stops(roster: Roster, sortie: Sortie, dropped: list[bool]) -> Sortie:
    """Their parcels stay aboard."""
    parcels = parcels_kg(sortie, roster.tasks)
    calls = list(zip(sortie.stops, parcels, dropped, strict=True))
    returned = (Parcel(stop.task, kg) for stop, kg, is_dropped in calls if is_dropped)
    kept = [(stop, kg) for stop, kg, is_dropped in calls if not is_dropped]
    stops, load_kg = [], sortie.load_kg
    for stop, kg in kept:
        load_kg += stop.pickup_kg - kg
        stops.append(replace(stop, load_kg=load_kg))
    return replace(
        sortie, stops=tuple(stops), returned=(*sortie.returned, *returned), ways_down=None
    )


def _with_charge(roster: Roster, duty: Duty, sortie: Sortie, charge_wh: float) -> Sortie:
    """A battery that holds more than the model says is not counted on."""
    if not (battery := duty.kind.uav.battery):
        return sortie
    so_far = so_far_of(roster, duty, sortie, roster.at_s)
    lacking_wh = battery.capacity_wh - (so_far.energy_wh or 0.0) - charge_wh
    if lacking_wh <= 0:
        return sortie
    drained = replace(sortie, extra_wh=sortie.extra_wh + lacking_wh)
    return roster.restated(duty, drained, parcels_kg(sortie, roster.tasks))


def so_far_of(roster: Roster, duty: Duty, sortie: Sortie, time_s: float) -> Sortie:
    """The sortie up to that time, with all that it has not delivered among the returned."""
    ahead = [stop.departure_s > time_s for stop in sortie.stops]
    past = without_stops(roster, replace(sortie, trajectory=rows_until(sortie, time_s)), ahead)
    return roster.restated(duty, past, parcels_kg(past, roster.tasks))
