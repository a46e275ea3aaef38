"""What the planner node does for a request: plan, save and publish. It runs on the worker."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from nav_msgs.msg import Path
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from lrsp_planner import msg
from lrsp_planner.control import Control, Progress
from lrsp_planner.day import notices
from lrsp_planner.errors import InputError, ReplanError
from lrsp_planner.model import Plan, Scenario, Sortie, Totals
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.notes import set_apart
from lrsp_planner.outputs.exports.summary import format_totals
from lrsp_planner.outputs.exports.text import printable
from lrsp_planner.ros.archive import Archive
from lrsp_planner.ros.error_codes import NoEarlierPlanError
from lrsp_planner.ros.fleet_watch import FleetWatch
from lrsp_planner.ros.job_queue import Cancel
from lrsp_planner.ros.messages.amendment import amended, without_tasks
from lrsp_planner.ros.messages.live import state_from_message, states_over
from lrsp_planner.ros.messages.mission import chosen_settings, scenario_from_message
from lrsp_planner.ros.messages.paths import paths_of, stamp
from lrsp_planner.ros.messages.placement import with_degrees_warning
from lrsp_planner.ros.messages.plan import plan_from_message, plan_to_message
from lrsp_planner.ros.parameters import Options
from lrsp_planner.ros.plan_markers import plan_markers
from lrsp_planner.ros.plan_topics import PlanTopics
from lrsp_planner.ros.site import Site, SiteSource


@dataclass(frozen=True)
class Answer:
    plan: msg.MissionPlan
    paths: list[Path]
    emergencies: list[str]  # the ids of those sorties


class PlanMaker:
    def __init__(self, node: Node, options: Options, sites: SiteSource) -> None:
        self._options, self._sites = options, sites
        self._log, self._clock = node.get_logger(), node.get_clock()
        self._topics = PlanTopics(node)
        self._archive = Archive(options.output_folder) if options.output_folder else None
        self._fleet = FleetWatch(node)
        self._last_plan: Plan | None = None
        self._last_mission: Site | None = None  # a restored plan has none

    def show_what_is_known(self) -> None:
        """The last saved plan, or else the node's bare terrain and zones."""
        if self._restore() or not (site := self._sites.from_file):
            return
        header = self._header(self._options.frame_id)
        nothing = Plan(site.terrain.frame, (), (), (), Totals())
        self._topics.show(plan_markers(site, nothing, header), header, msg.Hub())

    def plan_own_scenario(
        self, scenario: Scenario, defaults: Mapping[str, Any], cancel: Cancel
    ) -> Answer:
        scenario = replace(scenario, **chosen_settings(msg.Mission(), defaults))
        return self._plan(Site(scenario, self._options.frame_id), None, cancel)

    def answer(
        self, request: Any, defaults: Mapping[str, Any], progress: Progress | None, cancel: Cancel
    ) -> Answer:
        """For a request or a goal of PlanMission."""
        return self._plan(self._asked(request.mission, defaults), progress, cancel)

    def replan(
        self, request: Any, defaults: Mapping[str, Any], progress: Progress | None, cancel: Cancel
    ) -> Answer:
        """For a request or a goal of ReplanMission."""
        from lrsp_planner.pipeline import replan_mission

        earlier = plan_from_message(request.plan[0]) if request.plan else self._last_plan
        if earlier is None:
            raise NoEarlierPlanError("the request holds no plan, and the node has published none")
        mission = self._as_it_now_is(request, defaults)
        if earlier.frame != mission.scenario.terrain.frame:
            raise ReplanError(
                "the earlier plan's georeference is not that of the mission's terrain"
            )
        at_s, states = request.at_s, list(request.states)
        if request.live:  # read last, so that it is as fresh as it can be
            status = self._fleet.status()
            at_s, states = status.replan_at_s, states_over(status.states, states)
        plan = replan_mission(
            with_degrees_warning(mission.scenario),
            earlier,
            at_s,
            states=list(map(state_from_message, states)),
            threads=self._options.threads or None,
            progress=progress,
            cancel=cancel,
        )
        return self._publish(mission, plan, cancel)

    def _asked(self, mission: msg.Mission, defaults: Mapping[str, Any]) -> Site:
        site = self._sites.for_request(mission)
        return replace(site, scenario=scenario_from_message(mission, site.scenario, defaults))

    def _as_it_now_is(self, request: Any, defaults: Mapping[str, Any]) -> Site:
        if not request.amend and request.mission != msg.Mission():
            mission = self._asked(request.mission, defaults)
        elif last := self._last_mission:
            mission = replace(last, scenario=amended(last.scenario, request.mission))
        else:
            raise NoEarlierPlanError(
                "the node has planned no mission since it started; send the whole mission"
            )
        return replace(mission, scenario=without_tasks(mission.scenario, request.cancelled))

    def _plan(self, mission: Site, progress: Progress | None, cancel: Cancel) -> Answer:
        from lrsp_planner.pipeline import plan_mission  # with Numba, too slow for the start

        scenario, threads = with_degrees_warning(mission.scenario), self._options.threads or None
        plan = plan_mission(scenario, threads=threads, progress=progress, cancel=cancel)
        return self._publish(mission, plan, cancel)

    def _publish(self, mission: Site, plan: Plan, cancel: Cancel) -> Answer:
        scenario = mission.scenario
        control, header = Control(cancel=cancel), self._header(mission.frame_id)
        markers = plan_markers(scenario, plan, header, control)
        paths = paths_of(plan, header, control)
        message = plan_to_message(plan, header)
        control.check()
        unsaved = self._save(scenario, plan, markers, cancel)
        message.notes += unsaved
        message.warnings += unsaved
        cancel.commit()
        self._last_mission, self._last_plan = mission, plan
        self._topics.publish(message, paths, markers)
        emergencies = {name: sortie for _, name, sortie in notices.emergencies(plan)}
        self._tell(plan, emergencies)
        return Answer(message, paths, list(emergencies))

    def _tell(self, plan: Plan, emergencies: Mapping[str, Sortie]) -> None:
        clock = Clock(plan.start_time)
        if plan.replanned_at_s is not None:
            self._log.info(f"Replanned at {clock.at(plan.replanned_at_s)}")
        for name, sortie in emergencies.items():
            rules, landing = ", ".join(sortie.emergency), clock.at(sortie.landing_s)
            text = f"{name} is an emergency: it gives up {rules}, and lands at {landing}"
            self._log.error(printable(text))
        self._log.info(format_totals(plan))
        for change in plan.changes:
            self._log.info(f"Changed: {printable(change)}")
        notes, warnings = set_apart(plan.notes, plan.warnings)
        for note in notes:
            self._log.info(f"Note: {printable(note)}")
        for warning in warnings:
            self._log.warning(printable(warning))

    def _save(
        self, scenario: Scenario, plan: Plan, markers: MarkerArray, cancel: Cancel
    ) -> list[str]:
        """A full disk must not cost the caller the plan, so it becomes a warning."""
        try:
            if self._archive:
                folder = self._archive.save(scenario, plan, markers, cancel.commit)
                self._log.info(f"Saved in {folder}")
        except InputError as error:
            self._log.error(f"The plan was not saved: {error}")
            return [f"the plan was not saved: {error}"]
        return []

    def _restore(self) -> bool:
        try:
            saved = self._archive.last() if self._archive and self._options.restore_plan else None
        except InputError as error:
            self._log.error(f"The last plan was not restored: {error}")
            return False
        if saved:
            header = saved.markers.markers[0].header  # when, and in which frame, it was made
            message, self._last_plan = plan_to_message(saved.plan, header), saved.plan
            self._topics.publish(message, paths_of(saved.plan, header), saved.markers)
            self._log.info(f"Published the last plan again, from {saved.folder}")
        return saved is not None

    def _header(self, frame_id: str) -> Header:
        return Header(stamp=stamp(self._clock.now().nanoseconds), frame_id=frame_id)
