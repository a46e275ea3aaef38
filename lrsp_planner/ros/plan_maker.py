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
from lrsp_planner.errors import InputError
from lrsp_planner.model import Plan, Scenario, Totals
from lrsp_planner.model.notes import set_apart
from lrsp_planner.outputs.exports.summary import format_totals
from lrsp_planner.outputs.exports.text import printable
from lrsp_planner.ros.archive import Archive
from lrsp_planner.ros.job_queue import Cancel
from lrsp_planner.ros.messages.mission import chosen_settings, scenario_from_message
from lrsp_planner.ros.messages.paths import paths_of, stamp
from lrsp_planner.ros.messages.plan import plan_to_message
from lrsp_planner.ros.parameters import Options
from lrsp_planner.ros.plan_markers import plan_markers
from lrsp_planner.ros.plan_topics import PlanTopics
from lrsp_planner.ros.site import SiteSource


@dataclass(frozen=True)
class Answer:
    plan: msg.MissionPlan
    paths: list[Path]


class PlanMaker:
    def __init__(self, node: Node, options: Options, sites: SiteSource) -> None:
        self._options, self._sites = options, sites
        self._log, self._clock = node.get_logger(), node.get_clock()
        self._topics = PlanTopics(node)
        self._archive = Archive(options.output_folder) if options.output_folder else None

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
        return self._plan(scenario, self._options.frame_id, None, cancel)

    def answer(
        self,
        mission: msg.Mission,
        defaults: Mapping[str, Any],
        progress: Progress | None,
        cancel: Cancel,
    ) -> Answer:
        site = self._sites.for_request(mission)
        scenario = scenario_from_message(mission, site.scenario, defaults)
        return self._plan(scenario, site.frame_id, progress, cancel)

    def _plan(
        self, scenario: Scenario, frame_id: str, progress: Progress | None, cancel: Cancel
    ) -> Answer:
        from lrsp_planner.pipeline import plan_mission  # with Numba, too slow for the start

        threads = self._options.threads or None
        plan = plan_mission(scenario, threads=threads, progress=progress, cancel=cancel)
        control, header = Control(cancel=cancel), self._header(frame_id)
        markers = plan_markers(scenario, plan, header, control)
        paths = paths_of(plan, header, control)
        message = plan_to_message(plan, header)
        control.check()
        unsaved = self._save(scenario, plan, markers, cancel)
        message.notes += unsaved
        message.warnings += unsaved
        cancel.commit()
        self._topics.publish(message, paths, markers)
        self._log.info(format_totals(plan))
        notes, warnings = set_apart(plan.notes, plan.warnings)
        for note in notes:
            self._log.info(f"Note: {printable(note)}")
        for warning in warnings:
            self._log.warning(printable(warning))
        return Answer(message, paths)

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
            message = plan_to_message(saved.plan, header)
            self._topics.publish(message, paths_of(saved.plan, header), saved.markers)
            self._log.info(f"Published the last plan again, from {saved.folder}")
        return saved is not None

    def _header(self, frame_id: str) -> Header:
        return Header(stamp=stamp(self._clock.now().nanoseconds), frame_id=frame_id)
