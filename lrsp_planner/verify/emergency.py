"""What a sortie that was in the air at a replan may give up, once it says so."""

import math
from collections.abc import Iterator, Sequence

from lrsp_planner.model import PAD_REACH_M, Hub, Scenario, Sortie, Uav
from lrsp_planner.model.day import Concession
from lrsp_planner.verify.deliveries import SLOPE_TOLERANCE_DEG, slope_at
from lrsp_planner.verify.terrain_gaps import TerrainCheck
from lrsp_planner.verify.track import STILL_M, Track
from lrsp_planner.verify.violation import TOLERANCE_M, Fault, Rule

GRACE_S = 45.0  # in which two UAVs that are too near at a replan must part
# A forced landing may first fly on for so long, or so far, to get clear of what is below.
_AT_ONCE_S, _AT_ONCE_M = 31.0, 100.0
_DOWN_M = 2.0
# The reserve and the zones are not here: they give way only so far.
_WAIVED = {
    Concession.END_OF_DAY: {Rule.END_OF_DAY},
    Concession.ENDURANCE: {Rule.ENDURANCE},
    Concession.WIND_LIMIT: {Rule.WIND, Rule.AIRSPEED, Rule.SPEED},
}
_WAIVED_IF_IT_LANDS_AT_ONCE = {Concession.RESERVE: {Rule.BATTERY}, Concession.ZONE: {Rule.ZONE}}


def waived_rules(sortie: Sortie, has_wind: bool) -> set[Rule]:
    table = _WAIVED | (_WAIVED_IF_IT_LANDS_AT_ONCE if lands_anywhere(sortie) else {})
    waived = {rule for name, rules in table.items() if name in sortie.emergency for rule in rules}
    return waived if has_wind else waived - {Rule.SPEED}


def lands_anywhere(sortie: Sortie) -> bool:
    return Concession.LANDING_SITE in sortie.emergency


def statement_faults(sortie: Sortie, has_begun: bool) -> Iterator[Fault]:
    if (sortie.emergency or sortie.lands_at) and not has_begun:
        yield Fault(Rule.STATED_FIGURE, "it is diverted or an emergency, but has not begun")
    for name in sorted(set(sortie.emergency).difference(Concession)):
        yield Fault(Rule.STATED_FIGURE, f"its emergency gives up {name!r}, which no sortie may")
    if sortie.extra_wh and not has_begun:
        yield Fault(Rule.STATED_FIGURE, "extra_wh is given, but the sortie has not begun")
    elif sortie.extra_wh < 0:
        yield Fault(Rule.STATED_FIGURE, f"extra_wh is {sortie.extra_wh:g}, and can't be below 0")


def forced_landing_faults(sortie: Sortie, rest: Track) -> Iterator[Fault]:
    """``rest`` is what it has still to fly."""
    run_m, run_s = rest.run_m.sum(), rest.duration_s[rest.run_m > STILL_M].sum()
    if lands_anywhere(sortie) and run_m > _AT_ONCE_M and run_s > _AT_ONCE_S:
        message = f"its emergency says that it lands where it is, but it flies on for {run_m:.0f} m"
        yield Fault(Rule.PAD, message)


def ending_faults(track: Track, ground: TerrainCheck) -> Iterator[Fault]:
    """Of a sortie that is over, wherever it came down."""
    if (height_m := track.xyz[-1, 2] - ground.height_m(track.xyz[-1:, :2])[0]) > _DOWN_M:
        yield Fault(Rule.PAD, f"ends {height_m:.2f} m above the ground", track.times_s[-1])


def diversion_faults(
    scenario: Scenario,
    hubs: Sequence[Hub],
    sortie: Sortie,
    track: Track,
    uav: Uav,
    ground: TerrainCheck,
) -> Iterator[Fault]:
    """Like a pad, its place may lie beside the site or the hub that it names."""
    if sortie.lands_at is None:
        return
    (x, y, _), reach_m = track.xyz[-1], PAD_REACH_M if scenario.fleet.separation_m else 0.0
    sites = [site for site in scenario.landing_sites if site.id == sortie.lands_at]
    places = [(s.x, s.y) for s in sites] + [(h.x, h.y) for h in hubs if h.id == sortie.lands_at]
    away_m = min((math.dist((x, y), place) for place in places), default=math.inf)
    limit_deg = uav.max_landing_slope_deg if sites else math.inf
    if not places:
        yield Fault(Rule.PAD, f"lands at {sortie.lands_at!r}, which is no landing site and no hub")
    elif away_m > reach_m + TOLERANCE_M:
        yield Fault(Rule.PAD, f"lands {away_m:.2f} m from {sortie.lands_at!r}", track.times_s[-1])
    elif (
        limit_deg < 90 and not (slope := slope_at(ground, x, y)) <= limit_deg + SLOPE_TOLERANCE_DEG
    ):
        message = f"lands on a slope of {slope:.2f} degrees; the limit is {limit_deg:g} degrees"
        yield Fault(Rule.LANDING_SLOPE, message, track.times_s[-1])
