"""Load, endurance and battery (flight rule 5), and the figures that a plan states."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Plan, Scenario, Sortie, Stop, Task, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_S, Fault, Rule

_TOLERANCE_KG = 1e-6
_TOLERANCE_WH = 1e-3
_STATED_TO_SHARE = 1e-3
_STATED_TO_UNITS = 0.05


class Usage(NamedTuple):
    """What a sortie's trajectory takes. Arrays have an entry for each stop, then for landing."""

    distance_m: float
    airborne_s: float
    load_kg: Floats  # aboard on the way there
    used_wh: Floats  # by the time it leaves; 0 without a battery


def measure(track: Track, visits: Sequence[tuple[Stop, Task]], uav: Uav) -> Usage:
    """A task's demand stays aboard until the UAV leaves it."""
    demands_kg = [task.demand_kg for _, task in visits]
    load_kg = np.cumsum([0.0, *reversed(demands_kg)])[::-1]
    used_wh = np.zeros(len(load_kg))
    if uav.battery:
        marks_s = np.fmax.accumulate([track.times_s[0], *(stop.departure_s for stop, _ in visits)])
        flown = np.array([track.airborne_s, track.run_m, np.maximum(track.rise_m, 0.0)])
        so_far = np.cumsum(np.pad(flown * ~track.standing, ((0, 0), (1, 0))), axis=1)
        airborne_s, run_m, climb_m = (
            np.diff(np.interp(marks_s[1:], track.times_s, row), prepend=0.0, append=row[-1])
            for row in so_far
        )
        empty_wh, per_kg_wh = uav.energy_terms(airborne_s, run_m, climb_m)
        used_wh = np.cumsum(empty_wh + per_kg_wh * load_kg)
    return Usage(float(track.length_m.sum()), float(track.airborne_s.sum()), load_kg, used_wh)


def budget_faults(usage: Usage, uav: Uav, scale_error: float) -> Iterator[Fault]:
    if usage.load_kg[0] > uav.capacity_kg + _TOLERANCE_KG:
        message = f"carries {usage.load_kg[0]:.9g} kg; the limit is {uav.capacity_kg:g} kg"
        yield Fault(Rule.CAPACITY, message)
    if usage.airborne_s > uav.endurance_s + TOLERANCE_S:
        message = f"is airborne for {usage.airborne_s:.3f} s; the limit is {uav.endurance_s:g} s"
        yield Fault(Rule.ENDURANCE, message)
    if battery := uav.battery:
        tolerance_wh = _TOLERANCE_WH + battery.usable_wh * scale_error
        if not usage.used_wh[-1] <= battery.usable_wh + tolerance_wh:
            has = f"the battery has {battery.usable_wh:g} Wh above its reserve"
            yield Fault(Rule.BATTERY, f"needs {usage.used_wh[-1]:.3f} Wh; {has}")


def sortie_figure_faults(
    sortie: Sortie, usage: Usage, uav: Uav, scale_error: float
) -> Iterator[Fault]:
    """A sortie's figures are optional: one that is left out is None or 0."""
    figures = [
        ("distance_m", sortie.distance_m or None, usage.distance_m),
        ("flight_time_s", sortie.flight_time_s or None, usage.airborne_s),
        ("load_kg", sortie.load_kg or None, usage.load_kg[0]),
    ]
    for at, stop in enumerate(sortie.stops):
        figures.append((f"load_kg after task {stop.task!r}", stop.load_kg, usage.load_kg[at + 1]))
        if uav.battery:
            charge_wh = uav.battery.capacity_wh - usage.used_wh[at]
            figures.append((f"charge_wh after task {stop.task!r}", stop.charge_wh, charge_wh))
    if uav.battery:
        figures.append(("energy_wh", sortie.energy_wh, usage.used_wh[-1]))
    return _misstated(figures, scale_error)


def total_faults(
    scenario: Scenario, plan: Plan, usages: Sequence[Usage], scale_error: float
) -> Iterator[Fault]:
    spent = {
        "distance": sum(usage.distance_m for usage in usages),
        "time": sum(usage.airborne_s for usage in usages),
    }
    figures: list[tuple[str, float | None, float]] = [
        ("totals.distance_m", plan.totals.distance_m, spent["distance"]),
        ("totals.flight_time_s", plan.totals.flight_time_s, spent["time"]),
    ]
    if scenario.uav.battery:
        spent["energy"] = sum(usage.used_wh[-1] for usage in usages)
        figures.append(("totals.energy_wh", plan.totals.energy_wh, spent["energy"]))
    if plan.objective in spent:
        dispatched = sum(bool(uav.sorties) for uav in plan.uavs)
        cost = spent[plan.objective] + dispatched * (plan.fleet or scenario.fleet).dispatch_cost
        figures.append(("totals.cost", plan.totals.cost or None, cost))
    return _misstated(figures, scale_error)


def _misstated(
    figures: Sequence[tuple[str, float | None, float]], scale_error: float
) -> Iterator[Fault]:
    share = _STATED_TO_SHARE + scale_error
    for name, stated, true in figures:
        if stated is not None and not math.isclose(
            stated, true, rel_tol=share, abs_tol=_STATED_TO_UNITS
        ):
            yield Fault(
                Rule.STATED_FIGURE, f"{name} is given as {stated:.2f}, and is really {true:.2f}"
            )
