"""Where the day stands: the earlier plan, corrected by what each UAV really did."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from lrsp_planner.errors import ReplanError
from lrsp_planner.model import (
    Plan,
    Scenario,
    Sortie,
    Trajectory,
    UavSchedule,
    UavState,
    UavType,
)
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.sorties.figures import retimed, so_far, with_figures, without_stops
from lrsp_planner.sorties.roster import Duty, Roster

ON_TRACK_M = 4.0  # nearer to its planned place than this, a UAV is there
_ON_TIME_S = 0.5
_LAST_S = 1e7
_ON_ITS_PAD_M = 10.0


def roster_at(
    scenario: Scenario, earlier: Plan, at_s: float, states: Mapping[str, UavState], air: Air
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
    duties, warnings = [], []
    for uav in uavs:
        state = states.get(uav.id) or UavState(uav.id)
        duty = told = _duty(scenario, earlier, uav, state, at_s, air)
        if duty.begun:
            duty = duty.with_last_begun(_as_it_went(duty, state, at_s))
        duty = _with_undelivered(duty, state, at_s)
        begun = (s if s in told.begun else with_figures(s, duty.kind.uav, air) for s in duty.begun)
        duty = replace(duty, begun=tuple(begun))
        if duty.begun and duty.begun[-1].landing_s > at_s and state.charge_wh is not None:
            duty = duty.with_last_begun(_with_charge(duty, state.charge_wh, at_s, air))
        if state.landed and not duty.is_home(duty.place):
            warnings.append(
                f"{duty.id} has landed away from its hub. Fetch it, and any parcels aboard: "
                "their orders are planned again, as though the hub had more in stock."
            )
        duties.append(duty)
    return Roster(at_s, earlier.hubs, tuple(duties), warnings=tuple(warnings))


def _duty(
    scenario: Scenario, earlier: Plan, uav: UavSchedule, state: UavState, at_s: float, air: Air
) -> Duty:
    first = uav.sorties[0]
    kind = next((kind for kind in scenario.types if kind.id == uav.type), None)
    hub = next((hub for hub in earlier.hubs if hub.id == first.hub), None)
    if kind is None:
        raise ReplanError(f"{uav.id} is of type {uav.type!r}, which the scenario no longer has")
    if hub is None:
        raise ReplanError(f"{uav.id} flies from hub {first.hub!r}, which the earlier plan lacks")
    begun = state.sorties_begun
    if begun is None:
        begun = sum(sortie.take_off_s < at_s for sortie in uav.sorties)
    if begun > len(uav.sorties):
        raise ReplanError(f"{uav.id} can't have begun {begun} sorties: it has {len(uav.sorties)}")
    sorties = tuple(_with_loads(sortie, scenario, kind, air) for sortie in uav.sorties)
    free_s = math.inf if state.grounded else max(at_s, state.ready_s)
    return Duty(
        uav.id, kind, hub, first.trajectory[0, 1:], free_s, sorties[:begun], sorties[begun:]
    )


def _with_loads(sortie: Sortie, scenario: Scenario, kind: UavType, air: Air) -> Sortie:
    """A plan from another tool may leave its loads to the orders."""
    if None not in (stated := sortie.stated_parcels_kg):
        return sortie
    ordered_kg = {task.id: task.demand_kg for task in scenario.tasks}
    stops = zip(sortie.stops, stated, strict=True)
    parcels = [ordered_kg.get(stop.task, 0.0) if kg is None else kg for stop, kg in stops]
    return with_figures(sortie, kind.uav, air, parcels)


def _as_it_went(duty: Duty, state: UavState, at_s: float) -> Sortie:
    sortie = duty.begun[-1]
    took_off_s = sortie.take_off_s if state.took_off_s is None else state.took_off_s
    if took_off_s >= at_s:
        raise ReplanError(f"{duty.id} can't have taken off at {took_off_s:g} s, after {at_s:g} s")
    progress_s = (
        at_s - took_off_s + sortie.take_off_s if state.progress_s is None else state.progress_s
    )
    is_over = min(progress_s, at_s) >= sortie.landing_s
    if not is_over and abs(progress_s - at_s) > _ON_TIME_S:
        sortie = as_flown(sortie, took_off_s, progress_s, at_s)
    place, track = np.array(state.position or duty.pad), Trajectory(sortie.trajectory)
    if state.landed and not is_over:
        is_home = math.dist(place[:2], duty.pad[:2]) < _ON_ITS_PAD_M
        return _ended_at(sortie, duty.pad if is_home else place, at_s)
    if state.position and sortie.landing_s > at_s and math.dist(place, track.at(at_s)) > ON_TRACK_M:
        rows, past = sortie.trajectory, track.until(at_s)
        past[-1, 1:] = place
        return replace(
            sortie, trajectory=np.vstack([past, rows[rows[:, 0] > at_s]]), ways_down=None
        )
    return sortie


def as_flown(sortie: Sortie, took_off_s: float, progress_s: float, at_s: float) -> Sortie:
    """It reaches the point planned for ``progress_s`` at ``at_s``, and keeps its pace after."""
    rows, first_s = sortie.trajectory, sortie.take_off_s
    progress_s = min(max(progress_s, math.nextafter(first_s, math.inf)), sortie.landing_s)
    rows = np.vstack([Trajectory(rows).until(progress_s), rows[rows[:, 0] > progress_s]])

    def when(times_s: Floats) -> Floats:
        past_s = np.interp(times_s, [first_s, progress_s], [took_off_s, at_s])
        return np.where(times_s <= progress_s, past_s, times_s - progress_s + at_s)

    return retimed(replace(sortie, trajectory=rows), when)


def _ended_at(sortie: Sortie, place: Floats, at_s: float) -> Sortie:
    """How it got there is not known, so its last piece is a straight line."""
    rows = Trajectory(sortie.trajectory).until(at_s)
    rows[-1, 1:] = place
    sortie = without_stops(
        replace(sortie, trajectory=rows), [s.start_s >= at_s for s in sortie.stops]
    )
    stops = (replace(stop, departure_s=min(stop.departure_s, at_s)) for stop in sortie.stops)
    return replace(sortie, stops=tuple(stops))


def _with_undelivered(duty: Duty, state: UavState, at_s: float) -> Duty:
    """Of an order in parts, the latest part is the one that failed."""
    begun = list(duty.begun)
    for order in state.undelivered:
        for at, sortie in reversed(list(enumerate(begun))):
            if any(parcel.task == order for parcel in sortie.returned):
                break
            if any(failed := [stop.task == order for stop in sortie.stops]):
                begun[at] = without_stops(sortie, failed)
                break
        else:
            raise ReplanError(f"{duty.id} has not carried order {order!r} by {at_s:g} s")
    return replace(duty, begun=tuple(begun))


def _with_charge(duty: Duty, charge_wh: float, at_s: float, air: Air) -> Sortie:
    """A battery that holds more than the model says is not counted on."""
    sortie, uav = duty.begun[-1], duty.kind.uav
    if not uav.battery:
        return sortie
    used_wh = so_far(sortie, at_s, uav, air).energy_wh or 0.0
    if (lacking_wh := uav.battery.capacity_wh - used_wh - charge_wh) <= 0:
        return sortie
    return with_figures(replace(sortie, extra_wh=sortie.extra_wh + lacking_wh), uav, air)
