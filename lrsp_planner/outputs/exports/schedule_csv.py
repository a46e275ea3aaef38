"""schedule.csv: one row for each stop, in the order flown, and then each task left unassigned."""

import csv
import functools
import io
import math
import re
from collections.abc import Iterator
from typing import Any

from lrsp_planner.model import Plan, Scenario
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.outputs.exports.flights import flights_of
from lrsp_planner.outputs.exports.text import details, printable

_EVENTS = ("take_off", "arrival", "start", "departure", "landing")
COLUMNS = (
    *("task", "status", "uav", "sortie", "stop"),
    *(f"{event}_time" for event in _EVENTS),
    *(f"{event}_s" for event in _EVENTS),
    *("earliest_s", "latest_s", "demand_kg", "priority", "load_kg", "charge_wh"),
    *("lat", "lon", "x", "y", "reason", "message"),
    *("hub", "uav_type", "part", "parts", "order_kg", "pickup_kg", "release_s", "urgent"),
    *("delivery_height_m", "wind_limit_mps"),
    *("sortie_id", "revision", "sortie_state", "marks", "action", "emergency"),
    *("lands_at", "landing_lat", "landing_lon", "details"),
)
_DIGITS = dict.fromkeys(("lat", "lon", "landing_lat", "landing_lon"), 7)

# Where Excel splits rows at semicolons, it starts a cell after one even inside quotes.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def schedule_csv(scenario: Scenario, plan: Plan) -> str:
    text = io.StringIO()
    text.write("\ufeff")  # without the byte-order mark, Excel takes UTF-8 for its code page
    writer = csv.writer(text)
    writer.writerow(COLUMNS)
    orders = _orders(scenario)
    for row in _outcomes(scenario, plan):
        cells = {**orders.get(row["task"], {}), **row}
        writer.writerow([_cell(name, cells.get(name)) for name in COLUMNS])
    return text.getvalue()


def _outcomes(scenario: Scenario, plan: Plan) -> Iterator[dict[str, Any]]:
    clock = Clock(plan.start_time)
    for flight in flights_of(scenario, plan):
        flown: dict[str, Any] = {
            "uav": flight.uav.id,
            "sortie": flight.number,
            **flight.standing.properties,
            "hub": flight.sortie.hub,
            "uav_type": flight.uav.type,
            "wind_limit_mps": flight.sortie.wind_limit_mps,
            **_times(clock, take_off=flight.sortie.take_off_s, landing=flight.sortie.landing_s),
        }
        if plan.frame.crs is not None:
            lon, lat = to_lonlat(plan.frame, flight.sortie.trajectory[-1, 1:3]).tolist()
            flown |= {"landing_lat": lat, "landing_lon": lon}
        for place, visit in enumerate(flight.visits, 1):
            stop = visit.stop
            yield {
                **flown,
                **_times(clock, arrival=stop.arrival_s, start=stop.start_s),
                **_times(clock, departure=stop.departure_s),
                "task": stop.task,
                "status": "served",
                "stop": place,
                "demand_kg": visit.delivered_kg,
                "load_kg": stop.load_kg,
                "charge_wh": stop.charge_wh,
                "part": visit.part,
                "parts": visit.parts,
                "pickup_kg": stop.pickup_kg,
                "delivery_height_m": visit.limits.delivery_height_m,
            }
        for parcel in flight.sortie.returned:
            returned = {"task": parcel.task, "status": "returned", "demand_kg": parcel.demand_kg}
            yield {**flown, **returned, "pickup_kg": None}
    for item in plan.unassigned:
        yield {"status": "unassigned", **vars(item)}


def _times(clock: Clock, **events_s: float) -> dict[str, Any]:
    cells: dict[str, Any] = {}
    for event, t_s in events_s.items():
        moment = clock.moment(t_s)
        cells[f"{event}_time"] = f"{moment:%Y-%m-%d %H:%M:%S}" if moment else clock.label(t_s)
        cells[f"{event}_s"] = t_s
    return cells


def _orders(scenario: Scenario) -> dict[str, dict[str, Any]]:
    frame, orders = scenario.terrain.frame, {}
    for task in scenario.tasks:
        orders[task.id] = {
            "earliest_s": task.earliest_s,
            "latest_s": task.latest_s,
            "demand_kg": task.demand_kg,
            "priority": task.priority,
            "x": task.x + frame.origin[0],
            "y": task.y + frame.origin[1],
            "order_kg": task.demand_kg,
            "pickup_kg": task.pickup_kg,
            "release_s": task.release_s,
            "urgent": "yes" if task.urgent else "no",
            "delivery_height_m": task.delivery_height_m,
            "details": details(task),
        }
    if frame.crs is not None:
        lonlat = to_lonlat(frame, scenario.task_xy).tolist()
        for order, (lon, lat) in zip(orders.values(), lonlat, strict=True):
            order |= {"lat": lat, "lon": lon}
    return orders


@functools.lru_cache(maxsize=2**12)  # most cells repeat
def _cell(column: str, value: Any) -> str:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\1'", printable(value))
    if value is None or not math.isfinite(value):
        return ""
    digits = _DIGITS.get(column, 3)
    return f"{round(value, digits) + 0.0:.{digits}f}".rstrip("0").rstrip(".")  # + 0.0: no "-0"
