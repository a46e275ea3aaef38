"""New ways on for a UAV in the air, from its place, time, charge and load."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from lrsp_planner.airspace.traffic import Traffic
from lrsp_planner.control import Control
from lrsp_planner.model import Hub, Parcel, Sortie, Task, Uav, UavState
from lrsp_planner.physics.energy import SortieInAir
from lrsp_planner.planning.figures import loads_of, standing_on, stops_of
from lrsp_planner.planning.screening import screen_tasks
from lrsp_planner.planning.type_legs import Base, TypeLegs
from lrsp_planner.planning.type_rules import rules_of_types
from lrsp_planner.replanning.escape import ways_out, zones_over
from lrsp_planner.replanning.orders import Errand, errands_of
from lrsp_planner.replanning.past import so_far_of
from lrsp_planner.replanning.roster import Duty, Roster
from lrsp_planner.replanning.sorties import parcels_kg
from lrsp_planner.separation.fleet import detours_of
from lrsp_planner.separation.flight import Flight, Itinerary
from lrsp_planner.separation.slot import Obstacles, SlotSearch
from lrsp_planner.separation.visit import Visit

_LATER_S = (0.0, 3.0, 10.0, 30.0)  # where no path starts from its very place, one may a little on
_LONGEST_HOLD_S = 300.0
_LONGEST_SORTIE_S = 6 * 3600.0
_HERE = "here"


def ways_on(
    roster: Roster, duty: Duty, sortie: Sortie, state: UavState, traffic: Traffic, control: Control
) -> Iterator[Sortie]:
    """Whole sorties that share this one's past, the best first. Each still has to be verified."""
    at_s = roster.at_s
    serving = [stop.departure_s for stop in sortie.stops if stop.start_s < at_s < stop.departure_s]
    for cut_s in [*serving, *(at_s + later_s for later_s in _LATER_S)]:
        if cut_s >= sortie.landing_s:
            return
        past = so_far_of(roster, duty, sortie, cut_s)
        ahead = zip(sortie.stops, errands_of(roster, duty, sortie), strict=True)
        left = [errand for stop, errand in ahead if stop.departure_s > cut_s and not state.recalled]
        aboard = list(filter(None, takewhile(bool, left) if state.in_order else left))
        onward = partial(_Onward, roster, duty, aboard, state.in_order, traffic, control)
        here = onward(past)
        found = [here.best()]
        place = past.trajectory[-1, 1:]
        if not here.rules.always.are_open(place)[0] and (
            zones := zones_over(here.rules, place, control)
        ):
            for way in ways_out(here.rules, place, zones, control):
                rows = np.vstack([past.trajectory, way.rows[1:] + np.array([cut_s, 0, 0, 0])])
                outside = replace(past, trajectory=rows)
                found.append(
                    onward(roster.restated(duty, outside, parcels_kg(past, roster.tasks))).best()
                )
        # A stable sort, so that of two that serve as much, the quicker way out comes first.
        yield from sorted(filter(None, found), key=lambda whole: -len(whole.stops))


class _Onward:
    """From the end of ``past``. That place is a first stop, where the UAV may hold for a while."""

    def __init__(
        self,
        roster: Roster,
        duty: Duty,
        aboard: Sequence[Errand],
        in_order: bool,
        traffic: Traffic,
        control: Control,
        past: Sortie,
    ) -> None:
        self._roster, self._duty, self._aboard, self._past = roster, duty, aboard, past
        self._in_order, self._traffic, self._control = in_order, traffic, control
        self._start_s, self._place = past.landing_s, past.trajectory[-1, 1:]
        kind = replace(duty.kind, count=None, hub=None)
        tasks = [self._here(), *(self._still_ahead(n, e.task) for n, e in enumerate(aboard))]
        self._scenario = replace(
            roster.scenario,
            tasks=[task for task in tasks if task],
            uav_types=[kind] if kind.id else [],
            hubs=None,
        )
        [self.rules] = rules_of_types(self._scenario, control)

    def best(self) -> Sortie | None:
        """With all its parcels in their order if it can, or else the most valuable."""
        visits = screen_tasks(self._scenario, [self.rules]).visits
        if not (visits and visits[0].id == _HERE and (uav := self._with_what_is_left())):
            return None
        usable = np.ones(len(visits) + 1, bool)
        legs = TypeLegs(self.rules, visits, self._duty.pad[None], usable, self._control.silent())
        base = Base(legs, Hub(self._duty.hub.id, *self._duty.pad), len(visits))
        limit_s = self._scenario.fleet.wait_limit_s
        here, *stops = (replace(v, latest_s=v.closes_s, max_wait_s=limit_s) for v in visits)
        fly = partial(self._flight, base, uav, here)
        if self._in_order:
            stops = [stop for number, stop in enumerate(stops) if stop.id == str(number)]
            best = next(filter(None, (fly(stops[:n]) for n in range(len(stops), -1, -1))), None)
        elif not (best := fly(stops)) and (best := fly([])):
            for stop in sorted(stops, key=lambda stop: (not stop.urgent, -stop.priority)):
                kept = best.tasks[1:]
                tries = (fly([*kept[:at], stop, *kept[at:]]) for at in range(len(kept) + 1))
                best = min(filter(None, tries), key=lambda flight: flight.landing_s, default=best)
        return self._joined(best) if best else None

    def _here(self) -> Task:
        x, y, z = self._place.tolist()
        height_m = z - float(self._roster.scenario.terrain.ground_m(self._place[None, :2])[0])
        return Task(
            _HERE,
            x,
            y,
            earliest_s=self._start_s,
            latest_s=self._start_s + 2 * _LONGEST_HOLD_S,
            delivery_height_m=height_m if height_m > 0.01 else 0.0,
        )

    def _still_ahead(self, number: int, task: Task) -> Task | None:
        last_s = self._start_s + min(self._duty.kind.uav.endurance_s * 4, _LONGEST_SORTIE_S)
        first_s, last_s = max(task.earliest_s, self._start_s), min(task.latest_s, last_s)
        if first_s > last_s:
            return None
        return replace(
            task, id=str(number), earliest_s=first_s, latest_s=last_s, release_s=0.0, hub=None
        )

    def _with_what_is_left(self) -> Uav | None:
        uav, past, roster = self._duty.kind.uav, self._past, self._roster
        if (left_s := uav.endurance_s - past.flight_time_s) <= 0:
            return None
        if not (battery := uav.battery):
            return replace(uav, endurance_s=left_s)
        rows, stays_s = past.trajectory, [(s.arrival_s, s.departure_s) for s in past.stops]
        loads_kg = loads_of(past, parcels_kg(past, roster.tasks))
        standing = standing_on(roster.scenario.terrain, rows)
        used_wh = SortieInAir(roster.air, uav, rows, standing, stays_s, loads_kg).worst_wh
        if (left_wh := battery.usable_wh - used_wh - past.extra_wh) <= 0:
            return None
        battery = replace(battery, capacity_wh=left_wh, reserve=0.0)
        return replace(uav, endurance_s=left_s, battery=battery)

    def _flight(self, base: Base, uav: Uav, here: Visit, stops: Sequence[Visit]) -> Flight | None:
        """What it will not deliver counts as picked up here."""
        load_kg = loads_of(self._past, parcels_kg(self._past, self._roster.tasks))[-1]
        here = replace(
            here,
            release_s=self._start_s,
            latest_s=self._start_s,
            service_s=0.0,
            max_wait_s=_LONGEST_HOLD_S,
            pickup_kg=max(load_kg - math.fsum(stop.demand_kg for stop in stops), 0.0),
        )
        tasks, legs = (here, *stops), base.legs
        pairs, stays = base.pairs(tasks)[1:], tuple(legs.stay(task.site) for task in tasks)
        around = [legs.leg(pair, legs.around) or legs.leg(pair, legs.through) for pair in pairs]
        through = [legs.leg(pair, legs.through) for pair in pairs]
        detours = partial(detours_of, self._traffic.gaps.airborne_m, base)
        obstacles = Obstacles(
            self._traffic, self._roster.duties.index(self._duty), base.closed_starts, detours
        )
        stand = legs.leg((here.site,) * 2, legs.around) or legs.leg((here.site,) * 2, legs.through)
        flights = []
        for way in dict.fromkeys([tuple(through), tuple(around)]):
            if stand and len(flown := [leg for leg in way if leg]) == len(way):
                itinerary = Itinerary(uav, tasks, stays, (stand, *flown))
                window = self._start_s, self._scenario.fleet.end_s
                flights.append(SlotSearch(itinerary, obstacles, window).best_flight())
        return min(filter(None, flights), key=lambda flight: flight.landing_s, default=None)

    def _joined(self, flight: Flight) -> Sortie:
        past, roster, returned = self._past, self._roster, list(self._past.returned)
        parcels, stops = parcels_kg(past, roster.tasks), list(past.stops)
        for stop in stops_of(flight)[1:]:
            errand = self._aboard[int(stop.task)]
            kg = errand.task.demand_kg
            returned.remove(Parcel(errand.task.id, kg))
            parcels.append(kg)
            stops.append(
                replace(stop, task=errand.task.id, demand_kg=kg if errand.is_part else None)
            )
        rows = np.vstack([past.trajectory, flight.trajectory()[1:]])
        whole = replace(past, stops=tuple(stops), trajectory=rows, returned=tuple(returned))
        return roster.restated(self._duty, whole, parcels)
