"""A running planner node, and missions to send to it."""

import contextlib
import queue
from dataclasses import replace

from support.ros import PATIENCE_S, NodeProcess, Peer, result_of, wait_until

# isort: split
import numpy as np
from rcl_interfaces.srv import GetParameters, SetParameters
from rclpy.action import ActionClient
from rclpy.parameter import Parameter, parameter_value_to_python

from lrsp_planner import action, srv
from lrsp_planner.model import Fleet, Scenario, Siting, Solver, Task, Terrain, Uav, Zone
from lrsp_planner.ros.messages.mission import mission_to_message
from lrsp_planner.ros.messages.plan import plan_from_message

Code = srv.PlanMission.Response
PLANNER = "lrsp_planner.ros.planner_node"
COMPILE_PATIENCE_S = 600
UTM = {"crs": "EPSG:32632", "origin": (640_000.0, 5_190_000.0)}
QUICK = Solver(effort=0.1, siting=Siting(candidates=2))


def hillside(**georeference):
    """1250 m east by 1000 m north, with no symmetry that could hide a mirrored grid."""
    x, y = np.meshgrid(np.arange(50) * 25.0, np.arange(40) * 25.0)
    hill = 120 * np.exp(-((x - 700) ** 2 + (y - 600) ** 2) / 200**2)
    return Terrain.from_grid(1500 + 0.04 * x + 0.01 * y + hill, 25.0, **georeference)


def small_scenario(**changes):
    places = {"a": (1100, 850), "Hütte <b>": (1100, 150), "c": (200, 850)}
    scenario = Scenario(
        hillside(**UTM),
        [Task(name, x, y, demand_kg=1.5, service_s=20) for name, (x, y) in places.items()],
        zones=[Zone.circle("mast", 600, 150, 70)],
        hub_sites=[(150, 150)],
        uav=Uav(capacity_kg=3),
        fleet=Fleet(separation_m=0),
        solver=QUICK,
    )
    return replace(scenario, **changes)


def small_mission(**changes):
    return mission_to_message(small_scenario(**changes))


def endless_mission():
    """It plans for minutes, so a test can act in mid-plan."""
    places = np.random.default_rng(0).uniform((100, 300), (1100, 900), (60, 2))
    tasks = [Task(f"t{number}", x, y, demand_kg=0.5) for number, (x, y) in enumerate(places)]
    return small_mission(tasks=tasks, solver=Solver(effort=1000))


class Goal:
    def __init__(self, peer, client, goal):
        self._do, self.feedback = peer.between_callbacks, queue.Queue()
        sent = self._do(client.send_goal_async, goal, lambda sent: self.feedback.put(sent.feedback))
        self.handle = result_of(sent)
        self.outcome = self._do(self.handle.get_result_async)

    def wait_until_planning(self):
        while self.feedback.get(timeout=PATIENCE_S).stage == "queued":
            pass
        return self

    def cancel(self):
        self._do(self.handle.cancel_goal_async)
        return result_of(self.outcome)


class Planner(contextlib.ExitStack):
    def __init__(self, parameters=None, env=None):
        super().__init__()
        with contextlib.ExitStack() as started:
            self.node = started.enter_context(NodeProcess(PLANNER, parameters, env=env))
            self.peer = started.enter_context(Peer(self.node.namespace))
            self._action = ActionClient(self.peer.node, action.PlanMission, "plan_mission")
            self.push(started.pop_all())

    def ready(self):
        self.node.wait_for_log("Ready", COMPILE_PATIENCE_S)
        return self

    def send(self, mission):
        client = self.ready().peer.client(srv.PlanMission, "plan_mission")
        return client.call_async(srv.PlanMission.Request(mission=mission))

    def ask(self, mission):
        return result_of(self.send(mission))

    def plan(self, mission):
        response = self.ask(mission)
        assert (response.error_code, response.error_msg) == (Code.NONE, "")
        return plan_from_message(response.plan)

    def replan(self, **fields):
        return self.ready().peer.call(srv.ReplanMission, "replan_mission", **fields)

    def goal(self, mission):
        wait_until(self.ready()._action.server_is_ready)
        return Goal(self.peer, self._action, action.PlanMission.Goal(mission=mission))

    def get(self, name):
        response = self.peer.call(GetParameters, "planner/get_parameters", names=[name])
        return parameter_value_to_python(response.values[0])

    def set(self, name, value):
        change = Parameter(name, value=value).to_parameter_msg()
        response = self.peer.call(SetParameters, "planner/set_parameters", parameters=[change])
        return response.results[0]
