"""The report's sentences and figures that take more than a template to work out."""

import math
from collections.abc import Iterator

import numpy as np

from lrsp_planner.model import Frame, Method, Scenario, Task, Terrain
from lrsp_planner.model.georeference import parse_crs, to_lonlat
from lrsp_planner.outputs.exports.text import Clock, duration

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
}


def reason(code: str) -> str:
    return _REASONS.get(code, code.replace("_", " ").capitalize())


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
        return f"Starts {clock.start:%Y-%m-%d} at {clock.label(0)} {clock.start:%Z}".strip()
    return f"Starts at {clock.label(0)}" if clock.is_set else "Times are h:mm:ss from the start"


def position(frame: Frame, x: float, y: float) -> str:
    if frame.crs is None:
        return f"x {x + frame.origin[0]:.1f}, y {y + frame.origin[1]:.1f}"
    lon, lat = to_lonlat(frame, (x, y))
    return f"{abs(lat):.6f}° {'S' if lat < 0 else 'N'}, {abs(lon):.6f}° {'W' if lon < 0 else 'E'}"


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


def aircraft_limits(scenario: Scenario) -> Iterator[tuple[str, str]]:
    uav = scenario.uav
    yield "Greatest load", _limit(uav.capacity_kg, "kg")
    yield "Cruise speed", _limit(uav.cruise_speed_mps, "m/s")
    yield "Fastest climb", _limit(uav.climb_rate_mps, "m/s")
    yield "Fastest descent", _limit(uav.descent_rate_mps, "m/s")
    yield "Steepest path", _limit(uav.max_pitch_deg, "degrees")
    yield "Endurance", "no limit" if math.isinf(uav.endurance_s) else duration(uav.endurance_s)
    if uav.battery:
        capacity = amount(uav.battery.capacity_wh, "Wh")
        yield "Battery", f"{capacity}, {uav.battery.reserve:.0%} in reserve"


def airspace_limits(scenario: Scenario) -> Iterator[tuple[str, str]]:
    uav = scenario.uav
    yield "Least clearance in cruise", _limit(uav.min_clearance_m, "m")
    yield "Height limit above ground", _limit(uav.max_height_agl_m, "m")
    yield "Margin to zones and slopes", _limit(uav.horizontal_margin_m, "m")
    handover, height = uav.handover, amount(uav.delivery_height_m, "m")
    hovers = f"{'winches' if handover.method is Method.WINCH else 'drops'} from {height}"
    yield "Delivery", hovers if uav.hovers_at_stops else "lands and releases"
    if handover.duration_s:
        yield "Least time at a stop", duration(handover.duration_s)
    yield "Allows for autopilot errors", "yes" if uav.handling else "no"


def fleet_limits(scenario: Scenario, cost_unit: str) -> Iterator[tuple[str, str]]:
    fleet = scenario.fleet
    yield "UAVs at hand", "no limit" if fleet.max_uavs is None else f"{fleet.max_uavs:,}"
    yield "Separation", amount(fleet.separation_m, "m") if fleet.separation_m else "off"
    if fleet.separation_m:
        yield "Time buffer", duration(fleet.time_buffer_s)
    yield "Turnaround", duration(fleet.turnaround_s)
    yield "Cost of using a UAV", amount(fleet.dispatch_cost, cost_unit)


def _limit(value: float, unit: str) -> str:
    return "no limit" if math.isinf(value) else f"{value:,g}\u00a0{unit}"
