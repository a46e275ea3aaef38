"""Settle the sorties that are in the air. They go on as they are wherever that is safe."""

from collections.abc import Iterator, Mapping

import shapely

from lrsp_planner.control import Control
from lrsp_planner.errors import ReplanError
from lrsp_planner.model import Sortie, UavState
from lrsp_planner.replanning.onward import ways_on
from lrsp_planner.replanning.orders import errands_of, is_as_ordered
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.replanning.sorties import place_at


def settle_airborne(
    roster: Roster, states: Mapping[str, UavState], doubted: bool, control: Control
) -> None:
    """Unless ``doubted``, only those whose orders have changed are looked at."""
    flying = {duty: sortie for duty in roster.duties if (sortie := roster.in_the_air(duty))}
    recalled = {duty for duty in flying if duty.id in states and states[duty.id].recalled}
    causes = dict.fromkeys(recalled, "it is recalled")
    causes |= {
        d: "its orders have changed" for d, s in flying.items() if _is_outdated(roster, d, s)
    }
    ways: dict[Duty, Iterator[Sortie]] = {}
    first_causes: dict[Duty, str] = {}
    if doubted:
        causes |= _faults(roster, control)
    while causes:
        first_causes = causes | first_causes
        settled = [(d, d.begun[-1]) for d in flying if d not in causes]
        traffic = roster.traffic(settled)
        for duty in (duty for duty in flying if duty in causes):
            if duty not in ways:
                ways[duty] = ways_on(
                    roster,
                    duty,
                    flying[duty],
                    states.get(duty.id) or UavState(duty.id),
                    traffic,
                    control,
                )
            if (sortie := next(ways[duty], None)) is None:
                raise ReplanError(
                    f"{duty.id} can't fly on as planned ({first_causes[duty]}), and no safe way to "
                    "its pad was found. Divert it, and replan once it has landed"
                )
            duty.begun[-1] = sortie
            roster.reserve(traffic, duty, sortie)
        causes = _faults(roster, control)
    for duty, was in flying.items():
        roster.warnings += [*_caught(roster, duty), *_out_of_order(duty, was)]


def _is_outdated(roster: Roster, duty: Duty, sortie: Sortie) -> bool:
    calls = zip(sortie.stops, errands_of(roster, duty, sortie), strict=True)
    return not all(is_as_ordered(sortie, s, e) for s, e in calls if s.start_s >= roster.at_s)


def _faults(roster: Roster, control: Control) -> dict[Duty, str]:
    """Of the sorties in the air, taken by themselves."""
    airborne = roster.copy()
    for duty in airborne.duties:
        flying = airborne.in_the_air(duty)
        duty.begun, duty.planned = [flying] if flying else [], []
    faults = airborne.faults(control) if any(duty.begun for duty in airborne.duties) else {}
    return {d: faults[d.begun[-1]] for d in roster.duties if d.begun and d.begun[-1] in faults}


def _out_of_order(duty: Duty, was: Sortie) -> Iterator[str]:
    before, now = ([stop.task for stop in sortie.stops] for sortie in (was, duty.begun[-1]))
    if now != before[: len(now)]:
        yield (
            f"{duty.id} no longer delivers its parcels in the order in which they were loaded. "
            "If it can release them in no other, it would hand over the wrong one: recall it."
        )


def _caught(roster: Roster, duty: Duty) -> Iterator[str]:
    """A warning for each zone that is closed while the UAV is still on its way out."""
    sortie, terrain = duty.begun[-1], roster.scenario.terrain
    margin_m = duty.kind.uav.horizontal_margin_m

    def is_in(zone_number: int, time_s: float) -> bool:
        zone, place = roster.scenario.zones[zone_number], place_at(sortie, time_s)
        heights_m = {"amsl": place[2], "agl": place[2] - terrain.surface_m(place[None, :2])[0]}
        return bool(
            zone.shape.distance(shapely.Point(place[:2])) < zone.radius_m + margin_m
            and heights_m[zone.floor_reference] > zone.floor_m
            and heights_m[zone.ceiling_reference] < zone.ceiling_m
        )

    zones, here = roster.scenario.zones, shapely.Point(place_at(sortie, roster.at_s)[:2])
    gaps_m = shapely.distance([zone.shape for zone in zones], here)
    for number, zone in enumerate(zones):
        if gaps_m[number] >= zone.radius_m + margin_m:
            continue
        out_s = roster.at_s
        while out_s < sortie.landing_s and is_in(number, out_s):
            out_s += 1.0
        if any(
            from_s < out_s and roster.at_s < min(until_s, out_s)
            for from_s, until_s in zone.closed_s
        ):
            yield (
                f"{duty.id} is inside no-fly zone {zone.id!r} as it closes. It takes the quickest "
                f"safe way out, and is clear {out_s - roster.at_s:.0f} s after the replan."
            )
