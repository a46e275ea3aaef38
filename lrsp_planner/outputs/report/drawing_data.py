"""What the page's scripts draw from. assets/data.js reads it."""

import base64
import io
import json
import math
from typing import Any

import numpy as np
from PIL import Image

from lrsp_planner.model import CostMap, Curve, Plan, Scenario, Terrain
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports import palette
from lrsp_planner.outputs.exports.flights import Briefing
from lrsp_planner.outputs.exports.profile import Profile
from lrsp_planner.outputs.exports.relief import Relief, height_range, north_angle, zones_to_draw
from lrsp_planner.outputs.exports.text import hub_name, printable, wind_limit, zone_closure
from lrsp_planner.outputs.exports.wind import WindMap
from lrsp_planner.outputs.report.ways_down import fork_name

Json = dict[str, Any]

_HEIGHT_GRID_POINTS = 460  # along the longer side: for contours and the 3D view
_UNKNOWN_LEVEL = 0xFFFF
_MOST_CURVE_POINTS = 400


def drawing_data(
    scenario: Scenario,
    plan: Plan,
    relief: Relief,
    flights: list[Briefing],
    profiles: list[Profile],
    wind: WindMap | None,
) -> str:
    """JSON that is safe inside a script element."""
    task_numbers = {task.id: number for number, task in enumerate(scenario.tasks)}
    clock = Clock(plan.start_time)
    sorties = [
        _sortie(scenario.terrain, flight, profile, task_numbers)
        | {"wind": wind and _packed(np.nan_to_num(wind.sortie_winds[index]), [0.1] * 3)}
        for index, (flight, profile) in enumerate(zip(flights, profiles, strict=True))
    ]
    data = {
        "bounds": relief.bounds,
        "northAngle": north_angle(plan.frame, relief.bounds),
        "heights": _height_grid(relief),
        "startOfDay": clock.start_of_day_s,
        "replannedAt": plan.replanned_at_s,
        "hasPads": scenario.fleet.separation_m > 0,
        "hubs": [{**vars(hub), "id": printable(hub_name(hub.id))} for hub in plan.hubs],
        "landingSites": [{**vars(site), "id": printable(site.id)} for site in plan.landing_sites],
        "uavs": [
            {
                "id": printable(uav.id),
                "type": uav.type and printable(uav.type),
                "colour": palette.uav_colour(index),
            }
            for index, uav in enumerate(plan.uavs)
        ],
        "sorties": sorties,
        "tasks": _tasks(scenario, plan),
        "zones": _zones(scenario, relief, clock),
        "wind": wind and _wind(wind),
        "candidates": [
            {"x": score.x, "y": score.y, "chosen": bool(score.chosen)}
            for score in plan.search.hub_scores
        ],
        "siting": plan.search.siting_map and _siting(plan.search.siting_map),
        "curves": [_curve_points(curve) for curve in plan.search.curves],
    }
    text = json.dumps(data, separators=(",", ":"), allow_nan=False, default=float)
    return text.replace("<", "\\u003c")


def relief_uri(relief: Relief) -> str:
    jpeg = io.BytesIO()
    Image.fromarray(relief.image()).save(jpeg, "JPEG", quality=88)
    return "data:image/jpeg;base64," + base64.b64encode(jpeg.getvalue()).decode()


def _rounded(value: float | None, digits: int = 2) -> float | None:
    return None if value is None or not math.isfinite(value) else round(float(value), digits)


def _packed(rows: Floats, units: list[float]) -> Json:
    """Columns of whole steps from one row to the next: a third of the text of plain numbers."""
    steps = np.diff(np.round(rows / units).astype(np.int64), axis=0, prepend=0)
    return {"units": units, "steps": steps.T.tolist()}


def _height_grid(relief: Relief) -> Json:
    grid = Image.fromarray(relief.heights_m)
    grid.thumbnail((_HEIGHT_GRID_POINTS,) * 2, Image.Resampling.BOX, reducing_gap=None)
    lowest, highest = height_range(relief.heights_m)
    unit = max(highest - lowest, 1.0) / (_UNKNOWN_LEVEL - 1)
    levels = np.nan_to_num(np.round((np.asarray(grid) - lowest) / unit), nan=_UNKNOWN_LEVEL)
    return {
        "columns": grid.width,
        "rows": grid.height,
        "lowest": lowest,
        "highest": highest,
        "unit": unit,
        "levels": base64.b64encode(levels.clip(0, _UNKNOWN_LEVEL).astype("<u2").tobytes()).decode(),
    }


def _sortie(terrain: Terrain, flight: Briefing, profile: Profile, numbers: dict[str, int]) -> Json:
    rows = flight.sortie.trajectory
    ground_m = np.fmin(terrain.surface_m(rows[:, 1:3]), rows[:, 3])
    stops = [
        {
            "task": numbers[visit.task.id],
            "arrival": _rounded(visit.stop.arrival_s),
            "start": _rounded(visit.stop.start_s),
            "delivered": _rounded(visit.delivered_kg, 3) if visit.delivers else None,
            "pickup": _rounded(visit.stop.pickup_kg, 3),
            "charge": _rounded(visit.stop.charge_wh),
        }
        for visit in flight.visits
    ]
    standing, ways = flight.standing, flight.sortie.ways_down
    diversions = [
        {
            "fork": fork_name(number),
            "to": printable(way.to),
            "track": _packed(way.trajectory[:, 1:3], [0.1, 0.1]),
        }
        for number, way in enumerate(ways.diversions if ways and not standing.has_landed else ())
    ]
    return {
        "uav": flight.uav_index,
        "id": printable(standing.id),
        "name": printable(standing.name),
        "state": standing.state,
        "news": list(map(printable, standing.news)),
        "isEmergency": standing.is_emergency,
        "action": printable(standing.action),
        "endsAt": standing.ends_at and printable(standing.ends_at),
        "nameAt": dict(zip("xy", map(_rounded, standing.name_xy), strict=True)),
        "diversions": diversions,
        "hub": printable(hub_name(flight.sortie.hub)),
        "clearance": flight.limits.min_clearance_m,
        "heightLimit": _rounded(flight.limits.max_height_agl_m),
        "windLimit": wind_limit(flight.sortie),
        "track": _packed(np.column_stack([rows, ground_m]), [0.1] * 5),
        "ground": _packed(np.column_stack([profile.places, profile.ground_m]), [1e-4, 0.1]),
        "stops": stops,
    }


def _tasks(scenario: Scenario, plan: Plan) -> list[Json]:
    messages = {item.task: printable(item.message) for item in plan.unassigned}
    return [
        {
            "id": printable(task.id),
            "x": _rounded(task.x),
            "y": _rounded(task.y),
            "z": _rounded(ground_m),
            "urgent": task.urgent,
            "release": _rounded(task.release_s),
            "earliest": _rounded(task.earliest_s),
            "latest": _rounded(task.latest_s),
            "whyUnassigned": messages.get(task.id),
        }
        for task, ground_m in zip(
            scenario.tasks, scenario.terrain.surface_m(scenario.task_xy), strict=True
        )
    ]


def _zones(scenario: Scenario, relief: Relief, clock: Clock) -> list[Json]:
    return [
        {
            "id": printable(zone.id),
            "closure": zone_closure(zone, clock),
            "periods": [list(map(_rounded, p)) for p in zone.closed_s] if zone.is_timed else None,
            "x": _rounded(label.x),
            "y": _rounded(label.y),
            "rings": [_packed(ring, [0.1, 0.1]) for ring in rings],
            "floor": _zone_limit(zone.floor_m, zone.floor_reference),
            "ceiling": _zone_limit(zone.ceiling_m, zone.ceiling_reference),
        }
        for zone, rings, label in zones_to_draw(scenario, relief.bounds)
    ]


def _zone_limit(height_m: float, reference: str) -> Json | None:
    return {"height": height_m, "agl": reference == "agl"} if math.isfinite(height_m) else None


def _wind(wind: WindMap) -> Json:
    x, y = wind.xy.round(1).T.tolist()
    known = np.where(np.isfinite(wind.velocity_mps), wind.velocity_mps.round(2), np.array(None))
    east, north = np.moveaxis(known, -1, 0).tolist()
    times = wind.times_s.tolist()
    return {"x": x, "y": y, "step": wind.step_m, "times": times, "east": east, "north": north}


def _siting(cost_map: CostMap) -> Json | None:
    costs = np.where(np.isfinite(cost_map.costs), cost_map.costs, np.nan)
    if np.isnan(costs).all():
        return None
    lowest, highest = float(np.nanmin(costs)), float(np.nanmax(costs))
    levels = np.nan_to_num(np.round((costs - lowest) / ((highest - lowest) or 1) * 1000), nan=-1)
    return {
        "bounds": cost_map.bounds,
        "lowest": lowest,
        "highest": highest,
        "thousandths": levels.astype(int).tolist(),
    }


def _curve_points(curve: Curve) -> list[list[float]]:
    points = np.reshape(curve.points, (-1, 2))
    points = points[np.isfinite(points).all(axis=1)]
    kept = np.linspace(0, len(points) - 1, min(len(points), _MOST_CURVE_POINTS)).round()
    return list(points[kept.astype(int)].tolist())
