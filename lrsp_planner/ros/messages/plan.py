"""MissionPlan, which carries a whole Plan."""

from __future__ import annotations

from typing import Any

import numpy as np
from std_msgs.msg import Header

from lrsp_planner import model, msg
from lrsp_planner.errors import InputError
from lrsp_planner.files.settings_file import settings_from_mapping
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.settings import Settings
from lrsp_planner.ros.messages.day import day_from_message, day_to_fields
from lrsp_planner.ros.messages.fields import (
    floats_of,
    optional,
    optionals_of,
    packed,
    texts_of,
    to_points,
    value_or,
    values_of,
)
from lrsp_planner.ros.messages.search import search_from_message, search_to_message
from lrsp_planner.ros.messages.settings import given_settings, settings_to_message
from lrsp_planner.ros.messages.terrain import frame_from_message, frame_to_message
from lrsp_planner.ros.messages.uav_types import given_types, type_to_message, types_over
from lrsp_planner.ros.messages.ways_down import (
    site_from_message,
    site_to_message,
    ways_from_message,
    ways_to_message,
)
from lrsp_planner.ros.messages.weather import weather_over, weather_to_message
from lrsp_planner.ros.messages.zone_fields import zone_to_message, zones_from_messages

_STOP_NUMBERS = "arrival_s", "start_s", "departure_s", "pickup_kg"
_STOP_OPTIONS = "load_kg", "charge_wh", "demand_kg", "delivery_height_m"
_SORTIE_OPTIONS = "energy_wh", "wind_limit_mps"
_SORTIE_SUMS = "distance_m", "flight_time_s", "load_kg", "extra_wh"
_TOTALS = "distance_m", "flight_time_s", "cost"
_TOTAL_OPTIONS = "energy_wh", "longest_diversion_s"


def plan_to_message(plan: model.Plan, header: Header | None = None) -> msg.MissionPlan:
    return msg.MissionPlan(
        header=header or Header(),
        georeference=frame_to_message(plan.frame),
        hubs=[msg.Hub(id=hub.id, **floats_of(hub, "x", "y", "z")) for hub in plan.hubs],
        schedules=[_schedule_message(uav) for uav in plan.uavs],
        trajectories=[
            _trajectory_message(uav.id, number, sortie) for uav, number, sortie in plan.sorties()
        ],
        unassigned=[
            msg.UnassignedTask(task=item.task, reason=item.reason, message=item.message)
            for item in plan.unassigned
        ],
        totals=msg.Totals(
            **optionals_of(plan.totals, *_TOTAL_OPTIONS), **floats_of(plan.totals, *_TOTALS)
        ),
        objective=plan.objective,
        uav=settings_to_message(plan.uav) if plan.uav else msg.UavLimits(),
        fleet=settings_to_message(plan.fleet) if plan.fleet else msg.FleetLimits(),
        zones=[zone_to_message(zone) for zone in plan.zones],
        start_time=plan.start_time or "",
        notes=list(plan.notes),
        search=search_to_message(plan.search),
        warnings=list(plan.warnings),
        uav_types=[type_to_message(kind) for kind in plan.uav_types],
        weather=weather_to_message(plan.weather),
        replanned_at_s=optional(plan.replanned_at_s),
        changes=list(plan.changes),
        landing_sites=[site_to_message(site) for site in plan.landing_sites],
        **day_to_fields(plan),
    )


def plan_from_message(message: msg.MissionPlan) -> model.Plan:
    """Raises ``InputError`` for a malformed message. Only ``verify_plan`` says if it is safe."""
    trajectories = {(item.uav, item.sortie): item for item in message.trajectories}
    return model.Plan(
        frame=frame_from_message(message.georeference),
        hubs=tuple(model.Hub(hub.id, hub.x, hub.y, hub.z) for hub in message.hubs),
        uavs=tuple(_schedule(uav, trajectories) for uav in message.schedules),
        unassigned=tuple(
            model.Unassigned(item.task, item.reason, item.message) for item in message.unassigned
        ),
        totals=model.Totals(
            **values_of(message.totals, *_TOTAL_OPTIONS), **floats_of(message.totals, *_TOTALS)
        ),
        objective=message.objective,
        uav=_settings(model.Uav, message.uav),
        fleet=_settings(model.Fleet, message.fleet),
        zones=zones_from_messages(message.zones),
        start_time=message.start_time or None,
        notes=tuple(message.notes),
        search=search_from_message(message.search),
        warnings=tuple(message.warnings),
        uav_types=types_over({}, given_types(message.uav_types)),
        weather=weather_over(None, message.weather),
        replanned_at_s=value_or(message.replanned_at_s),
        changes=tuple(message.changes),
        landing_sites=tuple(map(site_from_message, message.landing_sites)),
        **day_from_message(message),
    )


def schedules_of(message: msg.MissionPlan) -> msg.Schedules:
    names = msg.Schedules.get_fields_and_field_types()
    return msg.Schedules(**{name: getattr(message, name) for name in names})


def _schedule_message(uav: model.UavSchedule) -> msg.UavSchedule:
    sorties = [_sortie_message(item) for item in uav.sorties]
    message = msg.UavSchedule(id=uav.id, sorties=sorties, type=uav.type or "")
    if uav.sorties:
        (message.pad,) = to_points(uav.sorties[0].trajectory[0, 1:])
    return message


def _sortie_message(sortie: model.Sortie) -> msg.Sortie:
    stops = [
        msg.Stop(
            task=stop.task,
            **optionals_of(stop, *_STOP_OPTIONS),
            **floats_of(stop, *_STOP_NUMBERS),
        )
        for stop in sortie.stops
    ]
    return msg.Sortie(
        takeoff_s=sortie.take_off_s,
        landing_s=sortie.landing_s,
        stops=stops,
        returned=[msg.Parcel(task=p.task, demand_kg=float(p.demand_kg)) for p in sortie.returned],
        ways_down=[ways_to_message(sortie.ways_down)] if sortie.ways_down else [],
        revision=sortie.revision,
        emergency=list(sortie.emergency),
        **texts_of(sortie, "id", "hub", "lands_at"),
        **optionals_of(sortie, *_SORTIE_OPTIONS),
        **floats_of(sortie, *_SORTIE_SUMS),
    )


def _trajectory_message(uav: str, number: int, sortie: model.Sortie) -> msg.Trajectory:
    time_s, x, y, z = map(packed, sortie.trajectory.T)
    return msg.Trajectory(uav=uav, sortie=number, time_s=time_s, x=x, y=y, z=z)


def _schedule(
    uav: msg.UavSchedule, trajectories: dict[tuple[str, int], msg.Trajectory]
) -> model.UavSchedule:
    sorties = [
        _sortie(sortie, _rows(trajectories.get((uav.id, number)), f"{uav.id} sortie {number}"))
        for number, sortie in enumerate(uav.sorties, 1)
    ]
    return model.UavSchedule(uav.id, tuple(sorties), uav.type or None)


def _rows(trajectory: msg.Trajectory | None, name: str) -> Floats:
    if trajectory is None or not len(trajectory.time_s):
        raise InputError(f"the plan has no trajectory for {name}")
    columns = [trajectory.time_s, trajectory.x, trajectory.y, trajectory.z]
    if len(set(map(len, columns))) != 1 or not np.isfinite(columns).all():
        raise InputError(f"the trajectory of {name} needs a finite time, x, y and z for each point")
    return np.column_stack(columns)


def _sortie(message: msg.Sortie, trajectory: Floats) -> model.Sortie:
    stops = tuple(
        model.Stop(
            stop.task,
            **values_of(stop, *_STOP_OPTIONS),
            **floats_of(stop, *_STOP_NUMBERS),
        )
        for stop in message.stops
    )
    figures = floats_of(message, *_SORTIE_SUMS) | values_of(message, *_SORTIE_OPTIONS)
    returned = tuple(model.Parcel(parcel.task, parcel.demand_kg) for parcel in message.returned)
    ways = next(map(ways_from_message, message.ways_down), None)
    return model.Sortie(
        message.hub,
        stops,
        trajectory,
        returned=returned,
        ways_down=ways,
        id=message.id or None,
        revision=message.revision or 1,
        lands_at=message.lands_at or None,
        emergency=tuple(message.emergency),
        **figures,
    )


def _settings(cls: type[Settings], message: Any) -> Any:
    given = given_settings(cls, message)
    return settings_from_mapping(cls, given) if given else None
