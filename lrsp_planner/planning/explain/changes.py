"""A short list of what a replan changed."""

from collections.abc import Iterator, Sequence

import numpy as np

from lrsp_planner.model import Plan, Sortie

_NOTICED_S = 0.5


def changes(earlier: Plan, plan: Plan) -> tuple[str, ...]:
    before, after = ({uav.id: uav.sorties for uav in each.uavs} for each in (earlier, plan))
    at_s = plan.replanned_at_s or 0.0
    lines = [
        line
        for uav in {**after, **before}
        for line in _of_uav(uav, before.get(uav, ()), after.get(uav, ()), at_s)
    ]
    was, now = (_served(each) for each in (earlier, plan))
    lost = {entry.task for entry in plan.unassigned}
    for label, orders in (
        ("Cancelled", [order for order in was if order not in now and order not in lost]),
        ("No longer served", [order for order in was if order in lost]),
    ):
        lines += [f"{label}: {', '.join(orders)}"] * bool(orders)
    return tuple(lines)


def _served(plan: Plan) -> dict[str, None]:
    return {stop.task: None for _, _, sortie in plan.sorties() for stop in sortie.stops}


def _orders(sortie: Sortie) -> list[str]:
    return [stop.task for stop in sortie.stops]


def _of_uav(uav: str, old: Sequence[Sortie], new: Sequence[Sortie], at_s: float) -> Iterator[str]:
    unmatched = [was for was in old if not any(_is_same(was, now) for now in new)]
    for number, now in enumerate(new, 1):
        if any(_is_same(was, now) for was in old):
            continue
        has_begun = now.take_off_s < at_s
        twins = (
            [old[number - 1]]
            if has_begun
            else [s for s in unmatched if set(_orders(s)) & set(_orders(now))]
        )
        name = f"{uav}, sortie {number}{' (in the air)' * (has_begun and now.landing_s > at_s)}"
        if not twins or twins[0] not in unmatched:
            yield f"{name} is new: it {_launch(now)}"
        else:
            unmatched.remove(twins[0])
            differences = "; ".join(_differences(twins[0], now, has_begun))
            yield f"{name} {differences or 'takes another path'}"
    for was in unmatched:
        yield f"{uav} no longer {_launch(was)}"


def _launch(sortie: Sortie) -> str:
    return f"takes off at {sortie.take_off_s:.0f} s for {', '.join(_orders(sortie))}"


def _is_same(was: Sortie, now: Sortie) -> bool:
    return was is now or (
        _orders(was) == _orders(now) and np.array_equal(was.trajectory, now.trajectory)
    )


def _differences(was: Sortie, now: Sortie, has_begun: bool) -> Iterator[str]:
    if added := [order for order in _orders(now) if order not in _orders(was)]:
        yield f"also serves {', '.join(added)}"
    if dropped := [order for order in _orders(was) if order not in _orders(now)]:
        yield f"{'keeps aboard' if has_begun else 'no longer serves'} {', '.join(dropped)}"
    verb, delay_s = "takes off", now.take_off_s - was.take_off_s
    if has_begun:
        verb, delay_s = "lands", now.landing_s - was.landing_s
    if abs(delay_s) > _NOTICED_S:
        yield f"{verb} {abs(delay_s):.0f} s {'later' if delay_s > 0 else 'sooner'}"
