"""Visits that can be served only while a zone is open."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.airspace.traffic import FOREVER_S, BlockedTimes
from lrsp_planner.model import Reason, Unassigned
from lrsp_planner.model.arrays import Flags
from lrsp_planner.planning.reach import Needs, needs_of, round_trips_s, within_reach
from lrsp_planner.planning.type_legs import Base
from lrsp_planner.separation.flight import Itinerary
from lrsp_planner.separation.visit import Visit

_IN_HAND = 1.05  # for an estimate's error
_MOST_SPELLS = 4
_AMPLE_S = 1200.0  # an open spell this long is as good as any, so the first is taken


def mark_crossings(visits: Sequence[Visit], bases: Sequence[Base]) -> None:
    """Let the legs of a visit cross zones with times, if the way round is out of reach."""
    if all(base.legs.through is base.legs.around for base in bases):
        return
    needs = needs_of(visits)
    needs = needs._replace(demand_kg=needs.demand_kg * [not visit.split for visit in visits])
    reached = within_reach(bases, needs, _IN_HAND).any(axis=0)
    around_s = round_trips_s(bases, needs).min(axis=0)
    _mark(bases, needs, np.ones(len(visits), bool))
    _mark(bases, needs, ~reached & (round_trips_s(bases, needs).min(axis=0) < 0.99 * around_s))


def in_open_hours(
    visits: Sequence[Visit], bases: Sequence[Base], end_s: float
) -> tuple[list[Visit], list[Unassigned]]:
    """Narrow each window to a spell in which a sortie for that visit alone finds its way open."""
    crossing = [visit for visit in visits if any(b.legs.crossing[visit.site] for b in bases)]
    if not crossing:
        return list(visits), []
    needs = needs_of(crossing)
    trips_s, reached = round_trips_s(bases, needs), within_reach(bases, needs)
    narrowed: dict[Visit, Visit] = {}
    refused: dict[str, Unassigned] = {}
    for visit, own_s, fits in zip(crossing, trips_s.T, reached.T, strict=True):
        # Out of every base's reach, it is left to be explained like any other.
        for base in (bases[at] for at in np.argsort(own_s, kind="stable") if fits[at]):
            if (alone := base.itinerary([visit])) is None:
                continue
            if found := _in_open_spell(base, alone, end_s):
                narrowed[visit] = found
                refused.pop(visit.id, None)
                break
            refused.setdefault(visit.id, _closed(base, alone))
    kept = [narrowed.get(visit, visit) for visit in visits if visit.id not in refused]
    return kept, list(refused.values())


def _mark(bases: Sequence[Base], needs: Needs, crossing: Flags) -> None:
    for base in bases:
        base.legs.crossing[needs.site] = crossing


def _in_open_spell(base: Base, alone: Itinerary, end_s: float) -> Visit | None:
    [visit], (out, back) = alone.tasks, alone.legs
    place = np.array([[0.0, *out.rows[-1, 1:]]])
    closed = [(a + out.time_s, b + out.time_s) for a, b in base.closed_starts(out, out.rows)]
    closed += [(a - visit.service_s, b) for a, b in base.closed_starts(out, place)]
    closed += [
        (a - visit.service_s, b - visit.service_s) for a, b in base.closed_starts(back, back.rows)
    ]
    first_s = max(visit.earliest_s, visit.release_s + out.time_s)
    last_s = min(visit.closes_s, end_s - visit.service_s - back.time_s, FOREVER_S / 1000)
    if first_s > last_s:
        return visit
    spells = list(BlockedTimes(closed).free_spans(first_s, last_s))
    if not visit.urgent:
        spells.sort(key=_length_s, reverse=True)
    found = None
    for from_s, until_s in reversed(spells[:_MOST_SPELLS]):
        opens_s = max((b for _, b in closed if b <= from_s), default=0.0)
        closes_s = visit.closes_s if until_s == last_s else until_s
        found = replace(
            visit,
            release_s=max(visit.release_s, opens_s - out.time_s),  # so it never arrives sooner
            latest_s=min(visit.latest_s, closes_s) if visit.latest_s > from_s else closes_s,
            closes_s=closes_s,
            later=found,
        )
    return found


def _length_s(spell: tuple[float, float]) -> float:
    return min(spell[1] - spell[0], _AMPLE_S)


def _closed(base: Base, alone: Itinerary) -> Unassigned:
    zones = (zone for leg in alone.legs for zone, _, _ in base.legs.closures.met_by(leg.rows))
    named = ", ".join(map(repr, dict.fromkeys(zone.id for zone in zones)))
    return Unassigned(
        alone.tasks[0].id,
        Reason.ZONE_CLOSED.value,
        f"the only way in reach crosses no-fly zone {named}, which is not open long enough "
        "during its window",
    )
