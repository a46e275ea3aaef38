"""The ways by which a UAV in the air can come down with no more deliveries.

All come from ``contingency.Ways``, by which the verifier proves a plan's ways down.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.contingency.ways import Way
from lrsp_planner.model import PARKED_GAP_M
from lrsp_planner.outputs.missions.route import Route, between
from lrsp_planner.outputs.missions.speeds import Speeds, without_halts
from lrsp_planner.physics.thinning import is_vertical
from lrsp_planner.px4.bridge.mission.assignments import OPEN_GROUND
from lrsp_planner.px4.bridge.mission.ways_down import unproved_ways
from lrsp_planner.px4.bridge.policy.snapshot import AirSnapshot
from lrsp_planner.px4.bridge.policy.takeover import last_pass_s
from lrsp_planner.px4.bridge.policy.traffic import ZONE_TO_GO_S, TrackForecast
from lrsp_planner.px4.bridge.record.logbook import Routing

_SAME_SPOT_M = 2.0
_SHORTER_S = 5.0  # than its own track, which needs no new geofence
_OFF_TRACK_SPREAD_S = -30.0, 30.0  # once off its track it has no other way, so zones get more room


class Choice(NamedTuple):
    routing: Routing
    is_escape: bool = False  # even in a pause: from a UAV, a closing zone or an empty battery
    is_new_ground: bool = False  # the geofence on board may cut it
    is_onward: bool = False  # the rest of the mission that the vehicle holds

    @property
    def duration_s(self) -> float:
        return self.routing.route.end_s - self.routing.route.start_s

    def because_of(self, blocker: str) -> "Choice":
        return self._replace(routing=self.routing._replace(blocker=blocker))


def open_ways_home(seen: AirSnapshot) -> list[Choice]:
    return [own for own in ways_home(seen) if not seen.closed_on(own.routing.route)]


def ways_home(seen: AirSnapshot, *, at_any_cost: bool = False) -> list[Choice]:
    """The best comes first. A UAV that is going home has others only while it is on its track."""
    routing, rest = seen.routing, seen.rest
    from_s: float | None = max(rest.start_s, routing.meets_s)
    if routing.is_recall:
        from_s = last_pass_s(routing.whole.rows, rest.rows[0, 1:])
    if from_s is None:
        return []
    proved = _proved(seen, from_s)
    ways = [way for way in proved if not way.leaves_track]
    if diversion := _best_diversion(seen, proved):
        ways.insert(0 if _beats_the_track(seen, diversion, ways) else len(ways), diversion)
    choices = [_choice(seen, way, from_s, _planned_paces(seen, way)) for way in ways]
    directions = {way.is_back for way in ways if not way.leaves_track}
    if at_any_cost or not directions:
        for way in unproved_ways(routing.whole, seen.uav).ranked(from_s):
            is_allowed = at_any_cost or not way.is_back or _may_retrace(seen)
            if is_allowed and not way.as_planned and way.is_back not in directions:
                choices.append(_choice(seen, way, from_s, _mean_pace(seen, way, from_s)))
    return choices


def _proved(seen: AirSnapshot, from_s: float) -> list[Way]:
    if seen.flown is None:
        return []
    ways = seen.flown.ways(seen.routing.whole).ranked(from_s, spare_wh=_spare_wh(seen))
    if seen.flown is not seen.latest and not _may_retrace(seen):
        ways = [way for way in ways if not (way.is_back or way.leaves_track)]
    return [way for way in ways if not way.as_planned]


def _may_retrace(seen: AirSnapshot) -> bool:
    stated = seen.latest.sortie.ways_down if seen.latest else None
    return not (stated and stated.onward_only)


def _spare_wh(seen: AirSnapshot) -> float:
    """It hovers while its way is uploaded, which on a slow radio takes a minute or more."""
    if not (seen.outlook and seen.uav.battery):
        return math.inf
    return seen.outlook.spare_wh - seen.uav.battery.hover_power_w * seen.upload_s / 3600


def _best_diversion(seen: AirSnapshot, ways: list[Way]) -> Way | None:
    """It ends away from the sortie's own landing place only for want of charge."""
    best = next((way for way in ways if way.is_home and _is_open(seen, way)), None)
    if seen.is_short and (best is None or best.energy_wh > _spare_wh(seen)):
        best = next((way for way in ways if _is_open(seen, way)), None)
    return best if best and best.leaves_track else None


def _beats_the_track(seen: AirSnapshot, diversion: Way, along: list[Way]) -> bool:
    if not (diversion.is_home and along) or along[0].energy_wh > _spare_wh(seen):
        return True
    return diversion.time_s < along[0].time_s - _SHORTER_S


def _is_open(seen: AirSnapshot, way: Way) -> bool:
    """The plan knows neither of later zones, nor of a UAV that stands or will land there."""
    taken, end = [*seen.others_ends, *seen.traffic.parked(but=seen.name)], way.trajectory[-1, 1:]
    if any(math.dist(end, place) < PARKED_GAP_M / 2 for place in taken):
        return False
    flown = TrackForecast(way.trajectory + np.array([seen.now_s, 0, 0, 0]))
    return not seen.closed_zone(flown, _OFF_TRACK_SPREAD_S if way.leaves_track else ZONE_TO_GO_S)


def _planned_paces(seen: AirSnapshot, way: Way) -> Speeds | None:
    """In wind, a proved way's times hold the speeds that the UAV can keep."""
    if not seen.routing.whole.speeds:
        return None
    rows = without_halts(way.trajectory)[0]
    paces = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) / np.diff(rows[:, 0])
    paces[is_vertical(rows[:, 1:])] = seen.uav.airspeed_mps()
    return Speeds(rows[1:, 0], paces, paces)


def _mean_pace(seen: AirSnapshot, way: Way, from_s: float) -> Speeds | None:
    whole = seen.routing.whole
    if not whole.speeds:
        return None
    pace = np.array([whole.speeds.mean_mps(from_s, whole.start_s if way.is_back else whole.end_s)])
    return Speeds(np.array([way.time_s]), pace, pace)


def _site_of(seen: AirSnapshot, way: Way) -> str:
    """A diverted sortie's own end is not its pad."""
    end, whole = way.trajectory[-1, 1:], seen.routing.whole.rows
    if math.dist(end, whole[0, 1:]) < _SAME_SPOT_M:
        return ""
    if math.dist(end, whole[-1, 1:]) < _SAME_SPOT_M:
        return seen.flown.site if seen.flown else OPEN_GROUND
    return way.to


def _choice(seen: AirSnapshot, way: Way, from_s: float, speeds: Speeds | None) -> Choice:
    routing, rest, rows = seen.routing, seen.rest, without_halts(way.trajectory)[0]
    route = Route((rows,), from_ground=False, speeds=speeds).nonstop(rows, seen.uav)
    if not routing.is_recall and from_s > rest.start_s:  # it first flies back to join a replan
        lead_in = replace(rest, legs=(between(rest.rows, rest.start_s, from_s),), stops=())
        route = route.after(lead_in)
    home = routing._replace(
        route=route.delayed(seen.now_s - route.start_s),
        is_recall=True,
        meets_s=routing.meets_s if routing.is_recall else from_s,
        site=_site_of(seen, way),
    )
    return Choice(home, is_new_ground=way.leaves_track)
