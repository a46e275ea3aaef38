"""What is heard of a UAV in the air: its place on its plan, its charge, and who has it."""

from lrsp_planner.px4.bridge.control.aircraft import FleetUav
from lrsp_planner.px4.bridge.control.onboard import Onboard
from lrsp_planner.px4.bridge.link.health import UNKNOWN_CAUSE
from lrsp_planner.px4.bridge.link.vehicle import Mode


def take_in(aircraft: FleetUav, onboard: Onboard) -> None:
    onboard.update()
    onboard.witness.watch(onboard.mission)
    _note_takeover(aircraft)
    planned_s, routing = onboard.progress.planned_s, onboard.routing
    route = onboard.progress.route if routing.is_recall else routing.whole
    aircraft.lateness_s = aircraft.now_s - planned_s
    aircraft.progress = (planned_s - route.start_s) / max(route.end_s - route.start_s, 1.0)
    _watch_charge(aircraft, onboard)


def _watch_charge(aircraft: FleetUav, onboard: Onboard) -> None:
    vehicle, log, routing = aircraft.vehicle, aircraft.logbook, onboard.routing
    sortie = aircraft.editions.get(routing.edition)
    budget = sortie.budget if sortie else None
    gauge, percent = log.launch and log.launch.gauge, vehicle.health.charge_percent
    if not (budget and gauge) or percent is None or not vehicle.is_armed:
        return
    if log.takeover and vehicle.mode not in (Mode.HOLD, Mode.MISSION):
        return
    if (latest := aircraft.assignment) and latest.uses_reserve:
        gauge = gauge.into_reserve(budget.battery, latest.sortie.energy_wh or 0.0)
    planned_s, left_s = onboard.progress.planned_s, None
    if routing.is_recall:
        planned_s, left_s = routing.meets_s, routing.route.end_s - planned_s
    lost_s = aircraft.now_s - planned_s - log.routings[0].lateness_s
    outlook = budget.outlook(gauge, percent, planned_s, lost_s, left_s)
    saved_wh = onboard.progress.regained_s() * budget.battery.hover_power_w / 3600
    aircraft.outlook = outlook = outlook._replace(needed_wh=outlook.needed_wh - saved_wh)
    if outlook.is_short and not log.is_short:
        fast = f", and drains at {outlook.drain:.1f} times the planned rate" * outlook.is_fast
        why = f"its battery, at {percent}%, would not last the sortie{fast}"
        log.note_recall(why, is_short=True)


def _note_takeover(aircraft: FleetUav) -> None:
    """Return and Land end a sortie. A pilot's own modes may be a passing matter."""
    vehicle, log = aircraft.vehicle, aircraft.logbook
    cause = vehicle.health.failsafe
    if cause == UNKNOWN_CAUSE and log.failsafe:
        cause = log.failsafe
    if cause:
        log.note_takeover(f"PX4's failsafe took over ({cause})", cause)
    elif vehicle.is_armed and vehicle.mode in (Mode.RETURN, Mode.LAND) and not log.takeover:
        log.note_takeover(f"{vehicle.mode.name.title()} was ordered", "")
