"""The mission that a vehicle in the air holds: replacing it, and finding out which it is."""

import contextlib
from collections.abc import Sequence

import numpy as np

from lrsp_planner.outputs.missions.builder import Mission
from lrsp_planner.outputs.missions.items import Item
from lrsp_planner.px4.bridge.control.aircraft import Aircraft
from lrsp_planner.px4.bridge.control.tracker import Tracker
from lrsp_planner.px4.bridge.control.witness import Witness
from lrsp_planner.px4.bridge.link import transfer
from lrsp_planner.px4.bridge.link.vehicle import Mode, VehicleError, Work
from lrsp_planner.px4.bridge.mission.assignments import Assignment
from lrsp_planner.px4.bridge.record.logbook import Routing

_SAME_SPOT_S = 1.0  # of planned flight


class Onboard:
    """``gaps`` is None if another process armed the vehicle."""

    def __init__(self, aircraft: Aircraft, gaps: int | None) -> None:
        self._aircraft, self._vehicle, self._log = aircraft, aircraft.vehicle, aircraft.logbook
        self.way = self._log.ways[0]
        self.witness = Witness(aircraft, self.way.whole, gaps)
        self.tracker = Tracker(aircraft, aircraft.maker.for_route(self.way.whole))
        self.is_known = gaps is not None
        self.is_unread = gaps is None  # after a restart, or an upload that may have got through

    @property
    def mission(self) -> Mission | None:
        return self.tracker.mission if self.is_known else None

    @property
    def sortie(self) -> Assignment | None:
        """As the plan had it that the vehicle's mission comes from."""
        return self._aircraft.editions.get(self.way.edition)

    @property
    def is_going_home(self) -> bool:
        return self.way.is_recall

    @property
    def is_out_of_date(self) -> bool:
        """A replan has changed this sortie, and the vehicle has not been given the change."""
        latest = self._aircraft.assignment
        return not self.is_going_home and latest is not None and latest.edition != self.way.edition

    @property
    def is_being_flown(self) -> bool:
        return self._vehicle.mode is Mode.MISSION and self.is_known

    @property
    def starts_here(self) -> bool:
        tracker = self.tracker
        is_near = tracker.planned_s <= tracker.route.start_s + _SAME_SPOT_S
        return self.is_known and is_near and tracker.index == 0 and not tracker.route.from_ground

    def read(self) -> Work[None]:
        """Find which of the logged missions it holds."""
        held = yield from transfer.download(self._vehicle)
        for way in reversed(self._log.ways):
            mission = self._aircraft.maker.for_route(way.route)
            if not transfer.how_they_differ(mission.items, held):
                self._track(way, mission)
                break
        self.is_unread = False

    def recheck(self) -> Work[None]:
        """Another ground station may have replaced it."""
        count = len(self.tracker.mission.steps)
        if self.is_known and self._vehicle.item_count not in (None, count):
            with contextlib.suppress(VehicleError):
                held = yield from transfer.download(self._vehicle)
                self.is_known = not transfer.how_they_differ(self.tracker.mission.items, held)

    def store(self, way: Routing, *, is_new_ground: bool = False) -> Work[None]:
        aircraft, vehicle = self._aircraft, self._vehicle
        mission = aircraft.maker.for_route(way.route)
        way = way._replace(lateness_s=aircraft.now_s - way.route.start_s)
        self._log.note_way(way)
        if is_new_ground:
            upload = transfer.store(vehicle, transfer.FENCE, self._fence(way))
            yield from self._while_it_holds(transfer.FENCE, upload)
        self.witness.watch(self.mission)
        self.is_known, self.is_unread = False, True
        upload = transfer.store_mission(vehicle, mission.items)
        yield from self._while_it_holds(transfer.MISSION, upload)
        self._track(way, mission)

    def _fence(self, way: Routing) -> Sequence[Item]:
        """It must suit the old mission, in case the upload fails, and any way home after it."""
        aircraft, maker = self._aircraft, self._aircraft.maker
        tracks = self.way.whole.rows, way.whole.rows, self.tracker.rest().rows[::-1], way.route.rows
        fence = aircraft.fencer.around(np.vstack(tracks), maker.uav, aircraft.now_s)
        return fence.items(maker.globe)

    def _while_it_holds(self, kind: int, upload: Work[None]) -> Work[None]:
        """A UAV that has been set going would fly straight back to the new mission's start."""
        for _ in upload:
            yield
            if self._vehicle.mode is not Mode.HOLD:
                transfer.cancel(self._vehicle, kind)
                raise VehicleError("it left Hold mode during an upload")

    def _track(self, way: Routing, mission: Mission) -> None:
        self.way, self.tracker = way, Tracker(self._aircraft, mission)
        self.is_known, self.is_unread = True, False
        self.witness.follow(way.whole)
