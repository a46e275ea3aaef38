"""The pilots of one day: made from its first plan, and given each replan."""

from collections.abc import Callable, Iterator

from lrsp_planner.errors import InputError
from lrsp_planner.model import Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.day import Concession, EventKind
from lrsp_planner.model.zone import zones_lacking
from lrsp_planner.outputs.missions.route import between
from lrsp_planner.px4.bridge.control.aircraft import FleetUav
from lrsp_planner.px4.bridge.control.pilot import Pilot
from lrsp_planner.px4.bridge.link.vehicle import Vehicle
from lrsp_planner.px4.bridge.mission.assignments import Duties
from lrsp_planner.px4.bridge.mission.kit import Kit
from lrsp_planner.px4.bridge.options import Options, StandingOrders
from lrsp_planner.px4.bridge.policy import takeover
from lrsp_planner.px4.bridge.policy.closures import ZoneWatch
from lrsp_planner.px4.bridge.policy.traffic import FleetTraffic
from lrsp_planner.px4.bridge.record.journal import Journal
from lrsp_planner.px4.bridge.record.logbook import Logbook
from lrsp_planner.px4.bridge.status import RELEASED


class PilotRoster:
    """``vehicle`` gives the vehicle of the n-th UAV that has had a sortie, from 0."""

    def __init__(
        self,
        duties: Duties,
        journal: Journal,
        orders: StandingOrders,
        options: Options,
        vehicle: Callable[[int], Vehicle],
    ) -> None:
        self.duties, self.pilots = duties, list[Pilot]()
        self.names: list[str] = []
        self._history: list[Duties] = []
        self._journal, self._orders, self._options, self._vehicle = (
            journal,
            orders,
            options,
            vehicle,
        )
        assert duties.plan.fleet
        self.traffic = FleetTraffic(duties.limits, duties.plan.fleet, ZoneWatch([], 0.0, []))
        self._logbooks: list[Logbook] = []
        self.take(duties)

    @property
    def tasks(self) -> dict[str, str]:
        """By the names that deliveries are reported under."""
        return self.duties.tasks

    def require_fit(self, duties: Duties) -> None:
        plan, old = duties.plan, self.duties
        assert plan.replanned_at_s is not None
        if (plan.frame, plan.start_time) != (old.plan.frame, old.plan.start_time):
            raise InputError("it is of another day: its frame or its start time differs")
        if (at_s := plan.replanned_at_s) < (old.plan.replanned_at_s or 0.0):
            when = Clock(plan.start_time).at(at_s)
            raise InputError(f"it is for {when}, and so is older than the one being flown")
        released = {task for log in self._logbooks for task in log.tasks(*RELEASED)}
        logbooks = {pilot.aircraft.name: pilot.aircraft.logbook for pilot in self.pilots}
        for name in dict.fromkeys([*logbooks, *duties.sorties]):
            log = logbooks.get(name) or Logbook(self._journal, name)
            sorties = duties.sorties.get(name, [])
            takeover.require_same_past(name, log, sorties, old.sorties.get(name, []))
            takeover.require_fit(name, log, sorties, at_s, released)
            known = {s.edition: s for own in self._history for s in own.sorties.get(name, [])}
            takeover.require_proved_past(name, log, sorties, at_s, list(known.values()))
        for aircraft in (pilot.aircraft for pilot in self.pilots):
            if duties.makers.get(aircraft.name, aircraft.maker).uav != aircraft.maker.uav:
                raise InputError(f"it gives {aircraft.name} other limits")

    def take(self, duties: Duties) -> None:
        """It can't fail, so every UAV has the same plan."""
        assert duties.plan.fleet
        self.duties, is_replan = duties, bool(self._history)
        self._history.append(duties)
        for pilot in self.pilots:
            pilot.aircraft.fencer = duties.fencer
            self._heed_releases(pilot.aircraft.logbook, pilot.aircraft.name)
            pilot.revise(duties.sorties.get(pilot.aircraft.name, []))
        self.names += [name for name in duties.sorties if name not in self.names]
        flying = {pilot.aircraft.name for pilot in self.pilots}
        for name, sorties in duties.sorties.items():
            if sorties and name not in flying:
                maker, log = duties.makers[name], Logbook(self._journal, name)
                kit = Kit.of(maker.uav, [sortie.mission for sortie in sorties])
                own = self._vehicle(self.names.index(name)), log, maker, kit, duties.fencer
                shared = self.traffic, self._logbooks, self._orders, self._options
                self._logbooks.append(log)
                self._heed_releases(log, name)
                if is_replan and log.load is None and not log.sorties_begun:
                    log.note_load(())
                aircraft = FleetUav(name, *own, *shared, Clock(duties.plan.start_time))
                self.pilots.append(Pilot(aircraft, sorties, duties.plan.fleet.turnaround_s))
        self.watch_zones()

    def _heed_releases(self, log: Logbook, name: str) -> None:
        """Every later plan repeats a release, which must not lift a later grounding too."""
        for event in self.duties.plan.events:
            if event.kind == EventKind.RELEASE and event.uav == name:
                log.note_release(f"{event.id} at {event.at_s}")

    def watch_zones(self) -> None:
        """An emergency's way through a closed zone is open to that UAV alone."""
        self.traffic.closures = self._zone_watch(None)
        excused = {
            name
            for duties in self._history
            for name, sorties in duties.sorties.items()
            if any(Concession.ZONE in own.sortie.emergency for own in sorties)
        }
        self.traffic.own_closures = {name: self._zone_watch(name) for name in excused}

    def _zone_watch(self, excused: str | None) -> ZoneWatch:
        """Those with times, those that came after the first plan, and those of refused plans."""
        zones: list[Zone] = []
        for plan in (self.duties.plan, *self._journal.refused):
            zones += zones_lacking(plan.zones, zones)
        unknown = [set(map(id, zones_lacking(zones, own.plan.zones))) for own in self._history]
        futures = list(self._futures(excused))
        watched = []
        for zone in zones:
            knowing = [
                own for own, new in zip(futures, unknown, strict=True) if id(zone) not in new
            ]
            if zone.is_timed or len(knowing) < len(futures):
                proved = {key: rows for own in knowing[::-1] for key, rows in own.items()}
                watched.append((zone, list(proved.values())))
        sorties = {s.edition: s.sortie for own in self._history for s in own.assignments}.values()
        tracks = [sortie.trajectory for sortie in sorties]
        tracks += [d.trajectory for s in sorties if s.ways_down for d in s.ways_down.diversions]
        margin_m = max(pilot.aircraft.maker.uav.horizontal_margin_m for pilot in self.pilots)
        return ZoneWatch(watched, margin_m, tracks)

    def _futures(self, excused: str | None) -> Iterator[dict[int, Floats]]:
        """What each plan has proved, by edition. A replan's past is only an estimate."""
        for duties in self._history:
            at_s = duties.plan.replanned_at_s or 0.0
            routes = {
                own.edition: own.mission.route
                for name, sorties in duties.sorties.items()
                for own in sorties
                if name == excused or Concession.ZONE not in own.sortie.emergency
            }
            yield {
                edition: between(route.rows, max(at_s, route.start_s), route.end_s)
                for edition, route in routes.items()
                if route.end_s > at_s
            }
