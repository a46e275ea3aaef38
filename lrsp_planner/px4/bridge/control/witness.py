"""What became of each parcel of a sortie, by what the vehicle reports and by nothing else."""

import math
from itertools import takewhile

from lrsp_planner.model import Method, Stop, Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.builder import Mission, Phase, Step
from lrsp_planner.outputs.missions.items import AMSL_FRAME
from lrsp_planner.outputs.missions.route import (
    Route,
    lands_at,
    method_at,
    only_collects,
)
from lrsp_planner.px4.bridge.control.aircraft import FleetUav
from lrsp_planner.px4.bridge.link.payload import ReleaseCommand
from lrsp_planner.px4.bridge.link.vehicle import Mode
from lrsp_planner.px4.bridge.status import RELEASED, DeliveryOutcome

_AT_STOP_M = 6.0  # beyond the acceptance radius
_RASTER_ERROR_M = 30.0  # where it lands, the real ground may be that far from the plan's
_MODE_LAG_S = 2.5  # the heartbeat that shows a new mode follows the item that shows its effect
_EARLY_SHARE = 0.7  # of the planned time to a stop: no UAV is quicker
_LINE_SHARE = 0.7  # of the height: the parcel hangs lower than the line's end


class Witness:
    """``gaps`` is the vehicle's count of them when its place in the mission was last certain."""

    def __init__(self, aircraft: FleetUav, whole: Route, gaps: int | None) -> None:
        self._aircraft, self._vehicle, self._log = aircraft, aircraft.vehicle, aircraft.logbook
        self._whole, self._gaps = whole, gaps
        self._uav = aircraft.maker.uav
        self._mission: Mission | None = None
        self._item, self._mode = 0, Mode.MISSION
        self._item_since_s = math.inf
        self._interrupted: set[str] = set()  # the UAV was seen at their stops in another mode
        self._boots = self._vehicle.boots or 1  # the first contact counts as one
        self._passed: dict[str, float] = {}  # with no sign of a release, and when
        self._begun: set[str] = set()  # released, and not yet known to be on the ground
        self._lowered: set[str] = set()
        self._skipped: set[str] = set()
        self._dropped: list[Stop] = []
        # Where the gripper was last heard to open, with the counts of closings and gaps by then.
        self._opened: tuple[str, int, int | None] | None = None

    def note_skip(self, task: str) -> None:
        self._skipped.add(task)

    def is_behind_another(self, stop: Stop) -> bool:
        """An earlier stop's parcel has stayed aboard, and is the one that would leave here."""
        log, loaded = self._log, self._log.routings[0].whole.stops
        kept = (self._skipped | log.settled).difference(log.tasks(*RELEASED))
        earlier = takewhile(lambda own: own.task != stop.task, loaded)
        return not only_collects(stop) and any(
            own.task in kept and not only_collects(own) for own in earlier
        )

    def follow(self, whole: Route) -> None:
        """The vehicle holds a mission of this sortie now. A replan may have changed its stops."""
        kept = {stop.task for stop in whole.stops}
        self._dropped += [stop for stop in self._whole.stops if stop.task not in kept]
        self._whole = whole

    def retime(self, mission: Mission) -> None:
        """It is the mission that the vehicle held, with other planned times."""
        self._mission = mission

    def watch(self, mission: Mission | None) -> None:
        """``mission`` is the one that the vehicle holds, if that is known."""
        vehicle = self._vehicle
        while vehicle.payload.releases:
            self._hear(vehicle.payload.releases.popleft(), mission)
        if vehicle.is_armed and vehicle.mode is Mode.RETURN:
            self._log.note_gripper(may_be_open=True)
        if self._log.may_be_open and vehicle.gaps != self._gaps:
            self._distrust()  # Return may have passed a stop unheard, and kept its parcel
        if not vehicle.is_caught_up:
            return
        had_gap, self._gaps = vehicle.gaps != self._gaps, vehicle.gaps
        if mission is not self._mission:
            self._mission, self._item = mission, 0
        if mission and 0 <= vehicle.item < len(mission.steps):
            if had_gap:
                self._doubt_the_gap()
            self._follow(mission, had_gap)
        elif vehicle.mode is Mode.MISSION or (had_gap and not self._is_held):
            self._doubt_all("it flew a mission that the bridge does not know")
        self._judge_passed(vehicle.clock_s - _MODE_LAG_S)
        self._mode, self._boots = vehicle.mode, vehicle.boots

    def close(self, mission: Mission | None) -> None:
        """The sortie is over, so what has not left the UAV will not."""
        self.watch(mission)
        self._judge_passed(math.inf)
        if self._vehicle.gaps != self._gaps:
            self._doubt_all("the end of its sortie was not heard")
        for stop in self._whole.stops:
            self._rule_out(stop.task, "the sortie ended before it")
        for stop in self._dropped:
            self._rule_out(stop.task, "a replan took it off the sortie")

    def _hear(self, release: ReleaseCommand, mission: Mission | None) -> None:
        point = self._aircraft.maker.globe.point(release.place)
        if not any(self._is_at(s, point) and not only_collects(s) for s in self._whole.stops):
            # The load is no longer what the plan says, so no later release proves anything.
            self._distrust()
            self._doubt_all("a parcel was let go away from any stop")
        elif mission is None:
            self._doubt_all("it flew a mission that the bridge does not know")
        elif (due := mission.stop_due_at(release.item)) and self._is_at(due, point):
            self._take_release(due, "PX4 reported its command to the gripper")
            if not self._is_winched(due):
                self._opened = due.task, release.closings, self._gaps
        else:
            for stop in filter(lambda stop: self._is_at(stop, point), self._whole.stops):
                self._doubt(stop.task, "a release there was not the mission's")

    def _take_release(self, stop: Stop, evidence: str) -> None:
        task = stop.task
        if self.is_behind_another(stop):
            self._distrust()
            self._doubt_all("a stop may have got the parcel of an earlier one")
        elif only_collects(stop):
            self._doubt(task, "the UAV stopped there, and PX4 has no sensor for a pick-up")
        elif not self._log.trusts_payload:
            self._doubt(task, "the mission gave its command, and nothing shows that it worked")
        elif self._may_be_open_at(stop) and not self._is_winched(stop):
            if self._log.outcomes.get(task) is not DeliveryOutcome.DELIVERED:
                self._distrust()
                self._doubt(task, "Return may have left the gripper open, and then nothing leaves")
        elif self._is_winched(stop) or (lands_at(stop, self._uav) and not self._is_down):
            self._begun.add(task)
        else:
            self._log.note_outcome(task, DeliveryOutcome.DELIVERED, evidence)

    def _may_be_open_at(self, stop: Stop) -> bool:
        """A Return that no heartbeat showed is known by the command to close that it left out."""
        if self._log.may_be_open or self._opened is None:
            return self._log.may_be_open
        task, closings, gaps = self._opened
        is_unclosed = closings == self._vehicle.payload.closings and gaps == self._vehicle.gaps
        return is_unclosed and task != stop.task

    def _is_winched(self, stop: Stop) -> bool:
        return method_at(stop, self._uav) is Method.WINCH

    @property
    def _is_held(self) -> bool:
        """By the bridge. PX4 is in Hold mode after a reboot too."""
        return self._log.is_held and self._vehicle.is_armed and self._vehicle.mode is Mode.HOLD

    @property
    def _is_down(self) -> bool:
        vehicle = self._vehicle
        return vehicle.is_landed and vehicle.age_s("EXTENDED_SYS_STATE") < vehicle.timeout_s

    def _follow(self, mission: Mission, had_gap: bool) -> None:
        item, stops = self._vehicle.item, mission.route.stops
        step = mission.steps[item]
        for number, stop in enumerate(stops):
            if step.leg > number and self._item <= mission.last_item_at(number):
                self._passed[stop.task] = self._vehicle.clock_s
            if had_gap and self._item <= mission.release_item(number) <= item and step.leg > number:
                self._doubt(stop.task, "the UAV was not heard while it was there")
        if item != self._item or had_gap:
            self._item, self._item_since_s = item, self._vehicle.wall()
        if step.phase not in (Phase.FLY, Phase.LAND) and self._vehicle.mode is not Mode.MISSION:
            self._interrupted.add(stops[step.leg].task)
        if self._is_serving(step) and self._is_at(stops[step.leg], self._aircraft.position):
            self._take_release(stops[step.leg], "it was at the item after the release")
        elif step.phase in (Phase.SERVE, Phase.STOW) and had_gap:
            self._doubt(stops[step.leg].task, "the UAV was not heard while it was there")
        is_served = step.phase in (Phase.SERVE, Phase.STOW)
        self._watch_line(
            stops[step.leg] if is_served and self._is_winched(stops[step.leg]) else None
        )

    def _is_serving(self, step: Step) -> bool:
        """It says whether Mission mode has brought the UAV to the item after a release.

        Return gives no command, and passes over each item that has no position. It does come to a
        waypoint, and may have left it again before a heartbeat shows the new mode.
        """
        vehicle = self._vehicle
        if step.phase is not Phase.SERVE:
            return False
        if step.item.frame != AMSL_FRAME:
            return True
        assert self._mission
        is_undisturbed = self._mission.route.stops[step.leg].task not in self._interrupted
        return is_undisturbed and vehicle.mode_at_item_s > self._item_since_s

    def _watch_line(self, stop: Stop | None) -> None:
        payload = self._vehicle.payload
        height_m = self._uav.at_height(stop.delivery_height_m if stop else None).delivery_height_m
        if stop and stop.task in self._begun and payload.line_m >= _LINE_SHARE * height_m:
            self._lowered.add(stop.task)
        elif payload.is_line_in and payload.is_winch_healthy and self._log.trusts_payload:
            for task in self._lowered:
                evidence = "the winch reported its line at the ground, and then reeled in"
                self._log.note_outcome(task, DeliveryOutcome.DELIVERED, evidence)
            self._lowered.clear()

    def _doubt_the_gap(self) -> None:
        """The item shows how far it has come only if the mission was not wound back unheard."""
        vehicle = self._vehicle
        is_reset = vehicle.boots != self._boots or (vehicle.item == 0 and not vehicle.is_armed)
        if is_reset or vehicle.item < self._item:
            self._doubt_all("the UAV was not heard for a part of its sortie")
        elif vehicle.mode is Mode.RETURN and self._mode is not Mode.RETURN:
            # From a pilot's mode, Return starts at the nearest waypoint, which may lie behind.
            flown_s = self._aircraft.now_s - self._whole.start_s - self._log.routings[0].lateness_s
            for stop in self._whole.stops:
                if flown_s >= _EARLY_SHARE * (stop.arrival_s - self._whole.start_s):
                    self._doubt(stop.task, "the UAV was not heard when it may have been there")

    def _judge_passed(self, until_s: float) -> None:
        for task in [task for task, at_s in self._passed.items() if at_s <= until_s]:
            del self._passed[task]
            if task in self._skipped:
                self._rule_out(task, "the bridge left it out")
            elif Mode.RETURN in (self._mode, self._vehicle.mode):
                self._rule_out(task, "Return passed it")
            else:
                stops = (own for own in self._whole.stops if not only_collects(own))
                has_parcel = any(stop.task == task for stop in stops)
                if has_parcel and task not in self._log.settled | self._begun:
                    self._distrust()  # the next stop may get this one's parcel
                self._doubt(task, "the mission went past it, and no release was confirmed")

    def _distrust(self) -> None:
        if self._log.trusts_payload:
            self._log.note_stray_release()

    def _rule_out(self, task: str, evidence: str) -> None:
        if task in self._begun:
            self._doubt(task, "its release began, and was not seen to end on the ground")
        self._log.note_outcome(task, DeliveryOutcome.NOT_DELIVERED, evidence)

    def _doubt(self, task: str, evidence: str) -> None:
        self._log.note_outcome(task, DeliveryOutcome.UNCONFIRMED, evidence)

    def _doubt_all(self, evidence: str) -> None:
        for stop in (*self._whole.stops, *self._dropped):
            self._doubt(stop.task, evidence)

    def _is_at(self, stop: Stop, point: Floats) -> bool:
        uav, place = self._uav, Trajectory(self._whole.rows).at(stop.start_s)
        reach_m = _AT_STOP_M + (uav.handling.acceptance_radius_m if uav.handling else 0.0)
        rise_m = _RASTER_ERROR_M if lands_at(stop, uav) else reach_m
        return math.dist(point[:2], place[:2]) <= reach_m and abs(point[2] - place[2]) <= rise_m
