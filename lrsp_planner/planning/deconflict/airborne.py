"""New ways on for a UAV in the air, from its place, time, charge and load.

It is flying whether or not a way is found. So it gives up the least first: its parcels, the end of
the day, its own pad, its reserve, its limits on wind, and a zone that it can't leave. Last of all,
it lands where it is.
"""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.traffic import Traffic
from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Parcel, Scenario, Sortie, Stop, Task, Trajectory, Uav, UavState
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.day import Concession
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.autopilot import least_durations_s
from lrsp_planner.physics.flyable import timed
from lrsp_planner.planning.deconflict.escape import ways_out, zones_over
from lrsp_planner.planning.deconflict.slot import Obstacles, find_slot, most_of
from lrsp_planner.planning.prepare.type_legs import BaseLegs, TypeLegs
from lrsp_planner.planning.prepare.type_rules import TypeRules, rules_of_types
from lrsp_planner.planning.prepare.visits import screen_tasks
from lrsp_planner.sorties.evaluator import SAME_KG, Start
from lrsp_planner.sorties.figures import (
    in_air,
    loads_of,
    parcels_kg,
    so_far,
    stops_of,
    with_figures,
)
from lrsp_planner.sorties.flight import Flight
from lrsp_planner.sorties.roster import Duty
from lrsp_planner.sorties.visit import Visit

_LATER_S = (3.0, 10.0, 30.0)  # where no path starts from its very place, one may a little on
_CLEAR_OF_A_STOP_M = 30.0
_LONGEST_HOLD_S = 3600.0
_LONGEST_SORTIE_S = 6 * 3600.0
_LAST_CHARGE = 0.05  # of the battery: rather than use this, it lands where it is
_AT_A_STOP_M = 0.5

_DAY = frozenset([Concession.END_OF_DAY])
_ENERGY = _DAY | {Concession.RESERVE, Concession.ENDURANCE, Concession.SEPARATION}
_WIND = _ENERGY | {Concession.WIND_LIMIT}
_ZONE = _WIND | {Concession.ZONE}

Concessions = frozenset[Concession]


class Option(NamedTuple):
    """A whole sortie with the UAV's own past, and the most that it may give up."""

    sortie: Sortie
    may_give_up: Concessions = frozenset()


class _Map(NamedTuple):
    """The legs from the ends of some pasts, by way of the orders aboard, to places to land."""

    pasts: list[Sortie]
    sites: list[Visit]
    grounds: list[Hub]  # its pad is the first
    legs: TypeLegs


class WaysOn:
    """``refuges`` finds other places to land. ``traffic`` has the other UAVs."""

    def __init__(
        self,
        scenario: Scenario,
        duty: Duty,
        state: UavState,
        at_s: float,
        barred: Collection[str],
        traffic: Callable[[bool], Traffic],
        owner: int,
        refuges: Callable[[], list[Hub]],
        control: Control,
    ) -> None:
        self._duty, self._state, self._at_s, self._control = duty, state, at_s, control.silent()
        self._traffic, self._owner, self._refuges = traffic, owner, refuges
        self._sortie, self._air = duty.begun[-1], Air(scenario.terrain, scenario.weather)
        self._orders = {task.id: task for task in scenario.tasks if task.id not in barred}
        stops = zip(self._sortie.stops, parcels_kg(self._sortie), strict=True)
        ahead = [self._ahead(stop, kg) for stop, kg in stops if stop.start_s >= at_s]
        tasks = list({task.id: task for task in ahead if task}.values())
        self._scenario = replace(scenario, tasks=tasks, uav_types=(), hubs=None, uav=duty.kind.uav)
        self._maps: dict[tuple[bool, bool, bool], _Map] = {}

    def options(self) -> Iterator[Option]:
        """The best first. Each is yet to be proved."""
        has_end, sortie = self._scenario.fleet.end_s < math.inf, self._sortie
        has_stops = any(stop.start_s >= self._at_s for stop in sortie.stops)
        yield from self._searched(frozenset(), is_wide=False)
        yield from self._searched(frozenset())
        if has_end and not has_stops:
            yield Option(sortie, _DAY)
        yield from self._searched(_DAY) if has_end else ()
        yield from self._searched(frozenset(), away=True)
        yield from self._searched(_DAY, away=True) if has_end else ()
        yield from self._searched(frozenset([Concession.SEPARATION]))
        yield from self._searched(_ENERGY, away=True)
        if not has_stops:
            yield Option(sortie, _ENERGY)
        landings = [Option(own, frozenset(Concession)) for own in self._forced_landings()]
        if landings and landings[0].sortie.landing_s == self._cuts_s()[0]:
            yield landings[0]  # it is on the ground, and takes off into no storm or closed zone
        yield from self._searched(_WIND, away=True) if not self._air.is_still else ()
        yield from self._searched(_ZONE, away=True)
        yield from landings

    def _searched(
        self, may_give_up: Concessions, away: bool = False, is_wide: bool = True
    ) -> Iterator[Option]:
        """The ways that serve most and land soonest. On its reserve, the thriftiest."""
        own = self._map(
            is_wide, Concession.WIND_LIMIT in may_give_up, Concession.ZONE in may_give_up
        )
        ends = range(len(own.grounds) if away else 1)
        is_short, found = Concession.RESERVE in may_give_up, list[Sortie]()
        for number in range(len(own.pasts)):
            ways = (
                self._best(own, number, end, may_give_up) for end in ends[away and not is_short :]
            )
            found += filter(None, ways)
            # The ways out of a zone follow the cut that they start from, and compete with it.
            following = own.pasts[number + 1 : number + 2]
            if not (following and following[0].landing_s not in self._cuts_s()):
                # A stable sort, so that of two that serve as much, the quicker way out comes first.
                found.sort(
                    key=lambda s: (
                        -len(s.stops),
                        away and (s.energy_wh if is_short else 0, s.landing_s),
                    )
                )
                yield from (Option(sortie, may_give_up) for sortie in found)
                found = []

    def _cuts_s(self) -> list[float]:
        """When it may leave its sortie. A handover that has begun is finished first."""
        sortie, first_s = self._sortie, self._at_s
        for stop in (stop for stop in sortie.stops if stop.start_s < self._at_s < stop.departure_s):
            first_s = min(max(first_s, stop.start_s + self._service_s(stop)), stop.departure_s)
        track = Trajectory(sortie.trajectory)
        times_s = np.arange(first_s, sortie.landing_s)
        is_clear = np.hypot(*(track.at(times_s) - track.at(first_s))[:, :2].T) > _CLEAR_OF_A_STOP_M
        later_s = {*(first_s + later_s for later_s in _LATER_S), *times_s[is_clear][:1].tolist()}
        next_s = [stop.start_s for stop in sortie.stops if stop.start_s >= self._at_s]
        return [first_s, *sorted(s for s in later_s if s < min([*next_s, sortie.landing_s]))]

    def _service_s(self, stop: Stop) -> float:
        if (task := self._orders.get(stop.task)) is None:
            return stop.departure_s - stop.start_s
        return self._duty.kind.uav.at_height(stop.delivery_height_m).handover.service_s(
            task.service_s
        )

    def _map(self, is_wide: bool, in_any_wind: bool, in_zones: bool) -> _Map:
        """The narrow one, with the first cut and the pad alone, mostly does."""
        if (key := (is_wide, in_any_wind, in_zones)) in self._maps:
            return self._maps[key]
        scenario, duty, control, uav = (
            self._scenario,
            self._duty,
            self._control,
            self._duty.kind.uav,
        )
        cuts_s = self._cuts_s()[: None if is_wide else 1]
        if in_any_wind:
            scenario = replace(scenario, uav=replace(uav, max_wind_mps=None, max_airspeed_mps=None))  # type: ignore[arg-type]
        rules = self._rules(scenario)
        if in_zones:
            holding = zones_over(rules, Trajectory(self._sortie.trajectory).at(self._at_s), control)
            rules = self._rules(
                replace(scenario, zones=[z for z in scenario.zones if z not in holding])
            )
        pasts = []
        for cut_s in cuts_s:
            pasts.append(past := so_far(self._sortie, cut_s, uav, self._air))
            exits = (
                ways_out(rules, past.trajectory[-1, 1:], control)
                if cut_s in cuts_s[:: max(len(cuts_s) - 1, 1)]
                else []
            )
            for way in exits:
                rows = np.vstack([past.trajectory, Trajectory(way.rows[1:]).delayed(cut_s)])
                pasts.append(with_figures(replace(past, trajectory=rows), uav, self._air))
        for past, check in (
            (past, check) for past in pasts for check in (rules.at_times, rules.always)
        ):
            hold_s = min(uav.endurance_s, _LONGEST_HOLD_S) if is_wide else _LONGEST_HOLD_S / 12
            check.hours.add(past.trajectory[-1, 1:], (past.landing_s, past.landing_s + hold_s))
        sites = screen_tasks(rules.scenario, [rules]).visits
        grounds = [Hub(duty.hub.id, *duty.pad), *(self._refuges() if is_wide else ())]
        places = np.array([past.trajectory[-1, 1:] for past in pasts])
        usable = np.ones(len(sites) + len(pasts) + len(grounds), bool)
        ends = np.array([(hub.x, hub.y, hub.z) for hub in grounds])
        legs = TypeLegs(rules, sites, ends, usable, control, places)
        return self._maps.setdefault(key, _Map(pasts, sites, grounds, legs))

    def _rules(self, scenario: Scenario) -> TypeRules:
        """The end of the day is kept by the search for a slot, which may give it up."""
        fleet = replace(scenario.fleet, end_s=math.inf)
        zones = [zone for zone in scenario.zones if zone.is_closed(self._at_s, math.inf)]
        return rules_of_types(replace(scenario, fleet=fleet, zones=zones), self._control)[0]

    def _ahead(self, stop: Stop, kg: float) -> Task | None:
        """The stop's order, unless that is cancelled, out of time or no longer what was loaded."""
        if (task := self._orders.get(stop.task)) is None or self._state.recalled:
            return None
        is_part = stop.demand_kg is not None and task.split
        is_loaded = kg < task.demand_kg + SAME_KG and (is_part or kg > task.demand_kg - SAME_KG)
        last_s = self._at_s + min(self._duty.kind.uav.endurance_s * 4, _LONGEST_SORTIE_S)
        first_s, last_s = max(task.earliest_s, self._at_s), min(task.latest_s, last_s)
        if not (is_loaded and first_s <= last_s and task.hub in (None, self._duty.hub.id)):
            return None
        if task.release_s > self._sortie.take_off_s + 1e-3:
            return None
        return replace(task, earliest_s=first_s, latest_s=last_s, release_s=0.0, hub=None)

    def _aboard(self, sites: Sequence[Visit]) -> list[Visit]:
        """A visit for each parcel that can still be delivered."""
        by_order, limit_s = {visit.id: visit for visit in sites}, self._scenario.fleet.wait_limit_s

        def visit(number: int, stop: Stop, kg: float) -> Visit | None:
            if not (self._ahead(stop, kg) and (own := by_order.get(stop.task))):
                return None
            part = 0 if stop.demand_kg is None else 1 if stop.pickup_kg else number + 2
            wait_s = limit_s if math.isinf(limit_s) else own.max_wait_s
            return replace(own, demand_kg=kg, part=part, latest_s=own.closes_s, max_wait_s=wait_s)

        stops = enumerate(zip(self._sortie.stops, parcels_kg(self._sortie), strict=True))
        left = [
            visit(number, stop, kg) for number, (stop, kg) in stops if stop.start_s >= self._at_s
        ]
        return list(filter(None, takewhile(bool, left) if self._state.in_order else left))

    def _best(self, own: _Map, number: int, end: int, may_give_up: Concessions) -> Sortie | None:
        """With all its parcels in their order if it can, or else the most valuable.

        In an emergency it makes no more stops.
        """
        past, legs, origin = own.pasts[number], own.legs, len(own.sites) + number
        base = BaseLegs(legs, own.grounds[end], len(own.sites) + len(own.pasts) + end, origin)
        obstacles = Obstacles(
            self._traffic(Concession.SEPARATION in may_give_up), self._owner, base
        )
        start, uav = self._start(past, legs, origin), self._duty.kind.uav
        end_s = math.inf if Concession.END_OF_DAY in may_give_up else self._scenario.fleet.end_s
        limits = _on_its_reserve(uav) if Concession.RESERVE in may_give_up else uav

        def fly(some: Sequence[Visit]) -> Flight | None:
            for crossing in dict.fromkeys([False, legs.through is not legs.around]):
                legs.crossing[:] = crossing | ~legs.around.usable
                if itinerary := base.itinerary(some):
                    itinerary = replace(itinerary, uav=limits)
                    if flight := find_slot(itinerary, obstacles, start, end_s):
                        return flight
            return None

        visits = self._aboard(own.sites) if may_give_up <= {Concession.SEPARATION} else []
        if self._state.in_order:
            prefixes = (fly(visits[:count]) for count in range(len(visits), -1, -1))
            best = next(filter(None, prefixes), None)
        elif not (best := fly(visits)) and visits and (best := fly([])):
            best = most_of(visits, fly, may_reorder=True) or best
        if best is None:
            return None
        return self._joined(past, best.trajectory, best, own.grounds[end].id if end else None)

    def _start(self, past: Sortie, legs: TypeLegs, origin: int) -> Start:
        """A hold over a stop counts as a wait there."""
        uav, parcels, hold_s = self._duty.kind.uav, parcels_kg(past), _LONGEST_HOLD_S
        track = Trajectory(past.trajectory)
        for stop in past.stops[-1:]:
            if math.dist(track.at(stop.start_s)[:2], past.trajectory[-1, 1:3]) < _AT_A_STOP_M:
                waited_s = stop.departure_s - stop.arrival_s - self._service_s(stop)
                hold_s = min(max(self._scenario.fleet.wait_limit_s - waited_s, 0.0), hold_s)
        used_wh = in_air(past, uav, self._air, parcels).worst_wh if uav.battery else 0.0
        state = loads_of(past, parcels)[-1], past.flight_time_s, used_wh + past.extra_wh
        return Start(past.landing_s, legs.stay(origin), hold_s, *state)

    def _forced_landings(self) -> Iterator[Sortie]:
        uav, terrain = self._duty.kind.uav, self._scenario.terrain
        for cut_s in self._cuts_s():
            past = so_far(self._sortie, cut_s, uav, self._air)
            points = np.repeat(past.trajectory[-1:, 1:], 2, axis=0)
            points[1, 2] = terrain.ground_m(points[:1, :2])[0]
            if points[0, 2] - points[1, 2] < _AT_A_STOP_M / 50:
                yield self._joined(past, past.trajectory[-1:])
            elif np.isfinite(points).all():
                rows = np.column_stack([[0.0, *least_durations_s(points, uav)], points])
                rows = timed(points, uav, (False, True)) if uav.handling else rows
                yield self._joined(past, Trajectory(rows).delayed(cut_s))

    def _joined(
        self, past: Sortie, rows: Floats, flight: Flight | None = None, lands_at: str | None = None
    ) -> Sortie:
        returned, visits = list(past.returned), flight.visits if flight else ()
        for visit in visits:
            returned.remove(Parcel(visit.id, visit.demand_kg))
        whole = replace(
            past,
            stops=past.stops + (stops_of(flight) if flight else ()),
            trajectory=np.vstack([past.trajectory, rows[1:]]),
            returned=tuple(returned),
            lands_at=lands_at,
        )
        parcels = parcels_kg(past) + [visit.demand_kg for visit in visits]
        return with_figures(whole, self._duty.kind.uav, self._air, parcels)


def _on_its_reserve(uav: Uav) -> Uav:
    battery = uav.battery and replace(uav.battery, reserve=min(uav.battery.reserve, _LAST_CHARGE))
    return replace(uav, battery=battery, endurance_s=math.inf)
