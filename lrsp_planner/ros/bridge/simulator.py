"""The px4_simulator node: it stands one simulated PX4 on each pad of the first plan."""

import shlex
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from rclpy.node import Node

from lrsp_planner.errors import CRASHED, InputError, SettingError
from lrsp_planner.files.atomic import require_writable
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.model import Plan
from lrsp_planner.model.settings import Rule
from lrsp_planner.outputs.plan_file import save_plan
from lrsp_planner.px4.simulation.sitl import Simulation, grounded_in_sih, require_simulator
from lrsp_planner.px4.simulation.terrain.wind import Wind
from lrsp_planner.ros.bridge import set_up
from lrsp_planner.ros.running import run_node

_SPEED = Rule(float, "Simulated seconds for each real second", positive=True, most=100)
_SENSOR = Rule(bool, "Whether the terrain simulator's UAVs measure their distance to the ground")


class SimulatorNode(Node):
    def __init__(self) -> None:
        super().__init__("px4_simulator")
        px4_dir = set_up.text_parameter(self, "px4_dir", "", "PX4's source folder, built for SITL")
        self._kind = set_up.text_parameter(self, "simulator", "sih", "sih, terrain or gazebo")
        self._file = set_up.text_parameter(self, "scenario", "", "The scenario, for its terrain")
        self._output = set_up.text_parameter(
            self, "output_folder", "", "Where each run gets a folder; empty is the temporary one"
        )
        speed = set_up.ruled_parameter(self, "speed", 1.0, _SPEED)
        self._has_sensor = set_up.ruled_parameter(self, "distance_sensor", True, _SENSOR)
        wind = Wind(
            **{
                name: set_up.ruled_parameter(self, f"wind.{name}", getattr(Wind, name), rule)
                for name, rule in Wind.rules().items()
            }
        )
        self._wind = wind if wind.speed_mps or wind.gust_mps else None  # the scenario's
        self._check_settings()
        self._simulation = Simulation(Path(px4_dir), speed)
        self._scenario = None if self._kind == "sih" else load_scenario(self._file)
        self._folder: Path | None = None  # once it has started
        self._reported: set[Path] = set()
        set_up.follow_plans(self, self._start)
        self.create_timer(1.0, self._watch)

    def stop(self) -> None:
        self._simulation.close()

    def _check_settings(self) -> None:
        require_simulator(self._kind)
        if self._kind != "sih" and not self._file:
            raise SettingError(f"simulator {self._kind} needs a scenario, for its terrain")
        if self._kind != "terrain" and self._wind:
            raise SettingError(f"simulator {self._kind} has no wind; use simulator terrain")
        if self._output:
            require_writable(self._output)

    def _start(self, plan: Plan, _: str) -> None:
        if self._folder and plan.replanned_at_s is not None:
            self._simulation.revise(plan)
            save_plan(plan, self._folder / "plan.json")
            return
        if self._folder:
            self.get_logger().warning("the vehicles stay on the pads of the first plan")
            return
        if not any(uav.sorties for uav in plan.uavs):
            self.get_logger().warning("the plan has no sortie; waiting for one that has")
            return
        try:
            folder = self._new_folder()
            self._start_in(folder, plan)
        except (InputError, OSError) as error:
            self.get_logger().error(f"the plan can't be simulated: {error}")
            return
        self._folder = folder
        self.get_logger().info(f"PX4 is starting; its logs are in {folder}")

    def _new_folder(self) -> Path:
        if self._output:
            Path(self._output).mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix="lrsp_sitl_", dir=self._output or None))

    def _start_in(self, folder: Path, plan: Plan) -> None:
        if self._scenario is None:
            self._simulation.start_sih(plan, folder)
            if names := grounded_in_sih(plan):
                self.get_logger().warning(
                    "SIH's ground is flat at the pad's height, and these UAVs fly lower than that, "
                    f"so they will be grounded: {', '.join(names)}. Use simulator terrain"
                )
        elif self._kind == "gazebo":
            self._simulation.start_gazebo(self._scenario, plan, folder)
        else:
            save_plan(plan, folder / "plan.json")
            simulator = self._simulation.start_terrain(
                self._scenario, plan, folder, self._wind, distance_sensor=self._has_sensor
            )
            files = self._file, str(folder / "plan.json"), str(simulator.track_file)
            self.get_logger().info(f"after the flight, run: lrsp compare {shlex.join(files)}")

    def _watch(self) -> None:
        has_died = self._simulation.has_died
        for log in set(self._simulation.ended()) - self._reported:
            self._reported.add(log)
            self.get_logger().error(f"a simulator process has ended; see {log}")
        if has_died:
            self.get_logger().fatal("the simulation has died: no UAV can fly any more")
            sys.exit(CRASHED)


def main(args: Sequence[str] | None = None) -> int:
    return run_node(SimulatorNode, args)
