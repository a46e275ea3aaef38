"""What a plan states, against what the scenario and the trajectories give."""

import math
from collections.abc import Iterator, Sequence
from datetime import datetime

from lrsp_planner.model import Method, Plan, Scenario, Sortie, Uav, UavType
from lrsp_planner.model.clock import read_start_time
from lrsp_planner.physics.air import Air
from lrsp_planner.verify.budget import Usage
from lrsp_planner.verify.violation import TOLERANCE_M, Fault, Rule
from lrsp_planner.verify.visits import Call

_STATED_TO_SHARE = 1e-3
_STATED_TO_UNITS = 0.05
_SHAPED_WIND_SHARE = 0.01  # that wind differs a little with the extent of the terrain that is read
_WIND_LIMIT_TO_MPS = 0.2


def start_faults(stated: str | None, wanted: str | None) -> Iterator[Fault]:
    """Windows count from the scenario's start, so a plan with another start would miss them."""
    if stated is None or wanted is None:
        return
    starts = [read_start_time(stated), read_start_time(wanted)]
    if not all(isinstance(start, datetime) for start in starts):
        starts = [start.timetz() if isinstance(start, datetime) else start for start in starts]
    if not all(start.tzinfo for start in starts):
        starts = [start.replace(tzinfo=None) for start in starts]
    if starts[0] != starts[1]:
        message = f"start_time is given as {stated}, and the scenario's is {wanted}"
        yield Fault(Rule.STATED_FIGURE, message)


def method_faults(stated: Uav | None, wanted: Uav, whose: str = "uav") -> Iterator[Fault]:
    """Missions are made from the plan's limits, so they would drop what should be winched."""
    if stated and (stated.handover.method is Method.WINCH) != (
        wanted.handover.method is Method.WINCH
    ):
        message = (
            f"{whose}.delivery_method is given as {stated.delivery_method}, "
            f"and the scenario's is {wanted.delivery_method}"
        )
        yield Fault(Rule.STATED_FIGURE, message)


def height_faults(visits: Sequence[Call], stated: Uav | None) -> Iterator[Fault]:
    """A mission lands or hovers as its stop says. ``stated`` are the plan's limits for the UAV."""
    for stop, task, uav, *_ in visits:
        height_m = stop.delivery_height_m
        if height_m is None and stated and task.delivery_height_m is not None:
            height_m = stated.delivery_height_m
        if height_m is not None and not (
            abs(height_m - uav.delivery_height_m) <= TOLERANCE_M
            and (height_m > 0) == uav.hovers_at_stops
        ):
            message = (
                f"delivery_height_m at task {task.id!r} is given as {height_m:g}, "
                f"and the scenario's is {uav.delivery_height_m:g}"
            )
            yield Fault(Rule.STATED_FIGURE, message)


def sortie_figure_faults(
    sortie: Sortie, usage: Usage, uav: Uav, now_s: float, air: Air, scale_error: float
) -> Iterator[Fault]:
    """A sortie's figures are optional: one that is left out is None or 0."""
    figures = [
        ("distance_m", sortie.distance_m or None, usage.distance_m),
        ("flight_time_s", sortie.flight_time_s or None, usage.airborne_s),
        ("load_kg", sortie.load_kg or None, usage.load_kg[0]),
    ]
    energies = []
    for at, stop in enumerate(sortie.stops):
        figures.append((f"load_kg after task {stop.task!r}", stop.load_kg, usage.load_kg[at + 1]))
        if uav.battery and not stop.departure_s <= now_s:
            charge_wh = uav.battery.capacity_wh - usage.used_wh[at]
            energies.append((f"charge_wh after task {stop.task!r}", stop.charge_wh, charge_wh))
    if uav.battery:
        energies.append(("energy_wh", sortie.energy_wh, usage.used_wh[-1]))
    yield from _misstated(figures, scale_error)
    yield from _misstated(energies, scale_error + _wind_share(air))
    if usage.in_air and (limit_mps := sortie.wind_limit_mps):
        added_mps = limit_mps - usage.in_air.mean_wind_mps - _WIND_LIMIT_TO_MPS
        if not (added_mps <= 0 or usage.in_air.withstands(added_mps)):
            really = f"and is really {usage.in_air.wind_limit_mps:.1f}"
            yield Fault(Rule.STATED_FIGURE, f"wind_limit_mps is given as {limit_mps:.1f}, {really}")


def total_faults(
    scenario: Scenario,
    plan: Plan,
    dispatched: Sequence[UavType],
    usages: Sequence[Usage],
    air: Air,
    scale_error: float,
) -> Iterator[Fault]:
    """``dispatched`` has the type of each UAV that flies, and ``usages`` an entry per sortie."""
    spent = {
        "distance": sum(usage.distance_m for usage in usages),
        "time": sum(usage.airborne_s for usage in usages),
    }
    figures: list[tuple[str, float | None, float]] = [
        ("totals.distance_m", plan.totals.distance_m, spent["distance"]),
        ("totals.flight_time_s", plan.totals.flight_time_s, spent["time"]),
    ]
    energies: list[tuple[str, float | None, float]] = []
    if any(kind.uav.battery for kind in scenario.types):
        spent["energy"] = sum(usage.used_wh[-1] for usage in usages)
        energies.append(("totals.energy_wh", plan.totals.energy_wh, spent["energy"]))
    if plan.objective in spent:
        cost = spent[plan.objective] + _fixed_cost(scenario, plan, dispatched)
        own = energies if plan.objective == "energy" else figures
        own.append(("totals.cost", plan.totals.cost or None, cost))
    yield from _misstated(figures, scale_error)
    yield from _misstated(energies, scale_error + _wind_share(air))


def _wind_share(air: Air) -> float:
    return _SHAPED_WIND_SHARE * air.varies_by_place


def _fixed_cost(scenario: Scenario, plan: Plan, dispatched: Sequence[UavType]) -> float:
    usual = (plan.fleet or scenario.fleet).dispatch_cost
    cost = sum(usual if kind.id is None else kind.dispatch_cost or 0.0 for kind in dispatched)
    opened = {sortie.hub for _, _, sortie in plan.sorties()}
    return cost + (sum(map(scenario.hubs.opening_cost_of, opened)) if scenario.hubs else 0.0)


def _misstated(
    figures: Sequence[tuple[str, float | None, float]], error_share: float
) -> Iterator[Fault]:
    share = _STATED_TO_SHARE + error_share
    for name, stated, true in figures:
        if stated is not None and not math.isclose(
            stated, true, rel_tol=share, abs_tol=_STATED_TO_UNITS
        ):
            yield Fault(
                Rule.STATED_FIGURE, f"{name} is given as {stated:.2f}, and is really {true:.2f}"
            )
