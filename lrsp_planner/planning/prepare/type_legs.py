"""One type of UAV's legs: round the zones that have times, or through them while they are open."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from lrsp_planner.airspace.closures import Closures
from lrsp_planner.airspace.conflicts import Span
from lrsp_planner.airspace.traffic import FOREVER_S, BlockedTimes
from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Leg, LegMatrix, UavType
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.planning.prepare.leg_cache import LegCache, Pair
from lrsp_planner.planning.prepare.type_rules import TypeRules
from lrsp_planner.sorties.evaluator import TOLERANCE_S, Stay
from lrsp_planner.sorties.flight import Flight, Itinerary
from lrsp_planner.sorties.visit import Visit
from lrsp_planner.stages import equal_parts

_WORTH_CROSSING = 0.98  # of the time that the way round takes
_DETOURS = ((1.15, 0.0), (0.0, 2.0), (2.3, 0.0), (0.0, -2.0), (1.15, 5.0), (1.15, -5.0))  # in gaps
_ON_GROUND_M = 0.01
_NO_PLACES = np.zeros((0, 3))


class TypeLegs:
    """Sites are the visits' own, any ``places`` at which a UAV under way starts, and the hubs.

    A leg goes round the zones that have times, so it may be flown at any time. Only those to and
    from a site marked in ``crossing`` go through.
    """

    def __init__(
        self,
        rules: TypeRules,
        visits: Sequence[Visit],
        hubs: Floats,
        suits: Flags,
        control: Control,
        places: Floats = _NO_PLACES,
    ) -> None:
        self.rules, self.uav = rules, rules.kind.uav
        sites = np.vstack([rules.delivery_sites(visits), places, hubs])
        checks = list(dict.fromkeys([rules.at_times, rules.always]))
        caches = [
            LegCache(
                check,
                sites,
                len(hubs),
                suits & check.are_open(sites),
                control.part(stage),
                rules.new_planner,
            )
            for check, stage in zip(checks, equal_parts(control.stage, len(checks)), strict=True)
        ]
        self.through, self.around = caches[0], caches[-1]
        self.crossing = np.zeros(len(sites), bool)
        scenario, lasting = rules.always.scenario, set(rules.at_times.scenario.zones)
        timed = [zone for zone in scenario.zones if zone not in lasting] if len(checks) > 1 else []
        self.closures = Closures(timed, scenario.uav, scenario.fleet, control)
        self._timed_legs: set[Leg] = set()

        self._detours: dict[Leg, list[Leg]] = {}
        heights_m = [rules.uav_at(visit).delivery_height_m for visit in visits]
        aloft = places[:, 2] - scenario.terrain.ground_m(places[:, :2]) > _ON_GROUND_M
        hovers = np.r_[np.greater(heights_m, 0), aloft, np.zeros(len(hubs), bool)]
        hover_wh, hover_wh_per_kg = self.through.planner.hover_terms(np.nan_to_num(sites))
        idle_wh = self.uav.battery.idle_power_w / 3600 if self.uav.battery else 0.0
        self.stays = Stay(hovers, np.where(hovers, hover_wh, idle_wh), hovers * hover_wh_per_kg)

    def refine(self, pairs: Iterable[Pair], control: Control) -> int:
        """Refine those legs that are still estimates, and count them."""
        wanted: dict[LegCache, list[Pair]] = {}
        for pair in pairs:
            wanted.setdefault(self._cache_of(pair), []).append(pair)
        return refine_in_turn(list(wanted.items()), control)

    def leg(self, pair: Pair, cache: LegCache | None = None) -> Leg | None:
        cache = cache or self._cache_of(pair)
        cache.refine([pair], Control())
        if (leg := cache.leg(pair)) and cache is not self.around:
            self._timed_legs.add(leg)
        return leg

    def follow(self, pair: Pair, rows: Floats) -> None:
        self._cache_of(pair).follow(pair, rows)

    def bar(self, pair: Pair) -> None:
        self.around.bar(pair)
        self.through.bar(pair)

    def round_trips(self, hub: int, sites: Ints) -> tuple[LegMatrix, LegMatrix]:
        """The estimates from a hub to each of some sites, and back."""
        ways = self.around.round_trips(hub, sites)
        if (crossing := self.crossing[sites]).any():
            ways = np.where(crossing, self.through.round_trips(hub, sites), ways)  # type: ignore[assignment]
        return LegMatrix(*ways[0]), LegMatrix(*ways[1])

    def matrix(self, sites: Ints, estimate_factor: float, name: str) -> Floats:
        """One figure of the legs among some sites. A factor of inf bars estimates."""
        matrix = self.around.matrix(sites, estimate_factor, name)
        if (crossing := self.crossing[sites]).any():
            through = self.through.matrix(sites, estimate_factor, name)
            matrix[crossing], matrix[:, crossing] = through[crossing], through[:, crossing]
        return matrix

    def stay(self, site: int) -> Stay:
        return Stay._make(figure.item(site) for figure in self.stays)

    def adapt(self, leg: Leg, **changes: Any) -> Leg | None:
        if leg not in self._timed_legs:
            return self.around.planner.adapt(leg, **changes)
        if adapted := self.through.planner.adapt(leg, **changes):
            self._timed_legs.add(adapted)
        return adapted

    def detours(self, leg: Leg, gap_m: float) -> list[Leg]:
        """Variants of a leg that pass other traffic: higher, or bowed to one side."""
        if leg not in self._detours:
            ways = _DETOURS if gap_m else ()
            found = (
                self.adapt(leg, lift_m=up * gap_m, shift_m=right * gap_m) for up, right in ways
            )
            self._detours[leg] = list(filter(None, found))
        return self._detours[leg]

    def closed_starts(self, leg: Leg, rows: Floats) -> list[Span]:
        """When a zone or the wind bars starting on ``rows``: the leg's own, or one of its ends."""
        closed = self.closures.closed_starts(rows) if leg in self._timed_legs else []
        if rows is leg.rows and leg.hours_s != (0, math.inf):  # its timing holds only in that wind
            last_s = min(leg.hours_s[1] - leg.time_s + TOLERANCE_S, FOREVER_S)
            closed += [(-FOREVER_S, leg.hours_s[0]), (last_s, 2 * FOREVER_S)]
        return closed

    def shortcut(self, pair: Pair, leave_s: float) -> Leg | None:
        """A leg that gains by crossing zones, if they are open when it leaves."""
        if self.through.time_s(pair) >= _WORTH_CROSSING * self._cache_of(pair).time_s(pair):
            return None
        leg = self.leg(pair, self.through)
        is_open = (
            leg and BlockedTimes(self.closed_starts(leg, leg.rows)).next_free(leave_s) == leave_s
        )
        return leg if is_open else None

    def _cache_of(self, pair: Pair) -> LegCache:
        return self.through if self.crossing[pair[0]] or self.crossing[pair[1]] else self.around


@dataclass(frozen=True, eq=False)
class BaseLegs:
    """One type of UAV at one hub."""

    legs: TypeLegs
    hub: Hub
    site: int
    origin: int  # where its sorties start: the same site, but for a UAV under way

    @property
    def kind(self) -> UavType:
        return self.legs.rules.kind

    def pairs(self, visits: Sequence[Visit]) -> list[Pair]:
        return list(pairwise([self.origin, *(visit.site for visit in visits), self.site]))

    def itinerary(self, visits: Sequence[Visit]) -> Itinerary | None:
        legs = tuple(leg for pair in self.pairs(visits) if (leg := self.legs.leg(pair)))
        stays = tuple(self.legs.stay(visit.site) for visit in visits)
        if len(legs) <= len(visits):
            return None
        return Itinerary(self.legs.uav, tuple(map(self._with_own_service, visits)), stays, legs)

    def with_shortcuts(self, flight: Flight) -> Itinerary | None:
        """The same visits, across zones that are open at this flight's times, if any are."""
        if self.legs.through is self.legs.around:
            return None
        cuts = list(map(self.legs.shortcut, self.pairs(flight.visits), flight.times.leaves_s))
        if not (any(cuts) and (usual := self.itinerary(flight.visits))):
            return None
        legs = tuple(cut or leg for cut, leg in zip(cuts, usual.legs, strict=True))
        return replace(flight.itinerary, legs=legs)

    def _with_own_service(self, visit: Visit) -> Visit:
        """The schedule allowed for the slowest type's handover."""
        service_s = self.legs.rules.uav_at(visit).handover.service_s(visit.ordered_s)
        return visit if service_s == visit.service_s else replace(visit, service_s=service_s)


def refine_in_turn(work: Sequence[tuple[LegCache | TypeLegs, list[Pair]]], control: Control) -> int:
    """Each in its share of the time."""
    shares = equal_parts(control.stage, len(work))
    return sum(
        legs.refine(pairs, control.part(share))
        for (legs, pairs), share in zip(work, shares, strict=True)
    )
