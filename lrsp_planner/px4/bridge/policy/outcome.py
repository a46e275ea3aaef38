"""How a sortie ended, and how one under way looks to a replan."""

import math
from dataclasses import replace
from typing import NamedTuple

from lrsp_planner.model import UavState
from lrsp_planner.px4.bridge.mission.assignments import SortieAssignment
from lrsp_planner.px4.bridge.policy.snapshot import ARRIVED_M, AirSnapshot
from lrsp_planner.px4.bridge.policy.steering import replanned
from lrsp_planner.px4.bridge.record.logbook import Landing, Routing

TRIFLE_S = 8.0  # a replan that is told of less would only retime sorties for nothing

_PAST_S = 0.1  # a replan must find a release behind the UAV, and the planned landing ahead of it


class Verdict(NamedTuple):
    trouble: str
    ends_day: bool
    has_arrived: bool = False  # on its pad
    site: str = ""  # where it has arrived instead


def verdict(seen: AirSnapshot, takeover: str, last_words: str, *, had_gap: bool) -> Verdict:
    """It judges a UAV that has disarmed."""
    routing, is_whole = seen.routing, seen.progress.is_at_last_item
    ends = routing.whole.rows[0, 1:3], routing.route.rows[-1, 1:3]
    away_m, from_site_m = (math.dist(seen.position[:2], end) for end in ends)
    if site := (routing.site if from_site_m <= ARRIVED_M else "") or seen.planned_site:
        parts = seen.recall, f"it landed at {site}", takeover
        return Verdict("; ".join(filter(None, parts)), ends_day=True, site=site)
    if away_m > ARRIVED_M or not (is_whole or takeover or had_gap):
        early = "" if is_whole else " before the end of its mission,"
        cause = f" after {takeover}" if takeover else last_words
        return Verdict(f"it disarmed{early} {away_m:.0f} m from its pad{cause}", ends_day=True)
    if routing.blocker and not seen.is_called_off:
        why = f"it turned back, because {routing.blocker} blocked its way"
        return Verdict("; ".join(filter(None, (why, takeover))), ends_day=False, has_arrived=True)
    return Verdict(takeover, ends_day=False, has_arrived=True)


def state_at(seen: AirSnapshot, at_s: float, state: UavState, takeover: str) -> UavState | None:
    """It adds this flight to ``state``, in the terms of the latest plan."""
    if seen.latest is None:
        return None
    progress_s, routing, outlook = seen.progress.planned_s, seen.routing, seen.outlook
    if routing.is_recall:
        progress_s = routing.meets_s
    elif seen.is_out_of_date:  # if it can't join the latest plan, that is left as it is
        choice = replanned(seen)
        routing = choice.routing if choice else routing._replace(meets_s=at_s)
        progress_s = routing.meets_s
    elif not seen.traffic.forecasts[seen.name].is_hovering:
        progress_s += at_s - seen.now_s
        progress_s += seen.progress.regained_s(progress_s)
    is_recalled = bool(routing.is_recall or seen.recall or takeover)
    progress_s = min(max(progress_s, routing.meets_s), seen.latest.mission.route.end_s)
    is_on_time = abs(progress_s - at_s) < TRIFLE_S and not is_recalled
    return replace(
        state,
        progress_s=None if is_on_time else progress_s,
        charge_wh=outlook.charge_wh if outlook and outlook.is_fast else None,
        recalled=is_recalled,
    )


def state_after(
    last: SortieAssignment, routing: Routing, landing: Landing, state: UavState
) -> UavState:
    """It adds a sortie that did not end as the latest plan has it, or not in the same place."""
    route, is_same = last.mission.route, routing.edition == last.edition
    place = tuple(routing.route.rows[-1, 1:].tolist())
    if landing.place and math.dist(landing.place[:2], place[:2]) > ARRIVED_M:
        place = landing.place
    if is_same and routing.is_recall:
        progress_s = routing.meets_s
    elif math.dist(place[:2], route.rows[-1, 1:3]) > ARRIVED_M:
        progress_s = landing.progress_s + _PAST_S if is_same else route.end_s
    else:
        return state
    is_home = math.dist(place[:2], route.rows[0, 1:3]) <= ARRIVED_M
    return replace(
        state,
        landed=True,
        progress_s=min(progress_s, route.end_s - _PAST_S),
        position=None if is_home else (place[0], place[1], place[2]),
    )
