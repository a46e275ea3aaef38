"""The planner node: the services and actions that plan and replan, in front of one queue.

Callbacks never block. They await the worker, so one executor thread serves everything else.
"""

from __future__ import annotations

import copy
import os
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.qos import QoSProfile
from rclpy.task import Future

from lrsp_planner import action, srv
from lrsp_planner.control import COMPILING, Progress
from lrsp_planner.errors import PlanningCancelled
from lrsp_planner.outputs.exports.text import printable
from lrsp_planner.ros.error_codes import Code, error_fields
from lrsp_planner.ros.job_queue import Job, JobQueue
from lrsp_planner.ros.parameters import Defaults, declare_options
from lrsp_planner.ros.plan_maker import Answer, PlanMaker
from lrsp_planner.ros.running import exit_on_stop_signal, run_node
from lrsp_planner.ros.site import SiteSource

NAME, REPLAN_NAME = "plan_mission", "replan_mission"
_BURST = QoSProfile(depth=1024)  # with the usual 10, DDS would drop requests instead of BUSY
_FEEDBACK_EVERY_S = 0.1
_RESULTS_KEPT_S = 10  # before Kilted it is 15 minutes, and results are large
_WORKER_GRACE_S = 0.5

Work = Callable[..., Answer]  # a method of PlanMaker


class PlannerNode(Node):
    def __init__(self) -> None:
        super().__init__("planner")
        self._options = declare_options(self)
        with exit_on_stop_signal():
            self._sites = SiteSource(self, self._options)
        self._defaults = Defaults(self, self._sites.from_file if self._options.scenario else None)
        self._maker = PlanMaker(self, self._options, self._sites)
        self._goals: dict[bytes, Job] = {}
        self._prepared = self.create_guard_condition(self._open)
        self._job_done = self.create_guard_condition(lambda: None)  # resumes awaiting callbacks
        self._failure: Exception | None = None
        self._queue = JobQueue(self._options.queue_depth)
        self._queue.submit(Job(self._prepare, self._after_preparing))

    def stop(self) -> None:
        self._queue.stop(_WORKER_GRACE_S)

    def _prepare(self, cancel: threading.Event) -> None:
        from lrsp_planner.pipeline import warm_up

        def announce(stage: str, _: float) -> None:
            if stage.startswith(COMPILING):
                self.get_logger().info(stage)

        self._maker.show_what_is_known()
        warm_up(announce, cancel)

    def _after_preparing(self, failure: Exception | None) -> None:
        self._failure = failure
        if not isinstance(failure, PlanningCancelled):
            self._prepared.trigger()

    def _open(self) -> None:
        """Offer the service and the action, now that no request has to wait for a compiler."""
        if self._failure:
            raise self._failure
        own = self._sites.from_file
        if own and own.tasks and self._options.plan_on_start:
            work = partial(self._maker.plan_own_scenario, own, self._defaults.current())
            self._queue.submit(Job(work, lambda outcome: self._fill(Code(), outcome)))
        self._offer(REPLAN_NAME, srv.ReplanMission, action.ReplanMission, self._maker.replan)
        self._offer(NAME, srv.PlanMission, action.PlanMission, self._maker.answer)
        self.get_logger().info(f"Ready: {self.resolve_service_name(NAME)}")

    def _offer(self, name: str, service_type: Any, action_type: Any, work: Work) -> None:
        async def serve(request: Any, response: Any) -> Any:
            _, outcome = self._submit(work, request, None)
            return self._fill(response, await outcome)

        async def pursue(goal: ServerGoalHandle) -> Any:
            return await self._pursue(work, goal, action_type)

        group = ReentrantCallbackGroup()
        self.create_service(service_type, name, serve, qos_profile=_BURST, callback_group=group)
        ActionServer(  # the node keeps it
            self,
            action_type,
            name,
            pursue,
            cancel_callback=self._cancel,
            callback_group=group,
            goal_service_qos_profile=_BURST,
            result_service_qos_profile=_BURST,
            result_timeout=_RESULTS_KEPT_S,
        )

    async def _pursue(self, work: Work, goal: ServerGoalHandle, action_type: Any) -> Any:
        key, progress = bytes(goal.goal_id.uuid), _feedback_to(goal, action_type.Feedback)
        progress("queued", 0.0)
        self._goals[key], outcome = self._submit(work, copy.copy(goal.request), progress)
        if goal.is_cancel_requested:  # before this callback began
            self._cancel(goal)
        result = self._fill(action_type.Result(), await outcome)
        del self._goals[key]
        goal.request.mission = type(goal.request.mission)()  # rclpy keeps the goal for a while
        if result.error_code == Code.NONE:
            goal.succeed()
        elif result.error_code == Code.CANCELLED and goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    def _cancel(self, goal: ServerGoalHandle) -> CancelResponse:
        if job := self._goals.get(bytes(goal.goal_id.uuid)):
            self._queue.cancel(job)
        return CancelResponse.ACCEPT

    def _submit(self, work: Work, request: Any, progress: Progress | None) -> tuple[Job, Future]:
        """The parameters count as they stand when the request arrives."""
        outcome = Future()

        def finish(result: Any) -> None:
            outcome.set_result(result)
            self._job_done.trigger()

        job = Job(partial(work, request, self._defaults.current(), progress), finish)
        self._queue.submit(job)
        return job, outcome

    def _fill(self, response: Any, outcome: Answer | Exception) -> Any:
        if isinstance(outcome, Answer):
            response.plan, response.paths = outcome.plan, outcome.paths
            if outcome.emergencies:  # only a replan has them, and the field for them
                response.emergencies = outcome.emergencies
            return response
        response.error_code, response.error_msg = error_fields(outcome)
        if response.error_code == Code.INTERNAL_ERROR:
            self.get_logger().error("".join(traceback.format_exception(outcome)))
        else:
            self.get_logger().warning(f"No plan: {printable(response.error_msg)}")
        outcome.__traceback__ = outcome.__context__ = None  # their frames hold the whole request
        return response


def _feedback_to(goal: ServerGoalHandle, feedback: Any) -> Progress:
    last_stage, next_at = "", 0.0

    def report(stage: str, done: float) -> None:
        nonlocal last_stage, next_at
        if stage != last_stage or time.monotonic() >= next_at:
            last_stage, next_at = stage, time.monotonic() + _FEEDBACK_EVERY_S
            goal.publish_feedback(feedback(stage=stage, progress=float(done)))

    return report


def main(args: Sequence[str] | None = None) -> NoReturn:
    status = run_node(PlannerNode, args)
    # The worker may be inside Numba's compiler, which can't be interrupted: Python's own exit
    # would wait for it or crash under it. ROS is shut down, and files are written atomically.
    sys.stdout.flush()
    os._exit(status)
