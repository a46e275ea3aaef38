"""QGroundControl's .plan files: one for each sortie."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from itertools import groupby
from typing import Any

from lrsp_planner.model import Plan, Scenario
from lrsp_planner.model.notes import Caution
from lrsp_planner.outputs.missions.builder import Mission
from lrsp_planner.outputs.missions.fitting import MissionError, MissionMaker, makers_by_uav
from lrsp_planner.outputs.missions.geofence import MAX_FENCE_POINTS, Fencer, Geofence
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import AMSL_FRAME, Item

_PX4_FIRMWARE = 12
_QUADROTOR = 2
_AMSL_ALTITUDE_MODE = 2


def mission_files(
    scenario: Scenario, plan: Plan, on_skip: Callable[[str], None] | None = None
) -> dict[str, str]:
    """Each file's text by its name. ``on_skip`` hears of each sortie or zone that is left out."""
    if plan.frame.crs is None:
        return {}
    tell = on_skip or (lambda _: None)
    makers = makers_by_uav(plan, Globe(plan.frame), scenario)
    fencer = Fencer(plan)
    files = {}
    unfenced: list[str] = []
    for maker, group in groupby(plan.sorties(), key=lambda flight: makers[flight[0].id]):
        flights = list(group)
        missions = maker.for_sorties([sortie for _, _, sortie in flights])
        for (uav, number, _), mission in zip(flights, missions, strict=True):
            if isinstance(mission, MissionError):
                tell(Caution(f"{uav.id} sortie {number} has no mission file: {mission}."))
                continue
            fence = fencer.around(mission.route.rows, maker.uav)
            unfenced += fence.left_out
            document = _document(mission, fence, maker)
            files[f"{uav.id}_{number}.plan"] = json.dumps(document, allow_nan=False) + "\n"
    if unfenced:
        names = ", ".join(dict.fromkeys(unfenced))
        tell(
            Caution(
                f"A PX4 geofence holds {MAX_FENCE_POINTS} points and no holes, so some missions "
                f"have no fence round {names}. Their routes still avoid these zones."
            )
        )
    return files


def _document(mission: Mission, fence: Geofence, maker: MissionMaker) -> dict[str, Any]:
    return {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "lrsp_planner",
        "mission": {
            "version": 2,
            "firmwareType": _PX4_FIRMWARE,
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": maker.uav.cruise_speed_mps,
            "hoverSpeed": maker.uav.cruise_speed_mps,
            "globalPlanAltitudeMode": _AMSL_ALTITUDE_MODE,
            "plannedHomePosition": maker.globe.places(mission.route.rows[:1, 1:])[0],
            "items": [_item(item, number) for number, item in enumerate(mission.items, 1)],
        },
        "geoFence": _fence(fence, maker.globe),
        "rallyPoints": {"version": 2, "points": []},
    }


def _item(item: Item, number: int) -> dict[str, Any]:
    params = [None if math.isnan(value) else value for value in item.params]
    entry = {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": int(item.command),
        "frame": item.frame,
        "params": [*params, item.latitude, item.longitude, item.altitude_m],
        "autoContinue": True,
    }
    if item.frame == AMSL_FRAME:
        entry |= {
            "Altitude": item.altitude_m,
            "AltitudeMode": _AMSL_ALTITUDE_MODE,
            "AMSLAltAboveTerrain": None,
        }
    return entry


def _fence(fence: Geofence, globe: Globe) -> dict[str, Any]:
    circles, polygons = [], []
    for outline in fence.outlines:
        latlon = [place[:2] for place in globe.places(outline.points)]
        exclusion = {"version": 1, "inclusion": False}
        if outline.radius_m:
            circle = {"center": latlon[0], "radius": outline.radius_m}
            circles.append({**exclusion, "circle": circle})
        else:
            polygons.append({**exclusion, "polygon": latlon})
    return {"version": 2, "circles": circles, "polygons": polygons}
