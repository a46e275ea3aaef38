"""The px4_bridge node: it flies the published plan, or a plan file, on PX4 vehicles."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_srvs.srv import Trigger

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.model import Plan
from lrsp_planner.px4.bridge.control.dispatcher import OrderError
from lrsp_planner.px4.bridge.fleet import FleetControl, Site
from lrsp_planner.px4.bridge.options import Options
from lrsp_planner.px4.bridge.record.journal import Journal
from lrsp_planner.px4.bridge.status import State, Status
from lrsp_planner.ros.bridge import set_up
from lrsp_planner.ros.bridge.display import REPORT_PERIOD_S, TROUBLE, FleetDisplay
from lrsp_planner.ros.bridge.replans import ReplanRequests
from lrsp_planner.ros.running import run_node
from lrsp_planner.srv import RecallUav

_TICK_S = 0.02
_DIAGNOSTICS_PERIOD_S = 1.0
_REPLAN_PERIOD_S = 2.0
_UNUSUAL = (State.CONNECTING, State.HOLDING, State.RETURNING)


class BridgeNode(Node):
    def __init__(self) -> None:
        super().__init__("px4_bridge")
        site, options, self._offered = self._site(), self._options(), list[Plan]()
        self._display = FleetDisplay(self)
        self._shown: Plan | None = None
        self._logged: dict[str, str] = {}
        set_up.follow_plans(self, self._take)
        self._frame_id = str(self.get_parameter("frame_id").value)
        journal = Journal(self._journal_path(), self.get_logger().info)
        self.get_logger().info(f"the journal is {journal.path}")
        self._fleet = fleet = FleetControl(site, options, journal=journal)
        self._tick()
        if self._fleet.refusal:  # a plan file is all that this node will ever get
            raise InputError(self._fleet.refusal)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        for order in (fleet.start, fleet.pause, fleet.resume, fleet.abort, fleet.new_day):
            self.create_service(Trigger, order.__name__, partial(self._obey, order))
        self.create_service(RecallUav, "recall", self._recall)
        steady = Clock(clock_type=ClockType.STEADY_TIME)  # links must be served with any ROS clock
        self.create_timer(_TICK_S, self._tick, clock=steady)
        self.create_timer(REPORT_PERIOD_S, self._report, clock=steady)
        self.create_timer(_DIAGNOSTICS_PERIOD_S, self._diagnose, clock=steady)
        if not self.get_parameter("plan_file").value:
            ask = ReplanRequests(self, fleet).ask_if_needed
            self.create_timer(_REPLAN_PERIOD_S, lambda: ask(self._frame_id), clock=steady)

    def stop(self) -> None:
        if self._fleet.is_under_way:
            self.get_logger().warning(
                "stopping with a plan under way: UAVs on a mission fly it to its end, "
                "those that hold go on hovering, and no more are launched. "
                "Start the bridge again to take them back"
            )
        self._fleet.close()

    def _tick(self) -> None:
        while self._offered:
            self._fleet.offer(self._offered.pop(0))
        self._fleet.tick()

    def _journal_path(self) -> Path:
        """The default must be the same after a restart, and differ between two bridges."""
        doc = "Where the day is kept for a restart; unset, beside plan_file or under $ROS_HOME"
        if given := set_up.text_parameter(self, "journal", "", doc):
            return Path(given).expanduser().absolute()
        plan_file = str(self.get_parameter("plan_file").value)
        folder = Path(plan_file).absolute().parent
        if not (plan_file and os.access(folder, os.W_OK)):
            home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
            folder = home / "lrsp_planner" / f"domain_{self.context.get_domain_id()}"
        return folder / f"{self.get_fully_qualified_name()[1:].replace('/', '.')}.journal"

    def _options(self) -> Options:
        defaults = Options()
        return Options(
            **{
                name: set_up.ruled_parameter(self, name, getattr(defaults, name), rule)
                for name, rule in Options.rules().items()
            }
        )

    def _site(self) -> Site:
        scenario = set_up.text_parameter(
            self, "scenario", "", "The plan's scenario file, to verify and thin its missions"
        )
        return Site(
            set_up.list_parameter(
                self, "links", str, "Such as udpin:0.0.0.0:14540; unset, PX4's SITL ports"
            ),
            set_up.list_parameter(
                self, "system_ids", int, "In the order of the plan's UAVs; unset, 1, 2, 3, ..."
            ),
            set_up.parameter(
                self, "height_offset_m", 0.0, "PX4's altitude minus the terrain's, at one place"
            ),
            load_scenario(scenario) if scenario else None,
        )

    def _take(self, plan: Plan, frame_id: str) -> None:
        self._frame_id = frame_id
        self._offered.append(plan)

    def _obey(
        self, order: Callable[[], str], _: Trigger.Request, response: Trigger.Response
    ) -> Trigger.Response:
        try:
            response.success, response.message = True, order()
        except OrderError as error:
            response.success, response.message = False, str(error)
        self.get_logger().info(f"{order.__name__}: {response.message}")
        return response

    def _recall(
        self, request: RecallUav.Request, response: RecallUav.Response
    ) -> RecallUav.Response:
        def recall() -> str:
            return self._fleet.recall(request.uav)

        return self._obey(recall, request, response)

    def _report(self) -> None:
        fleet, statuses = self._fleet, self._fleet.statuses()
        if fleet.plan is not self._shown:
            self._shown = fleet.plan
            self._display.begin(fleet.plan, self._frame_id)
        self._display.show(fleet.state, fleet.message, statuses, fleet.live_state(), fleet.codes)
        self._log("fleet", fleet.state, fleet.message, bool(fleet.message))
        for status in statuses:
            self._log(status.uav, status.state.value, status.message, status.state in TROUBLE)

    def _log(self, name: str, state: str, message: str, is_trouble: bool) -> None:
        line = f"{name}: {_summary(state, message)}"
        if self._logged.get(name) == line:
            return
        self._logged[name] = line
        if is_trouble:
            self.get_logger().warning(line)
        else:
            self.get_logger().info(line)

    def _diagnose(self) -> None:
        fleet = self._fleet
        level = DiagnosticStatus.WARN if fleet.message else DiagnosticStatus.OK
        whole = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if fleet.refusal else level,
            name=f"{self.get_name()}: fleet",
            message=_summary(fleet.state, fleet.message),
        )
        array = DiagnosticArray(status=[whole, *map(self._diagnosis, fleet.statuses())])
        array.header.stamp = self.get_clock().now().to_msg()
        self._diagnostics.publish(array)

    def _diagnosis(self, status: Status) -> DiagnosticStatus:
        plan = self._fleet.plan
        assert plan and plan.fleet
        is_late = abs(status.lateness_s) > max(plan.fleet.time_buffer_s, 1.0)
        is_astray = status.state is State.FLYING and bool(status.message)
        is_unusual = is_late or is_astray or status.state in _UNUSUAL or status.unconfirmed
        level = DiagnosticStatus.WARN if is_unusual else DiagnosticStatus.OK
        figures = {
            "sortie": f"{status.sortie} of {status.sortie_count}",
            "sortie_id": status.sortie_id,
            "progress": f"{status.progress:.2f}",
            "lateness_s": f"{status.lateness_s:.1f}",
            "not_delivered": ", ".join(status.not_delivered),
            "unconfirmed": ", ".join(status.unconfirmed),
            "failsafe": status.failsafe,
            "codes": ", ".join(status.codes),
        }
        return DiagnosticStatus(
            level=DiagnosticStatus.ERROR if status.state in TROUBLE else level,
            name=f"{self.get_name()}: {status.uav}",
            message=_summary(status.state.value, status.message),
            hardware_id=f"system {status.system_id}",
            values=[KeyValue(key=key, value=value) for key, value in figures.items()],
        )


def _summary(state: str, message: str) -> str:
    return f"{state}: {message}" if message else state


def main(args: Sequence[str] | None = None) -> int:
    return run_node(BridgeNode, args)
