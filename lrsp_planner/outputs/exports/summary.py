"""The schedule, for a terminal."""

from collections.abc import Iterable, Iterator

from lrsp_planner.model import Plan, UavSchedule
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.notes import set_apart
from lrsp_planner.outputs.exports.standing import Standing, standings_of
from lrsp_planner.outputs.exports.text import counted, duration, length, printable, wind_limit

_MOST_STOPS = 60  # a longer plan is listed by sortie
_MOST_LINES = 40  # of sorties, and of unassigned tasks


def format_schedule(plan: Plan) -> str:
    """Emergencies, then each stop of a small plan or each sortie of a large one, and the rest."""
    clock, standings = Clock(plan.start_time), standings_of(plan)
    entries = [(uav, own) for (uav, _, _), own in zip(plan.sorties(), standings, strict=True)]
    lines = []
    for uav, own in entries:
        if own.is_emergency:
            lines += [f"EMERGENCY: {own.id}, flown by {uav.id}. {own.gives_up} {own.action}", ""]
    if sum(len(sortie.stops) for _, _, sortie in plan.sorties()) <= _MOST_STOPS:
        for uav, own in entries:
            lines += [_sortie_line(plan, uav, own, clock), *_stop_lines(own, clock)]
    else:
        lines += _cut([_sortie_line(plan, *entry, clock) for entry in entries], "schedule.csv")
    if plan.unassigned:
        left = [f"  {item.task} ({item.reason}): {item.message}" for item in plan.unassigned]
        lines += ["", "Unassigned:", *_cut(left, "plan.json")]
    if plan.replanned_at_s is not None:
        changes = _cut([f"  {change}" for change in plan.changes], "plan.json")
        lines += [
            "",
            f"Replanned at {clock.label(plan.replanned_at_s)}:",
            *(changes or ["  no change"]),
        ]
    if plan.notices:
        actions = [f"  {own.sortie} ({own.kind}): {own.action}" for own in plan.notices]
        lines += ["", "For the crews:", *_cut(actions, "report.html")]
    if (longest_s := plan.totals.longest_diversion_s) is not None:
        lines += ["", f"The longest diversion to a place to land takes {duration(longest_s)}."]
    lines += ["", format_totals(plan)]
    return "\n".join(map(printable, lines)).lstrip("\n")


def closing_lines(
    notes: Iterable[str], warnings: Iterable[str], outcome: Iterable[str]
) -> list[str]:
    """The end of a command's output. The warnings come last, so that they stay on the screen."""
    notes, warnings = set_apart(notes, warnings)
    return [*(f"Note: {n}" for n in notes), *outcome, *(f"WARNING: {w}" for w in warnings)]


def format_totals(plan: Plan) -> str:
    served = served_count(plan)
    sorties = sum(len(uav.sorties) for uav in plan.uavs)
    uavs = sum(bool(uav.sorties) for uav in plan.uavs)
    hubs = len({sortie.hub for _, _, sortie in plan.sorties()})
    bases = f" from {hubs} hubs" if hubs > 1 else ""
    totals = [length(plan.totals.distance_m), f"{duration(plan.totals.flight_time_s)} airborne"]
    if plan.totals.energy_wh is not None:
        totals.append(f"{plan.totals.energy_wh:,.0f} Wh")
    return (
        f"{served:,} of {counted(served + len(plan.unassigned), 'task')} served by "
        f"{counted(uavs, 'UAV')}{bases} in {counted(sorties, 'sortie')}: {', '.join(totals)}"
    )


def served_count(plan: Plan) -> int:
    """Of tasks: a split order counts once, and only if all of it arrives."""
    stopped_at = {stop.task for _, _, sortie in plan.sorties() for stop in sortie.stops}
    return len(stopped_at - {item.task for item in plan.unassigned})


def _sortie_line(plan: Plan, uav: UavSchedule, standing: Standing, clock: Clock) -> str:
    sortie, kind = standing.sortie, f" ({uav.type})" if uav.type else ""
    base = f" from {sortie.hub}" if len(plan.hubs) > 1 else ""
    base += f" to {standing.ends_at}" if standing.ends_at else ""
    marks = f"  [{', '.join(standing.marks)}]" if standing.marks else ""
    take_off, landing = (clock.label(t) for t in sortie.trajectory[[0, -1], 0])
    figures = [
        counted(len(sortie.stops), "stop"),
        f"{round(sortie.load_kg, 3):g} kg",
        length(sortie.distance_m),
    ]
    if sortie.energy_wh is not None:
        figures.append(f"{sortie.energy_wh:,.0f} Wh")
    if sortie.wind_limit_mps is not None:
        figures.append(f"wind limit {wind_limit(sortie)}")
    name = f"{standing.name}  {uav.id}{kind}{base}"
    return f"{name}  {take_off} to {landing}  {', '.join(figures)}{marks}"


def _stop_lines(standing: Standing, clock: Clock) -> Iterator[str]:
    sortie, keeps = standing.sortie, "keeps aboard" if standing.ends_at else "brings back"
    for stop in sortie.stops:
        remarks = []
        if stop.demand_kg is not None:
            remarks.append(f"a part of {round(stop.demand_kg, 3):g} kg")
        if stop.pickup_kg:
            remarks.append(f"picks up {round(stop.pickup_kg, 3):g} kg")
        if (wait_s := stop.start_s - stop.arrival_s) >= 0.5:
            remarks.append(f"after waiting {duration(wait_s)}")
        if stop.charge_wh is not None:
            remarks.append(f"{stop.charge_wh:,.0f} Wh left")
        remark = f"  ({', '.join(remarks)})" if remarks else ""
        yield f"  {clock.label(stop.start_s)}  {stop.task}{remark}"
    for parcel in sortie.returned:
        yield f"  {keeps} {parcel.task} ({round(parcel.demand_kg, 3):g} kg)"


def _cut(lines: list[str], where: str) -> list[str]:
    if len(lines) <= _MOST_LINES + 1:
        return lines
    return [*lines[:_MOST_LINES], f"... and {len(lines) - _MOST_LINES:,} more in {where}"]
