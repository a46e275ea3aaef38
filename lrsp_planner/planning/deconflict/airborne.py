"""New ways on for a UAV in the air, from its place, time, charge and load."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np

from lrsp_planner.airspace.traffic import Traffic
from lrsp_planner.control import Control
from lrsp_planner.model import Parcel, Scenario, Sortie, Stop, Task, Trajectory, UavState
from lrsp_planner.physics.air import Air
from lrsp_planner.planning.deconflict.escape import ways_out
from lrsp_planner.planning.deconflict.slot import Obstacles, find_slot, most_of
from lrsp_planner.planning.prepare.type_legs import BaseLegs, TypeLegs
from lrsp_planner.planning.prepare.type_rules import rules_of_types
from lrsp_planner.planning.prepare.visits import SAME_KG, screen_tasks
from lrsp_planner.sorties.evaluator import Start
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

_LATER_S = (0.0, 3.0, 10.0, 30.0)  # where no path starts from its very place, one may a little on
_LONGEST_HOLD_S = 600.0
_LONGEST_SORTIE_S = 6 * 3600.0


class WaysOn:
    """The UAV delivers only what it has aboard, so all that is left to choose is how much of it."""

    def __init__(
        self, scenario: Scenario, duty: Duty, state: UavState, at_s: float, control: Control
    ) -> None:
        self._duty, self._state, self._at_s, self._control = duty, state, at_s, control.silent()
        self._sortie, self._air = duty.begun[-1], Air(scenario.terrain, scenario.weather)
        self._orders = {task.id: task for task in scenario.tasks}
        ahead = [self._ahead(stop, 0.0, is_loaded=True) for stop in self._sortie.stops]
        kind = replace(duty.kind, count=None, hub=None)
        self._scenario = replace(
            scenario,
            tasks=list({task.id: task for task in ahead if task}.values()),
            uav_types=[kind] if kind.id else [],
            hubs=None,
        )
        [self._rules] = rules_of_types(self._scenario, self._control)

    def sorties(self, traffic: Traffic, owner: int) -> Iterator[Sortie]:
        """Whole sorties that share this one's past, the best first. Each is yet to be proved."""
        sortie, at_s, uav = self._sortie, self._at_s, self._duty.kind.uav
        serving_s = [s.departure_s for s in sortie.stops if s.start_s < at_s < s.departure_s]
        for cut_s in [*serving_s, *(at_s + later_s for later_s in _LATER_S)]:
            if cut_s >= sortie.landing_s:
                return
            pasts = [so_far(sortie, cut_s, uav, self._air)]
            for way in ways_out(self._rules, pasts[0].trajectory[-1, 1:], self._control):
                rows = np.vstack([pasts[0].trajectory, Trajectory(way.rows[1:]).delayed(cut_s)])
                pasts.append(with_figures(replace(pasts[0], trajectory=rows), uav, self._air))
            found = (self._best_after(past, cut_s, traffic, owner) for past in pasts)
            # A stable sort, so that of two that serve as much, the quicker way out comes first.
            yield from sorted(filter(None, found), key=lambda whole: -len(whole.stops))

    def _ahead(self, stop: Stop, kg: float, is_loaded: bool = False) -> Task | None:
        """The stop's order, unless that is cancelled, out of time or no longer what was loaded."""
        if (task := self._orders.get(stop.task)) is None or self._state.recalled:
            return None
        is_part = stop.demand_kg is not None and task.split
        is_loaded |= kg < task.demand_kg + SAME_KG and (is_part or kg > task.demand_kg - SAME_KG)
        last_s = self._at_s + min(self._duty.kind.uav.endurance_s * 4, _LONGEST_SORTIE_S)
        first_s, last_s = max(task.earliest_s, self._at_s), min(task.latest_s, last_s)
        if not (is_loaded and first_s <= last_s and task.hub in (None, self._duty.hub.id)):
            return None
        return replace(task, earliest_s=first_s, latest_s=last_s, release_s=0.0, hub=None)

    def _aboard(self, cut_s: float) -> tuple[list[Visit], list[Visit]]:
        """A visit for each site, and one for each parcel that can still be delivered."""
        sites = screen_tasks(self._scenario, [self._rules]).visits
        by_order, limit_s = {visit.id: visit for visit in sites}, self._scenario.fleet.wait_limit_s

        def visit(number: int, stop: Stop, kg: float) -> Visit | None:
            if not (self._ahead(stop, kg) and (own := by_order.get(stop.task))):
                return None
            part = 0 if stop.demand_kg is None else 1 if stop.pickup_kg else number + 2
            return replace(own, demand_kg=kg, part=part, latest_s=own.closes_s, max_wait_s=limit_s)

        stops = enumerate(zip(self._sortie.stops, parcels_kg(self._sortie), strict=True))
        left = [visit(number, stop, kg) for number, (stop, kg) in stops if stop.departure_s > cut_s]
        return sites, list(filter(None, takewhile(bool, left) if self._state.in_order else left))

    def _best_after(
        self, past: Sortie, cut_s: float, traffic: Traffic, owner: int
    ) -> Sortie | None:
        """With all its parcels in their order if it can, or else the most valuable."""
        (sites, visits), duty, uav = self._aboard(cut_s), self._duty, self._duty.kind.uav
        place, start_s = past.trajectory[-1, 1:], past.landing_s
        for check in (self._rules.at_times, self._rules.always):
            check.hours.add(place, (start_s, start_s + _LONGEST_HOLD_S))
        usable = np.ones(len(sites) + 2, bool)
        legs = TypeLegs(self._rules, sites, duty.pad[None], usable, self._control, place[None])
        base = BaseLegs(legs, duty.hub, len(sites) + 1, len(sites))
        parcels, obstacles = parcels_kg(past), Obstacles(traffic, owner, base)
        used_wh = in_air(past, uav, self._air, parcels).worst_wh if uav.battery else 0.0
        start = Start(
            start_s,
            legs.stay(base.origin),
            _LONGEST_HOLD_S / 2,
            loads_of(past, parcels)[-1],
            past.flight_time_s,
            used_wh + past.extra_wh,
        )

        def fly(some: Sequence[Visit]) -> Flight | None:
            for crossing in dict.fromkeys([False, legs.through is not legs.around]):
                legs.crossing[:] = crossing | ~legs.around.usable
                if (itinerary := base.itinerary(some)) and (
                    flight := find_slot(itinerary, obstacles, start, self._scenario.fleet.end_s)
                ):
                    return flight
            return None

        if self._state.in_order:
            prefixes = (fly(visits[:count]) for count in range(len(visits), -1, -1))
            best = next(filter(None, prefixes), None)
        elif not (best := fly(visits)) and (best := fly([])):
            best = most_of(visits, fly, may_reorder=True) or best
        return self._joined(past, best) if best else None

    def _joined(self, past: Sortie, flight: Flight) -> Sortie:
        returned, delivered_kg = list(past.returned), [visit.demand_kg for visit in flight.visits]
        for visit in flight.visits:
            returned.remove(Parcel(visit.id, visit.demand_kg))
        whole = replace(
            past,
            stops=past.stops + stops_of(flight),
            trajectory=np.vstack([past.trajectory, flight.trajectory[1:]]),
            returned=tuple(returned),
        )
        return with_figures(whole, self._duty.kind.uav, self._air, parcels_kg(past) + delivered_kg)
