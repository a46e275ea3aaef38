"""Asks the planner node for a replan when a UAV has brought orders back."""

from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import Header

from lrsp_planner.px4.bridge.fleet import FleetControl
from lrsp_planner.ros.messages.live import state_to_message
from lrsp_planner.ros.messages.plan import plan_to_message
from lrsp_planner.srv import ReplanMission

_TRIES = 3  # an answer can be out of date by the time that it comes


class ReplanRequests:
    """The new plan comes on the plan topic, as any other does."""

    def __init__(self, node: Node, fleet: FleetControl) -> None:
        self._log, self._fleet = node.get_logger(), fleet
        self._client = node.create_client(ReplanMission, "replan_mission")
        self._owed: list[str] = []
        self._tries = 0
        self._answer: Future | None = None

    def ask_if_needed(self, frame_id: str) -> None:
        """Call it now and then."""
        if self._answer and self._answer.done():
            if (response := self._answer.result()).error_code:
                self._log.error(f"the planner could not replan: {response.error_msg}")
            self._answer = None  # its plan has until the next call to arrive
        elif not self._client.service_is_ready():
            self._answer = None
        elif self._answer is None:
            if (owed := self._fleet.owed) != self._owed:
                self._owed, self._tries = owed, 0
            if owed and self._tries < _TRIES:
                self._ask(frame_id)

    def _ask(self, frame_id: str) -> None:
        if self._fleet.plan and (live := self._fleet.live_state()):
            at_s, states = live
            request = ReplanMission.Request(
                plan=[plan_to_message(self._fleet.plan, Header(frame_id=frame_id))],
                at_s=float(at_s),
                states=list(map(state_to_message, states)),
            )
            self._log.info(f"asking for a replan, to deliver {', '.join(self._owed)}")
            self._answer, self._tries = self._client.call_async(request), self._tries + 1
