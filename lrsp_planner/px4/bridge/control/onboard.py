"""The mission that a vehicle in the air holds: replacing it, and finding out which it is."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.outputs.missions.builder import Mission, Step
from lrsp_planner.outputs.missions.items import Item, delay
from lrsp_planner.px4.bridge.control.aircraft import FleetUav
from lrsp_planner.px4.bridge.control.witness import Witness
from lrsp_planner.px4.bridge.link import transfer
from lrsp_planner.px4.bridge.link.channels import Message
from lrsp_planner.px4.bridge.link.vehicle import Mode, Result, Stored, VehicleError, Work
from lrsp_planner.px4.bridge.mission.progress import Progress
from lrsp_planner.px4.bridge.policy.homing import Choice
from lrsp_planner.px4.bridge.record.logbook import Routing
from lrsp_planner.px4.bridge.status import Code


class Departure(NamedTuple):
    """The process that arms a vehicle knows this of it."""

    gaps: int  # the vehicle's count, when it was told to arm
    mission: Stored


class Onboard:
    """``departure`` is None if another process armed the vehicle."""

    def __init__(self, aircraft: FleetUav, departure: Departure | None) -> None:
        self._aircraft, self._vehicle, self._log = aircraft, aircraft.vehicle, aircraft.logbook
        self.routing = self._log.routings[0]
        self.witness = Witness(aircraft, self.routing.whole, departure.gaps if departure else None)
        mission = aircraft.maker.for_route(self.routing.whole)
        self.progress = Progress.at_start(mission, aircraft.now_s)
        self.is_known = departure is not None  # the vehicle holds that mission
        self._stored = departure.mission if departure else None
        self._was_followed = self.is_known  # and no upload has begun since

    @property
    def mission(self) -> Mission | None:
        return self.progress.mission if self.is_known else None

    @property
    def is_unread(self) -> bool:
        """It is so after a restart, a change, or an upload that may have got through."""
        return self._stored is None

    @property
    def starts_here(self) -> bool:
        return self.is_known and self.progress.starts_here

    def update(self) -> None:
        """Another ground station may have replaced the mission, even by one of the same length."""
        aircraft, vehicle = self._aircraft, self._vehicle
        if self._stored and not vehicle.holds(self._stored):
            self.is_known, self._stored = False, None
        if self.is_known:
            self.progress = self.progress.advanced(aircraft.now_s, vehicle.item, aircraft.position)

    def read(self) -> Work[None]:
        """It finds which of the logged missions the vehicle holds, and reads no more than that."""
        for_route = self._aircraft.maker.for_route
        fitting = [(self.routing, self.progress.mission)] * self._was_followed
        fitting += [(routing, for_route(routing.route)) for routing in self._log.routings[::-1]]

        def narrow(length: int, held: Sequence[Message]) -> bool:
            fitting[:] = [own for own in fitting if _fits(own[1].steps, length, held)]
            return bool(fitting)

        stored, held = yield from transfer.download(self._vehicle, wants_more=narrow)
        self._stored, self.is_known = stored, narrow(stored.length, held)
        if fitting and fitting[0][1] is not self.progress.mission:
            self._follow(*fitting[0])

    def keep(self) -> None:
        """It sets out late with the mission that it has, which a restarted bridge must know."""
        lateness_s = self._aircraft.now_s - self.routing.route.start_s
        self._log.note_routing(self.routing._replace(lateness_s=lateness_s))

    def retime(self, routing: Routing, progress: Progress) -> None:
        """The vehicle keeps its items, so a restarted bridge finds them under the old routing."""
        self.witness.retime(progress.mission)
        self.witness.follow(routing.whole)
        self.routing, self.progress = routing, progress

    def store(self, choice: Choice) -> Work[None]:
        aircraft, vehicle, route = self._aircraft, self._vehicle, choice.routing.route
        mission = aircraft.maker.for_route(route)
        routing = choice.routing._replace(lateness_s=aircraft.now_s - route.start_s)
        self._log.note_routing(routing)
        if choice.is_new_ground:
            upload = transfer.store(vehicle, transfer.FENCE, self._fence(routing))
            yield from self._while_it_holds(transfer.FENCE, upload)
        self.witness.watch(self.mission)
        self.is_known, self._stored, self._was_followed = False, None, False
        upload = transfer.store_mission(vehicle, mission.items)
        self._stored = yield from self._while_it_holds(transfer.MISSION, upload)
        self._follow(routing, mission)
        self._log.note_gripper(may_be_open=False)  # each mission begins by closing it

    def _fence(self, new: Routing) -> Sequence[Item]:
        """It must suit the old mission, in case the upload fails, and any way home after it."""
        aircraft, maker, back = (
            self._aircraft,
            self._aircraft.maker,
            self.progress.rest().rows[::-1],
        )
        tracks = self.routing.whole.rows, new.whole.rows, back, new.route.rows
        fence = aircraft.fencer.around(np.vstack(tracks), maker.uav, aircraft.now_s)
        return fence.items(maker.globe)

    def _while_it_holds(self, kind: int, upload: Work[Result]) -> Work[Result]:
        """A UAV that has been set going would fly straight back to the new mission's start."""
        while self._vehicle.mode is Mode.HOLD:
            try:
                next(upload)
            except StopIteration as end:
                return end.value
            yield
        transfer.cancel(self._vehicle, kind)
        raise VehicleError(Code.TAKEN_OVER, "it left Hold mode during an upload")

    def _follow(self, routing: Routing, mission: Mission) -> None:
        self.routing, self.progress = routing, Progress.at_start(mission, self._aircraft.now_s)
        self.is_known = self._was_followed = True
        self.witness.follow(routing.whole)


def _fits(steps: Sequence[Step], length: int, held: Sequence[Message]) -> bool:
    """It checks the last item that was read. An earlier release wrote each wait as a delay."""
    if len(steps) != length or not held:
        return len(steps) == length
    step = steps[len(held) - 1]
    forms = [step.item, *[delay(step.item.params[0])] * step.is_wait]
    return any(transfer.matches(form, held[-1]) for form in forms)
