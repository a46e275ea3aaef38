"""The report's sentences and figures that take more than a template to work out."""

import functools
import math
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from lrsp_planner.model import Frame, Method, Scenario, Task, Terrain, Uav, Weather
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.georeference import parse_crs, to_lonlat
from lrsp_planner.outputs.exports.flights import Briefing, Delivery
from lrsp_planner.outputs.exports.text import duration

_REASONS = {
    "over_capacity": "Too heavy",
    "unknown_ground": "Ground unknown",
    "inside_zone": "Inside a no-fly zone",
    "no_headroom": "No room to fly",
    "enclosed": "Cut off",
    "no_hub": "No usable hub",
    "window_unreachable": "Window can't be met",
    "beyond_endurance": "Beyond endurance",
    "beyond_battery": "Beyond the battery",
    "fleet_too_small": "Fleet too small",
    "path_not_found": "No path found",
    "separation_not_found": "No safe slot found",
    "failed_verification": "Failed the safety check",
    "steep_ground": "Too steep to land",
    "zone_closed": "Zone closed",
    "hub_closed": "Its hub is not open",
    "hub_full": "Hub full",
    "day_too_short": "Day too short",
    "wind": "Too much wind",
    "above_ceiling": "Above the ceiling",
    "no_way_down": "Too far from a place to land",
}

_MOMENT_S = 1e-3

Facts = Iterable[tuple[str, str]]


def reason(code: str) -> str:
    return _REASONS.get(code, code.replace("_", " ").capitalize())


@functools.lru_cache(maxsize=2**12)
def amount(value: float | None, unit: str = "") -> str:
    """Whole numbers from 1,000 up, and no more than three decimals below."""
    if value is None or not math.isfinite(value):
        return "\u2013"
    digits = 0 if abs(value) >= 1000 else 1 if abs(value) >= 100 else 3
    return f"{round(value, digits) + 0.0:,.15g}\u00a0{unit}".strip()


def window(task: Task, clock: Clock) -> str:
    if math.isinf(task.latest_s):
        return f"from {clock.label(task.earliest_s)}" if task.earliest_s else "any time"
    return f"{clock.label(task.earliest_s)} \u2013 {clock.label(task.latest_s)}"


def start(clock: Clock) -> str:
    if clock.start:
        return f"The day starts {clock.start:%Y-%m-%d} at {clock.label(0)} {clock.start:%Z}".strip()
    if clock.is_set:
        return f"The day starts at {clock.label(0)}"
    return "Times are h:mm:ss from the start"


def weather(scenario: Scenario) -> str:
    """What the plan assumes of the air, and what it can't know."""
    given = scenario.weather or Weather()
    if given.wind:
        assumed = f"The plan holds within {amount(given.error_mps, 'm/s')} of the wind given."
    elif given.error_mps:
        assumed = f"The plan holds in a wind of up to {amount(given.error_mps, 'm/s')}."
    else:
        assumed = "The plan assumes still air."
    return f"{assumed} Gusts, rotors in the lee, thermals, ice and cold batteries are not modelled."


def parcel(visit: Delivery, stop_number: int, clock: Clock) -> str:
    words = [f"{amount(visit.delivered_kg, 'kg')} for stop {stop_number}"]
    if visit.parts > 1:
        words.append(f"part {visit.part} of {visit.parts}")
    if visit.task.release_s:
        words.append(f"ready at {clock.label(visit.task.release_s)}")
    return ", ".join(words)


def handover(visit: Delivery) -> str:
    load, height = amount(visit.delivered_kg, "kg"), amount(visit.limits.delivery_height_m, "m")
    if not visit.limits.hovers_at_stops:
        words = f"Lands, leaves {load}" if visit.delivers else "Lands"
    elif visit.delivers:
        verb = "Winches" if visit.limits.handover.method is Method.WINCH else "Drops"
        words = f"{verb} {load} from {height}"
    else:
        words = f"Hovers at {height}"
    pickup_kg = visit.stop.pickup_kg
    return f"{words}, picks up {amount(pickup_kg, 'kg')}" if pickup_kg else words


def brought_back(flight: Briefing) -> str:
    stops = [stop for stop in flight.sortie.stops if stop.pickup_kg]
    loads = [f"{amount(stop.pickup_kg, 'kg')} from {stop.task}" for stop in stops]
    for parcel in flight.sortie.returned:
        loads.append(f"{amount(parcel.demand_kg, 'kg')} for {parcel.task}, not delivered")
    return "; ".join(loads)


def part_of_route(flight: Briefing, from_s: float, until_s: float) -> str:
    """A pilot who runs late can't go by the clock, so it is told by the stops."""
    stops = flight.sortie.stops
    if not stops:
        return ""

    def where(t_s: float) -> tuple[str, int]:
        passed = sum(stop.departure_s <= t_s for stop in stops)
        if passed == len(stops):
            return "after", passed
        return "at" if stops[passed].arrival_s <= t_s else "before", passed + 1

    (starts, first), (ends, last) = where(from_s + _MOMENT_S), where(until_s - _MOMENT_S)
    if first != last:
        return f"{starts} stop {first} \u2013 {ends} {last}"
    words = {("before", "after"): "around", (starts, starts): starts}
    return f"{words.get((starts, ends), f'{starts} and {ends}')} stop {last}"


def position(frame: Frame, x: float, y: float) -> str:
    return positions(frame, (x, y))[0]


def positions(frame: Frame, xy: ArrayLike) -> list[str]:
    points = np.reshape(xy, (-1, 2))
    if frame.crs is None:
        return [f"x {x:.1f}, y {y:.1f}" for x, y in (points + frame.origin).tolist()]
    return [
        f"{abs(lat):.6f}° {'S' if lat < 0 else 'N'}, {abs(lon):.6f}° {'W' if lon < 0 else 'E'}"
        for lon, lat in to_lonlat(frame, points).tolist()
    ]


def coordinate_system(frame: Frame) -> str:
    if frame.crs is None:
        return "no georeference"
    name = parse_crs(frame.crs).name
    return "a local metric projection" if name == "unknown" else name


def cells(terrain: Terrain) -> str:
    """Away from the equator, a raster in degrees has cells far longer than they are wide."""
    sides_m = 1 / np.linalg.svd(terrain.cell_map.cells_per_m, compute_uv=False)
    size = " by ".join(dict.fromkeys(amount(float(f"{side:.2g}"), "m") for side in sides_m))
    if terrain.envelope:
        return f"Its cells were merged into ones of about {size}, which keep the highest ground."
    return f"Its cells are about {size} across."


def height_by_type(scenario: Scenario, setting: str) -> str:
    heights = {kind.id: _limit(getattr(kind.uav, setting), "m") for kind in scenario.types}
    if len(set(heights.values())) == 1:
        return heights.popitem()[1]
    return ", ".join(f"{height} ({kind})" for kind, height in heights.items())


def limits(scenario: Scenario, cost_unit: str) -> Iterator[tuple[str, Facts]]:
    """Headed lists. Types that keep the same limits in the airspace share that list."""
    sharing: dict[tuple[tuple[str, str], ...], list[str]] = {}
    for kind in scenario.types:
        facts = list(_aircraft_limits(kind.uav))
        if kind.id is not None:
            facts.append(("At hand", "no limit" if kind.count is None else f"{kind.count:,}"))
            facts.append(("Cost of using one", amount(kind.dispatch_cost, cost_unit)))
            facts += [("Based at", kind.hub)] if kind.hub else []
        yield "Aircraft" if kind.id is None else f"Aircraft: {kind.id}", facts
        sharing.setdefault(tuple(_airspace_limits(kind.uav)), []).append(kind.id or "")
    for shared, kinds in sharing.items():
        yield "Airspace" if len(sharing) == 1 else f"Airspace: {', '.join(kinds)}", shared
    yield "Fleet", _fleet_limits(scenario, cost_unit)


def _aircraft_limits(uav: Uav) -> Facts:
    yield "Greatest load", _limit(uav.capacity_kg, "kg")
    yield "Cruise speed", _limit(uav.cruise_speed_mps, "m/s")
    yield "Fastest climb", _limit(uav.climb_rate_mps, "m/s")
    yield "Fastest descent", _limit(uav.descent_rate_mps, "m/s")
    yield "Steepest path", _limit(uav.max_pitch_deg, "degrees")
    for label, value, unit in (
        ("Greatest airspeed", uav.max_airspeed_mps, "m/s"),
        ("Greatest ground speed", uav.max_ground_speed_mps, "m/s"),
        ("Strongest wind", uav.max_wind_mps, "m/s"),
        ("Ceiling above sea level", uav.ceiling_m, "m"),
        ("Steepest landing", uav.max_landing_slope_deg, "degrees"),
    ):
        if math.isfinite(value):
            yield label, _limit(value, unit)
    yield "Endurance", "no limit" if math.isinf(uav.endurance_s) else duration(uav.endurance_s)
    if uav.battery:
        capacity = amount(uav.battery.capacity_wh, "Wh")
        yield "Battery", f"{capacity}, {uav.battery.reserve:.0%} in reserve"


def _airspace_limits(uav: Uav) -> Facts:
    yield "Least clearance in cruise", _limit(uav.min_clearance_m, "m")
    yield "Height limit above ground", _limit(uav.max_height_agl_m, "m")
    yield "Margin to zones and slopes", _limit(uav.horizontal_margin_m, "m")
    method, height = uav.handover.method, amount(uav.delivery_height_m, "m")
    hovers = f"{'winches' if method is Method.WINCH else 'drops'} from {height}"
    yield "Usual delivery", hovers if uav.hovers_at_stops else "lands and releases"
    if uav.handover.duration_s:
        yield "Least time at a stop", duration(uav.handover.duration_s)
    yield "Allows for autopilot errors", "yes" if uav.handling else "no"


def _fleet_limits(scenario: Scenario, cost_unit: str) -> Facts:
    fleet = scenario.fleet
    counts = [math.inf if kind.count is None else kind.count for kind in scenario.types]
    yield "UAVs at hand", _limit(min(sum(counts), fleet.max_uavs or math.inf), "").strip()
    yield "Separation", amount(fleet.separation_m, "m") if fleet.separation_m else "off"
    if fleet.separation_m:
        yield "Time buffer", duration(fleet.time_buffer_s)
    yield "Turnaround", duration(fleet.turnaround_s)
    if math.isfinite(fleet.wait_limit_s):
        yield "Longest wait at a stop", duration(fleet.wait_limit_s)
    if math.isfinite(fleet.end_s):
        yield "All have landed by", Clock(scenario.start_time).label(fleet.end_s)
    if math.isfinite(fleet.max_diversion_s):
        yield "Longest diversion allowed", duration(fleet.max_diversion_s)
    if not scenario.uav_types:
        yield "Cost of using a UAV", amount(fleet.dispatch_cost, cost_unit)
    if hubs := scenario.hubs:
        yield "Most hubs", "no limit" if hubs.max is None else f"{hubs.max:,}"


def _limit(value: float, unit: str) -> str:
    return "no limit" if math.isinf(value) else f"{value:,g}\u00a0{unit}"
