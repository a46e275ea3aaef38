"""What a replan changed, sortie by sortie, and what each crew must do about it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Plan, Sortie, Task, Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.day import CancelledSortie, Concession, EventKind, Notice, NoticeKind

_NOTICED_S = 0.5
_SAME_PATH_M = 0.05
_SAME_HOLD_S = 1.0
_ON_ITS_PAD_M = 1.0
_GIVEN_UP = {
    Concession.END_OF_DAY: "it lands after the end of the day",
    Concession.RESERVE: "it uses its battery's reserve",
    Concession.ENDURANCE: "it flies beyond its endurance",
    Concession.WIND_LIMIT: "it flies in more wind than its limits allow",
    Concession.ZONE: "it is inside a closed zone",
    Concession.LANDING_SITE: "it can reach no pad or landing site, and lands where it is",
    Concession.SEPARATION: "it is too near to another UAV",
}
_STRANDED = Concession.LANDING_SITE.value
_UPLOAD = "Send the UAV its new mission, at once unless its sheet gives a later time."
_STAY = "Stop its mission at once, so that it does not take off again."
_FETCH = "Fetch it from there: it flies no more today."


def given_up(sortie: Sortie) -> str:
    """What an emergency gives up, in words."""
    words = {concession.value: text for concession, text in _GIVEN_UP.items()}
    return ", and ".join(words.get(name, name) for name in sortie.emergency)


def emergencies(plan: Plan) -> list[tuple[str, str, Sortie]]:
    """The UAV, the id and the sortie of each that still needs attention at the plan's time."""
    at_s = plan.replanned_at_s or 0.0
    landed = {e.uav for e in plan.events if e.kind == EventKind.LANDED and e.at_s == at_s}
    return [
        (uav.id, uav.sortie_id(number), sortie)
        for uav, number, sortie in plan.sorties()
        if sortie.emergency and sortie.landing_s >= at_s and uav.id not in landed
    ]


def with_notices(earlier: Plan, plan: Plan) -> Plan:
    """The plan with its revisions, its notices, and what it keeps of the earlier plan's past."""
    at_s, clock = plan.replanned_at_s or 0.0, Clock(plan.start_time)
    before = {uav.sortie_id(n): (uav.id, sortie) for uav, n, sortie in earlier.sorties()}
    news = plan.events[len(earlier.events) :]
    recalled = {event.uav for event in news if event.kind == EventKind.RECALL}
    landed = {event.uav for event in news if event.kind == EventKind.LANDED}
    notices, uavs = list[Notice](), []
    for uav in plan.uavs:
        sorties = []
        for sortie in uav.sorties:
            if (was := before.pop(sortie.id or "", (None, None))[1]) is None:
                action = f"Load {uav.id} at {sortie.hub}, and upload its mission."
                notices.append(
                    _notice(sortie, NoticeKind.NEW, f"is new: it {_launch(sortie, clock)}", action)
                )
            elif uav.id not in landed and _is_kept_down(was, sortie, at_s):
                names = tuple(dict.fromkeys([*sortie.emergency, _STRANDED]))
                sortie = replace(_revised(was, sortie, at_s), emergency=names)
                notices.append(_of_one_kept_down(was, sortie))
            elif was is not sortie:
                sortie = _revised(was, sortie, at_s)
                notices += _of_sortie(was, sortie, at_s, uav.id in recalled, clock)
            sorties.append(sortie)
        uavs.append(replace(uav, sorties=tuple(sorties)))
    cancelled = [
        CancelledSortie(name, uav, was.hub, was.take_off_s, at_s, tuple(_orders(was)))
        for name, (uav, was) in before.items()
    ]
    for name, (_, was) in before.items():
        change, action = f"is cancelled: it no longer {_launch(was, clock)}", "Do not launch it."
        notices.append(
            Notice(
                name,
                NoticeKind.CANCELLED.value,
                change,
                f"{action} Unload it, and discard its sheet.",
            )
        )
    notices.sort(key=lambda notice: list(NoticeKind).index(NoticeKind(notice.kind)))
    plan = replace(plan, uavs=tuple(uavs), cancelled=(*earlier.cancelled, *cancelled))
    lines = [f"{notice.sortie} {notice.change}" for notice in notices]
    changes = (*lines, *_of_orders(earlier, plan), *_of_fleet(earlier, plan, clock))
    alarms = [
        f"EMERGENCY for {uav}, sortie {name}: {given_up(sortie)}."
        for uav, name, sortie in emergencies(plan)
    ]
    plan = replace(plan, notes=(*alarms, *plan.notes), warnings=(*alarms, *plan.warnings))
    return replace(
        plan, notices=tuple(notices), changes=changes, orders=_with_past_orders(earlier, plan)
    )


def _with_past_orders(earlier: Plan, plan: Plan) -> tuple[Task, ...]:
    """An order that has flown is remembered, even once it is deleted from the scenario."""
    flown = {order for _, _, sortie in plan.sorties() for order in _orders(sortie)}
    flown.difference_update(order.id for order in plan.orders or ())
    return (*(plan.orders or ()), *(order for order in earlier.orders or () if order.id in flown))


def _revised(was: Sortie, now: Sortie, at_s: float) -> Sortie:
    """A stop that has been made keeps the charge that it had."""
    charges_wh = {(s.task, s.start_s): s.charge_wh for s in was.stops if s.departure_s <= at_s}
    stops = tuple(
        replace(s, charge_wh=charges_wh.get((s.task, s.start_s), s.charge_wh))
        if s.departure_s <= at_s
        else s
        for s in now.stops
    )
    differs = _cargo(was) != _cargo(now) or not _is_same_path(was, now)
    differs = differs or _has_new_hold(was, now, at_s)
    return replace(now, stops=stops, revision=was.revision + differs)


def _is_kept_down(was: Sortie, now: Sortie, at_s: float) -> bool:
    """It stands at a stop, and the replan has found it no way on."""
    is_away = not _ends_on_its_pad(now)
    has_new_end = math.dist(was.trajectory[-1, 1:3], now.trajectory[-1, 1:3]) > _ON_ITS_PAD_M
    return now.landing_s <= at_s < was.landing_s and is_away and has_new_end and not now.lands_at


def _ends_on_its_pad(sortie: Sortie) -> bool:
    return math.dist(*sortie.trajectory[[0, -1], 1:3]) <= _ON_ITS_PAD_M


def _of_one_kept_down(was: Sortie, now: Sortie) -> Notice:
    changes = ["is an EMERGENCY: it has no safe way on, and stays on the ground where it is"]
    changes += _load_changes(was, now, has_begun=True)
    return _notice(now, NoticeKind.EMERGENCY, "; ".join(changes), f"{_STAY} {_FETCH}")


def _of_sortie(
    was: Sortie, now: Sortie, at_s: float, is_recalled: bool, clock: Clock
) -> Iterator[Notice]:
    has_begun, has_new_path = now.take_off_s < at_s, not _is_same_path(was, now)
    is_flying = has_begun and now.landing_s > at_s
    has_new_hold = not has_new_path and _has_new_hold(was, now, at_s)
    changes = list(_load_changes(was, now, has_begun))
    kind, action = NoticeKind.CHANGED, "Use its new sheet, and upload its new mission."
    if changes and not has_begun:
        action = "Load it again by its new sheet, and upload its new mission."
    elif has_begun:
        action = _UPLOAD if is_flying and (has_new_path or has_new_hold) else "Use its new sheet."
        is_back = _ends_on_its_pad(now)
        action += " Unload what it brings back." * bool(changes and now.returned and is_back)
    if has_new_path:
        changes.insert(0, "takes another route" if is_flying or not has_begun else "left its route")
    elif has_new_hold:
        changes.insert(0, "holds on its way for another time")
    if is_recalled and is_flying:
        kind, changes[:has_new_path] = NoticeKind.RECALLED, ["is recalled"]
    if now.lands_at and now.lands_at != was.lands_at:
        kind, action = NoticeKind.DIVERTED, f"{action} {_FETCH}"
        changes.insert(0, f"{'is diverted to' if is_flying else 'has landed at'} {now.lands_at}")
    if is_flying and set(now.emergency) - set(was.emergency):
        kind = NoticeKind.EMERGENCY
        action = f"{action if now.revision > was.revision else ''} Watch it until it has landed."
        action += f" {_FETCH}" * (_STRANDED in now.emergency)
        changes.insert(0, f"is an EMERGENCY: {given_up(now)}")
    elif now.revision == was.revision:
        kind, action = NoticeKind.RETIMED, "Its mission stays. Note the new time."
    changes += _time_changes(was, now, has_begun, is_flying, clock)
    if changes:
        yield _notice(now, kind, "(in the air) " * is_flying + "; ".join(changes), action.strip())


def _load_changes(was: Sortie, now: Sortie, has_begun: bool) -> Iterator[str]:
    if added := [order for order in _orders(now) if order not in _orders(was)]:
        yield f"also serves {', '.join(added)}"
    if dropped := [order for order in _orders(was) if order not in _orders(now)]:
        yield f"{'keeps aboard' if has_begun else 'no longer serves'} {', '.join(dropped)}"
    if not (added or dropped) and _orders(was) != _orders(now):
        yield f"serves in the order {', '.join(_orders(now))}"
    elif not (added or dropped) and _cargo(was) != _cargo(now):
        yield f"has another load: {now.load_kg:g} kg at take-off"


def _time_changes(
    was: Sortie, now: Sortie, has_begun: bool, is_flying: bool, clock: Clock
) -> Iterator[str]:
    times = [("lands" if is_flying else "landed", was.landing_s, now.landing_s)]
    if not has_begun:
        times = [("takes off", was.take_off_s, now.take_off_s), ("lands", *times[0][1:])]
    for verb, was_s, now_s in times:
        if abs(delay_s := now_s - was_s) > _NOTICED_S:
            way = "later" if delay_s > 0 else "sooner"
            yield f"{verb} at {clock.at(now_s)}, {abs(delay_s):.0f} s {way}"
            return


def _of_orders(earlier: Plan, plan: Plan) -> Iterator[str]:
    was, now = (
        dict.fromkeys(o for _, _, s in p.sorties() for o in _orders(s)) for p in (earlier, plan)
    )
    lost, given_up = ({entry.task for entry in each.unassigned} for each in (plan, earlier))
    for label, orders in (
        ("Cancelled", [order for order in was if order not in now and order not in lost]),
        ("No longer served", [order for order in was if order in lost - given_up]),
    ):
        if orders:
            yield f"{label}: {', '.join(orders)}"


def _of_fleet(earlier: Plan, plan: Plan, clock: Clock) -> Iterator[str]:
    for event in plan.events[len(earlier.events) :]:
        if event.kind == EventKind.GROUND:
            yield f"{event.uav} is grounded until it is released"
        elif event.kind == EventKind.LATE:
            yield f"{event.uav} launches no sooner than {clock.at(event.ready_s or 0.0)}"
        elif event.kind == EventKind.RELEASE:
            yield f"{event.uav} is released"


def _notice(sortie: Sortie, kind: NoticeKind, change: str, action: str) -> Notice:
    return Notice(sortie.id or "", kind.value, change, action)


def _orders(sortie: Sortie) -> list[str]:
    return [stop.task for stop in sortie.stops]


def _launch(sortie: Sortie, clock: Clock) -> str:
    orders = ", ".join(_orders(sortie))
    return f"takes off from {sortie.hub} at {clock.at(sortie.take_off_s)} for {orders}"


def _cargo(sortie: Sortie) -> list[tuple[str, float | None, float]]:
    """A plan from another tool may state no weights."""
    weights = zip(sortie.stops, sortie.stated_parcels_kg, strict=True)
    return [(stop.task, kg and round(kg, 6), stop.pickup_kg) for stop, kg in weights]


def _is_same_path(was: Sortie, now: Sortie) -> bool:
    """Whatever their times: each is at the same place after the same distance."""
    tracks = [
        Trajectory(np.column_stack([_flown_m(sortie), sortie.trajectory[:, 1:]]))
        for sortie in (was, now)
    ]
    marks_m = np.concatenate([track.rows[:, 0] for track in tracks])
    return bool(np.abs(tracks[0].at(marks_m) - tracks[1].at(marks_m)).max() <= _SAME_PATH_M)


def _has_new_hold(was: Sortie, now: Sortie, at_s: float) -> bool:
    """On the same path. A mission holds its waits, and an autopilot must know of a longer one.

    A UAV in the air is not given a new mission only to wait less.
    """
    ahead = _holds(now, at_s)
    before = _holds(was, -np.inf)
    for mark_m in np.append(ahead[:, 0], before[:, 0]):
        now_s, was_s = (h[abs(h[:, 0] - mark_m) <= _SAME_PATH_M, 1].sum() for h in (ahead, before))
        if now_s > was_s + _SAME_HOLD_S or (
            now.take_off_s >= at_s and now_s < was_s - _SAME_HOLD_S
        ):
            return True
    return False


def _holds(sortie: Sortie, from_s: float) -> Floats:
    """Rows of how far along its path it stands still, and for how long after ``from_s``."""
    flown_m, lasts_s = _flown_m(sortie), np.diff(np.maximum(sortie.trajectory[:, 0], from_s))
    return np.column_stack([flown_m[1:], lasts_s])[np.diff(flown_m) < 1e-6]


def _flown_m(sortie: Sortie) -> Floats:
    steps_m = np.linalg.norm(np.diff(sortie.trajectory[:, 1:], axis=0), axis=1)
    return np.append(0.0, steps_m.cumsum())
