"""The px4_simulator node: it stands one simulated PX4 on each pad of the first plan."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

from rclpy.node import Node

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.model import Plan
from lrsp_planner.model.settings import Rule
from lrsp_planner.px4.simulation.sitl import Simulation, grounded_in_sih, require_simulator
from lrsp_planner.ros.bridge import set_up
from lrsp_planner.ros.running import run_node

_SPEED = Rule(float, "Simulated seconds for each real second", positive=True, most=100)


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("px4_simulator")
        px4_dir = set_up.text_parameter(self, "px4_dir", "", "PX4's source folder, built for SITL")
        simulator = set_up.text_parameter(self, "simulator", "sih", "sih or gazebo")
        scenario = set_up.text_parameter(self, "scenario", "", "The scenario, for Gazebo's world")
        speed = set_up.ruled_parameter(self, "speed", 1.0, _SPEED)
        require_simulator(simulator)
        self._scenario = load_scenario(scenario) if simulator == "gazebo" else None
        self._simulation = Simulation(Path(px4_dir), speed)
        self._has_started = False
        self._reported: set[Path] = set()
        set_up.follow_plans(self, self._start)
        self.create_timer(1.0, self._watch)

    def stop(self) -> None:
        self._simulation.close()

    def _start(self, plan: Plan, _: str) -> None:
        if self._has_started:
            self.get_logger().warning("the vehicles stay on the pads of the first plan")
            return
        folder = Path(tempfile.mkdtemp(prefix="lrsp_sitl_"))
        try:
            if self._scenario:
                self._simulation.start_gazebo(self._scenario, plan, folder)
            else:
                self._simulation.start_sih(plan, folder)
        except InputError as error:
            self.get_logger().error(f"the plan can't be simulated: {error}")
            return
        self._has_started = True
        self.get_logger().info(f"PX4 is starting; its logs are in {folder}")
        if not self._scenario and (names := grounded_in_sih(plan)):
            self.get_logger().warning(
                f"SIH's ground is flat at the pad's height, and these UAVs fly lower than that, "
                f"so they will be grounded: {', '.join(names)}"
            )

    def _watch(self) -> None:
        for log in set(self._simulation.ended()) - self._reported:
            self._reported.add(log)
            self.get_logger().error(f"a simulator process has ended; see {log}")


def main(args: Sequence[str] | None = None) -> int:
    return run_node(SimulatorNode, args)
