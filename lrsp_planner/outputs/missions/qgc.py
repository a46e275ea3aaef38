"""QGroundControl's .plan files: one for each sortie."""

from __future__ import annotations

import json
import math
from collections.abc import Callable
from itertools import groupby
from typing import Any, NamedTuple

from lrsp_planner.model import Plan, Scenario, Sortie
from lrsp_planner.model.notes import Caution
from lrsp_planner.outputs.missions.builder import Mission
from lrsp_planner.outputs.missions.file_names import file_names
from lrsp_planner.outputs.missions.fitting import MissionError, MissionMaker, makers_by_uav
from lrsp_planner.outputs.missions.geofence import MAX_FENCE_POINTS, Fencer, Geofence
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.outputs.missions.items import AMSL_FRAME, Item
from lrsp_planner.outputs.missions.route import Route

MISSIONS = "missions"

_PX4_FIRMWARE = 12
_QUADROTOR = 2
_AMSL_ALTITUDE_MODE = 2


class MissionFile(NamedTuple):
    path: str  # in the output folder
    text: str
    from_s: float | None  # when it starts, if it holds only the rest of a sortie in the air


def mission_files(
    scenario: Scenario, plan: Plan, on_skip: Callable[[str], None] | None = None
) -> dict[tuple[str, int], MissionFile]:
    """Each is found by its UAV's id and its sortie's number.

    ``on_skip`` hears of each sortie or zone that is left out of what is still to fly.
    """
    if plan.frame.crs is None:
        return {}
    tell = on_skip or (lambda _: None)
    makers = makers_by_uav(plan, Globe(plan.frame), scenario)
    fencer, unused_names = Fencer(plan), iter(file_names(plan))
    now_s = -math.inf if plan.replanned_at_s is None else plan.replanned_at_s
    files = {}
    unfenced: list[str] = []
    for maker, group in groupby(plan.sorties(), key=lambda flight: makers[flight[0].id]):
        flights = list(group)
        missions = maker.for_sorties([sortie for _, _, sortie in flights], now_s)
        for (uav, number, sortie), mission in zip(flights, missions, strict=True):
            name, sortie_id = next(unused_names), uav.sortie_id(number)
            is_ahead = sortie.landing_s > now_s
            if isinstance(mission, MissionError):
                if is_ahead:
                    tell(Caution(f"{sortie_id} has no mission file: {mission}."))
                continue
            fence = fencer.around(mission.route.rows, maker.uav)
            unfenced += fence.left_out if is_ahead else ()
            document = _document(sortie, mission, fence, maker)
            start_s = mission.route.start_s
            from_s = start_s if start_s > Route.of(sortie).start_s else None
            text = json.dumps(document, allow_nan=False) + "\n"
            files[uav.id, number] = MissionFile(f"{MISSIONS}/{name}", text, from_s)
    if unfenced:
        names = ", ".join(dict.fromkeys(unfenced))
        tell(
            Caution(
                f"A PX4 geofence holds {MAX_FENCE_POINTS} points and no holes, so some missions "
                f"have no fence round {names}. Their routes still avoid these zones."
            )
        )
    return files


def _document(
    sortie: Sortie, mission: Mission, fence: Geofence, maker: MissionMaker
) -> dict[str, Any]:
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
            "plannedHomePosition": maker.globe.places(sortie.trajectory[:1, 1:])[0],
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
