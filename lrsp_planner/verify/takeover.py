"""A replan takes over from the earlier plan: the past stands, and flight rule 10."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from lrsp_planner.model import Plan, Sortie, UavSchedule, UavState
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.day import Event, EventKind
from lrsp_planner.verify.track import has_begun, now_of, usable_rows
from lrsp_planner.verify.violation import (
    TOLERANCE_KG,
    TOLERANCE_M,
    TOLERANCE_S,
    Fault,
    Rule,
    Violation,
)

_TOLERANCE_WH = 1e-3


def verify_takeover(earlier: Plan, plan: Plan, states: Sequence[UavState] = ()) -> list[Violation]:
    """Every way in which ``plan`` can't follow ``earlier``. ``verify_plan`` says if it is safe.

    ``states`` are those that the replan was given. Where one, or an event of the plan, says that a
    UAV is not where the earlier plan has it, the way of its last flight is not compared.
    """
    now_s = now_of(plan)
    for is_wrong, cause in (
        (plan.replanned_at_s is None, "the plan has no replanned_at_s, so it is no replan"),
        (now_s < now_of(earlier), "it was replanned before the earlier plan was"),
        (plan.frame != earlier.frame, "its frame is not the earlier plan's"),
        (plan.events[: len(earlier.events)] != earlier.events, "it has lost events of the day"),
    ):
        if is_wrong:
            return [Fault(Rule.TAKEOVER, cause).of()]
    old, new = ({uav.id: uav for uav in each.uavs} for each in (earlier, plan))
    news = plan.events[len(earlier.events) :]
    new = {name: UavSchedule(name, ()) for name in old} | new
    known = {name: _as_its_events_say(uav, news, now_s) for name, uav in new.items()}
    known |= {state.id: state for state in states}
    called_off = {each.id for each in earlier.cancelled}
    return [
        Fault(Rule.TAKEOVER, f"its id {sortie.id!r} is a cancelled sortie's").of(uav.id, number)
        for uav, number, sortie in plan.sorties()
        if sortie.id in called_off
    ] + [
        Fault(Rule.TAKEOVER, cause).of(name, number)
        for name in new
        for number, cause in _day_faults(
            old.get(name, UavSchedule(name, ())),
            new[name],
            known[name],
            now_s,
            Clock(plan.start_time),
        )
    ]


def _as_its_events_say(uav: UavSchedule, news: Sequence[Event], now_s: float) -> UavState:
    own = [event for event in news if event.uav == uav.id]
    is_astray = any(event.kind in (EventKind.REPORT, EventKind.LANDED) for event in own)
    return UavState(
        uav.id,
        sorties_begun=sum(has_begun(s, now_s) for s in uav.sorties) if is_astray else None,
        landed=is_astray,
        undelivered=[event.task for event in own if event.kind == EventKind.FAILED and event.task],
        recalled=any(event.kind == EventKind.RECALL for event in own),
    )


def _day_faults(
    old: UavSchedule, new: UavSchedule, state: UavState, now_s: float, clock: Clock
) -> Iterator[tuple[int | None, str]]:
    had, has = (sum(has_begun(sortie, now_s) for sortie in uav.sorties) for uav in (old, new))
    begun = had if state.sorties_begun is None else min(state.sorties_begun, len(old.sorties))
    if has != begun or not all(has_begun(sortie, now_s) for sortie in new.sorties[:has]):
        yield None, f"{has} of its sorties have begun by {clock.at(now_s)}, and {begun} really have"
        return
    if begun and old.type != new.type:
        yield None, f"it has flown as type {old.type!r}, and is now {new.type!r}"
    whereabouts = state.progress_s, state.position, state.took_off_s
    is_astray = begun != had or state.landed or any(value is not None for value in whereabouts)
    for number, (was, now) in enumerate(zip(old.sorties[:begun], new.sorties, strict=False), 1):
        if now.hub != was.hub:
            yield number, f"it left from hub {was.hub!r}, and is now said to be from {now.hub!r}"
        if was.id and now.id not in (None, was.id):
            yield number, f"it took off as {was.id!r}, and is now {now.id!r}"
        if now.extra_wh < was.extra_wh - _TOLERANCE_WH:
            yield number, f"its extra_wh has fallen from {was.extra_wh:g} to {now.extra_wh:g}"
        if not is_astray or number < begun:
            yield from ((number, cause) for cause in _past_faults(was, now, state, now_s))
        else:
            made = {stop.task for stop in now.stops if stop.start_s < now_s}
            for task in sorted(made.difference(stop.task for stop in was.stops)):
                yield number, f"it made no such stop at task {task!r}"
        yield from ((number, cause) for cause in _cargo_faults(was, now))
    for task in state.undelivered:
        carriers = [n for n, was in enumerate(old.sorties[:begun], 1) if task in _parcels_kg(was)]
        # A later part that it has yet to bring is not the one that failed.
        ahead = {
            n
            for n in carriers
            for s in old.sorties[n - 1].stops
            if s.task == task and s.arrival_s >= now_s
        }
        carriers = [n for n in carriers if n not in ahead] or carriers
        if carriers and all(p.task != task for p in new.sorties[carriers[-1] - 1].returned):
            yield carriers[-1], f"task {task!r} was not handed over, but counts as delivered"
    yield from _state_faults(new.sorties, begun, state, now_s, clock)


def _past_faults(was: Sortie, now: Sortie, state: UavState, now_s: float) -> Iterator[str]:
    flights = [usable_rows(sortie.trajectory) for sortie in (was, now)]
    times_s = np.minimum(np.concatenate([rows[:, 0] for rows in flights]), now_s)
    away_m = np.linalg.norm(np.subtract(*(_places(rows, times_s) for rows in flights)), axis=1)
    if away_m[at := away_m.argmax()] > TOLERANCE_M:
        yield f"at {times_s[at]:.1f} s it was {away_m[at]:.2f} m from where it now says"
    kept = [stop for stop in now.stops if stop.start_s < now_s]
    for stop in was.stops:
        same = [
            s for s in kept if s.task == stop.task and abs(s.start_s - stop.start_s) <= TOLERANCE_S
        ]
        if same:
            kept.remove(same[0])
        elif stop.departure_s < now_s and stop.task not in state.undelivered:
            yield f"its past stop at task {stop.task!r} is gone"
    yield from (f"it made no such stop at task {stop.task!r}" for stop in kept)


def _places(rows: Floats, times_s: Floats) -> Floats:
    return np.column_stack([np.interp(times_s, rows[:, 0], axis) for axis in rows[:, 1:].T])


def _cargo_faults(was: Sortie, now: Sortie) -> Iterator[str]:
    """Each parcel that took off is delivered or brought home, and no other is."""
    loaded, used = _parcels_kg(was), _parcels_kg(now)
    for task in loaded | used:
        had_kg, has_kg = loaded.get(task, 0.0), used.get(task, 0.0)
        if task not in loaded and not has_kg <= TOLERANCE_KG:
            yield f"task {task!r} is not aboard"
        elif task not in used and not had_kg <= TOLERANCE_KG:
            yield f"the parcel of task {task!r} is aboard, but is neither delivered nor returned"
        elif abs(has_kg - had_kg) > TOLERANCE_KG:
            yield f"it took off with {had_kg:g} kg for task {task!r}, and now has {has_kg:g} kg"


def _parcels_kg(sortie: Sortie) -> dict[str, float]:
    """NaN where the plan does not state the weight."""
    parcels: dict[str, float] = defaultdict(float)
    for stop, kg in zip(sortie.stops, sortie.stated_parcels_kg, strict=True):
        parcels[stop.task] += math.nan if kg is None else kg
    for parcel in sortie.returned:
        parcels[parcel.task] += parcel.demand_kg
    return dict(parcels)


def _state_faults(
    sorties: Sequence[Sortie], begun: int, state: UavState, now_s: float, clock: Clock
) -> Iterator[tuple[int | None, str]]:
    if len(sorties) > begun:
        if state.grounded:
            yield begun + 1, "it launches, but is grounded"
        elif any(has_begun(sortie, state.ready_s - TOLERANCE_S) for sortie in sorties[begun:]):
            yield begun + 1, f"it launches before it is ready at {clock.at(state.ready_s)}"
    if not begun:
        return
    last = sorties[begun - 1]
    if state.recalled and any(stop.start_s >= now_s for stop in last.stops):
        yield begun, "it makes another stop, but is recalled"
