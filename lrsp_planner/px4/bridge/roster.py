"""The pilots of one day: made from its first plan, and given each replan."""

from collections.abc import Callable, Sequence

from lrsp_planner.errors import InputError
from lrsp_planner.model import Zone
from lrsp_planner.px4.bridge import takeover
from lrsp_planner.px4.bridge.aircraft import Aircraft
from lrsp_planner.px4.bridge.airspace import Airspace
from lrsp_planner.px4.bridge.assignments import Duties
from lrsp_planner.px4.bridge.closures import Closures
from lrsp_planner.px4.bridge.journal import Journal
from lrsp_planner.px4.bridge.kit import Kit
from lrsp_planner.px4.bridge.logbook import Logbook
from lrsp_planner.px4.bridge.options import Options, Orders
from lrsp_planner.px4.bridge.pilot import Pilot
from lrsp_planner.px4.bridge.status import RELEASED
from lrsp_planner.px4.bridge.vehicle import Vehicle


class Roster:
    """``vehicle`` gives the vehicle of the n-th UAV that has had a sortie, from 0."""

    def __init__(
        self,
        duties: Duties,
        journal: Journal,
        orders: Orders,
        options: Options,
        vehicle: Callable[[int], Vehicle],
    ) -> None:
        self.duties, self.pilots = duties, list[Pilot]()
        self.names: list[str] = []
        self.tasks: dict[str, str] = {}  # by the names that deliveries are reported under
        self._first = duties.plan
        self._journal, self._orders, self._options, self._vehicle = (
            journal,
            orders,
            options,
            vehicle,
        )
        assert duties.plan.fleet
        self.airspace = Airspace(duties.limits, duties.plan.fleet, Closures([], 0.0, []))
        self._logbooks: list[Logbook] = []
        self.take(duties)

    def require_fit(self, duties: Duties) -> None:
        plan, old = duties.plan, self.duties
        assert plan.replanned_at_s is not None
        if (plan.frame, plan.start_time) != (old.plan.frame, old.plan.start_time):
            raise InputError("it is of another day: its frame or its start time differs")
        released = {task for log in self._logbooks for task in log.tasks(*RELEASED)}
        logbooks = {pilot.aircraft.name: pilot.aircraft.logbook for pilot in self.pilots}
        for name in dict.fromkeys([*logbooks, *duties.sorties]):
            log = logbooks.get(name) or Logbook(self._journal, name)
            sorties = duties.sorties.get(name, [])
            takeover.require_fit(name, log, sorties, plan.replanned_at_s, released)
        for aircraft in (pilot.aircraft for pilot in self.pilots):
            if duties.makers.get(aircraft.name, aircraft.maker).uav != aircraft.maker.uav:
                raise InputError(f"it gives {aircraft.name} other limits")

    def take(self, duties: Duties) -> None:
        """It can't fail, so every UAV has the same plan."""
        assert duties.plan.fleet
        self.duties, self.tasks = duties, self.tasks | duties.tasks
        for pilot in self.pilots:
            pilot.aircraft.fencer = duties.fencer
            pilot.revise(duties.sorties.get(pilot.aircraft.name, []))
        self.names += [name for name in duties.sorties if name not in self.names]
        flying = {pilot.aircraft.name for pilot in self.pilots}
        for name, sorties in duties.sorties.items():
            if sorties and name not in flying:
                maker, log = duties.makers[name], Logbook(self._journal, name)
                kit = Kit.of(maker.uav, [sortie.mission for sortie in sorties])
                own = self._vehicle(self.names.index(name)), log, maker, kit, duties.fencer
                shared = self.airspace, self._logbooks, self._orders, self._options
                self._logbooks.append(log)
                aircraft = Aircraft(name, *own, *shared)
                self.pilots.append(Pilot(aircraft, sorties, duties.plan.fleet.turnaround_s))
        self.watch_zones(duties.plan.zones)

    def watch_zones(self, zones: Sequence[Zone]) -> None:
        """Those with times, and those that came after the first plan. So do a refused plan's."""
        duties, plan = self.duties, self.duties.plan
        routes = [sortie.mission.route.rows for own in duties.sorties.values() for sortie in own]
        flown = [way.whole.rows for log in self._logbooks if log.launch for way in log.ways]
        first, known = set(map(_outline, self._first.zones)), set(map(_outline, plan.zones))
        watched = []
        for zone in zones:
            if (outline := _outline(zone)) not in known:
                watched.append((zone, float("inf")))
            elif outline not in first:
                watched.append((zone, plan.replanned_at_s or 0.0))
            elif zone.is_timed:
                watched.append((zone, -float("inf")))
        margin_m = max(pilot.aircraft.maker.uav.horizontal_margin_m for pilot in self.pilots)
        self.airspace.closures = Closures(watched, margin_m, routes, [*flown, *duties.diversions])


def _outline(zone: Zone) -> tuple[object, ...]:
    """The same for a zone that has been through a file or a message."""
    bounds = tuple(round(edge) for edge in zone.shape.bounds)
    return zone.id, bounds, round(zone.radius_m), zone.floor_m, zone.ceiling_m, zone.closed_s
