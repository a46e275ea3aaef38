"""One PX4 process for each UAV, standing on its pad."""

import contextlib
import importlib.util
import os
import shutil
import signal
import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from lrsp_planner.errors import InputError
from lrsp_planner.model import Plan, Scenario
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.px4.simulation.gazebo import WORLD_NAME, World
from lrsp_planner.px4.simulation.terrain.wind import WindField

if TYPE_CHECKING:
    from lrsp_planner.px4.simulation.terrain.lockstep import TerrainSimulator

SIMULATORS = ("sih", "terrain", "gazebo")

_STOP_PATIENCE_S = 1.0
_SPAWN_HEIGHT_M = 0.3

# PX4's start-up script takes this file from the PATH. Its own opens five links at high rates,
# which costs more than the simulation does. These are its ports: QGroundControl, then the bridge.
# The bridge arms no vehicle without a gripper, which PX4 1.16 leaves off.
# It would also recall one whose battery drains in a minute, as PX4's simulated one does.
_LINKS_SCRIPT = """\
param set SIM_BAT_MIN_PCT 100
if param compare -s PD_GRIPPER_EN 0; then param set PD_GRIPPER_EN 1; payload_deliverer start; fi
mavlink start -x -f -u $((18570+px4_instance)) -r 40000
bridge_port=$((px4_instance > 9 ? 14549 : 14540+px4_instance))
mavlink start -x -f -u $((14580+px4_instance)) -r 400000 -m minimal -o $bridge_port
"""


def find_build(px4_dir: Path) -> Path:
    """The SITL build folder, given that or PX4's source folder."""
    for folder in (px4_dir / "build" / "px4_sitl_default", px4_dir):
        if (folder / "bin" / "px4").is_file() and (folder / "etc").is_dir():
            return folder.resolve()
    raise InputError(f"px4_dir: {px4_dir} has no SITL build: build/px4_sitl_default/bin/px4")


def require_simulator(simulator: str) -> None:
    if simulator not in SIMULATORS:
        raise InputError(f"simulator must be one of {', '.join(SIMULATORS)}, not {simulator!r}")
    if simulator == "gazebo" and shutil.which("gz") is None:
        raise InputError("simulator gazebo needs the gz command, from Gazebo Harmonic or later")
    if simulator == "terrain" and importlib.util.find_spec("mujoco") is None:
        raise InputError("simulator terrain needs MuJoCo: pip install mujoco")


def sih_environments(plan: Plan) -> list[dict[str, str]]:
    """SIH has flat ground at each vehicle's own home."""
    pads = [uav.sorties[0].trajectory[0, 1:] for uav in plan.uavs if uav.sorties]
    return [
        {
            "PX4_SYS_AUTOSTART": "10040",
            "PX4_SIMULATOR": "sihsim",
            "PX4_SIM_MODEL": "sihsim_quadx",
            "PX4_HOME_LAT": f"{pad.latitude:.7f}",
            "PX4_HOME_LON": f"{pad.longitude:.7f}",
            "PX4_HOME_ALT": f"{pad.altitude_m:.2f}",
        }
        for pad in (Globe(plan.frame).places(pads) if pads else [])
    ]


def gazebo_environments(world: World, models: Path) -> list[dict[str, str]]:
    return [
        {
            "PX4_SYS_AUTOSTART": "4001",
            "PX4_SIM_MODEL": "gz_x500",
            "PX4_GZ_STANDALONE": "1",
            "PX4_GZ_WORLD": WORLD_NAME,
            "PX4_GZ_MODELS": str(models),
            "PX4_GZ_MODEL_POSE": f"{x:.2f},{y:.2f},{z + _SPAWN_HEIGHT_M:.2f},0,0,0",
        }
        for x, y, z in world.pads
    ]


def grounded_in_sih(plan: Plan) -> list[str]:
    """The UAVs that would meet SIH's flat ground, because they fly lower than their pad."""
    return [
        uav.id
        for uav in plan.uavs
        if any(s.trajectory[:, 3].min() < s.trajectory[0, 3] - 0.5 for s in uav.sorties)
    ]


class Simulation(contextlib.ExitStack):
    """The processes run until ``close``. The n-th UAV has system id n; logs go to ``folder``."""

    def __init__(self, px4_dir: Path, speed: float = 1.0) -> None:
        super().__init__()
        self._build, self._speed = find_build(px4_dir), speed
        self._processes: dict[Path, subprocess.Popen[bytes]] = {}
        self._vehicles: set[Path] = set()
        self._terrain: TerrainSimulator | None = None

    def start_sih(self, plan: Plan, folder: Path) -> None:
        self._start_vehicles(sih_environments(plan), folder, self._speed_factor)

    def start_terrain(
        self,
        scenario: Scenario,
        plan: Plan,
        folder: Path,
        wind: WindField | None = None,
        *,
        distance_sensor: bool = True,
    ) -> "TerrainSimulator":
        from lrsp_planner.px4.simulation.terrain import autopilot_link, lockstep

        track_file = folder / "track.csv"
        simulator = lockstep.TerrainSimulator(scenario, plan, wind, track_file)
        for uav in simulator.uavs:
            uav.has_distance_sensor = distance_sensor
        scripts = {
            "px4-rc.simulator": autopilot_link.START_SCRIPT,
            "px4-rc.mavlink": _LINKS_SCRIPT + autopilot_link.PAYLOAD_LINK_SCRIPT,
        }
        quadcopter = {"PX4_SYS_AUTOSTART": "10016", "PX4_SIM_MODEL": "none_iris"}
        with contextlib.ExitStack() as undo:
            undo.push(simulator)
            environments = [quadcopter | link.environment for link in simulator.links]
            self._start_vehicles(environments, folder, self._speed_factor, scripts)
            simulator.start(self._speed)
            self.push(undo.pop_all())  # it stops first, so that no UAV is recorded falling
        self._terrain = simulator
        return simulator

    def start_gazebo(self, scenario: Scenario, plan: Plan, folder: Path) -> None:
        world = World(scenario, plan, self._speed)
        models = self._build.parents[1] / "Tools" / "simulation" / "gz" / "models"
        known = filter(None, [str(models), os.environ.get("GZ_SIM_RESOURCE_PATH")])
        has_screen = "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
        command = ["gz", "sim", "-r", *([] if has_screen else ["-s"])]
        command.append(str(world.write(folder.resolve() / "world")))
        self._start(folder / "gazebo", command, {"GZ_SIM_RESOURCE_PATH": os.pathsep.join(known)})
        # The world holds the speed. PX4's own way of setting it zeroes gravity in some Gazebos.
        self._start_vehicles(gazebo_environments(world, models), folder)

    def revise(self, plan: Plan) -> None:
        if self._terrain:
            self._terrain.revise(plan)

    def ended(self) -> list[Path]:
        """The logs of the processes that have stopped."""
        return [log for log, process in self._processes.items() if process.poll() is not None]

    @property
    def has_died(self) -> bool:
        """Whether nothing can fly any more: every PX4 has ended, or the world that they share."""
        if self._terrain and self._terrain.failure:
            return True
        ended = set(self.ended())
        worlds = set(self._processes) - self._vehicles
        return bool(ended & worlds or (self._vehicles and self._vehicles <= ended))

    @property
    def _speed_factor(self) -> dict[str, str]:
        """SIH takes its pace from this, and PX4 stretches its time-outs for links by it."""
        return {} if self._speed == 1 else {"PX4_SIM_SPEED_FACTOR": f"{self._speed:g}"}

    def _start_vehicles(
        self,
        environments: Sequence[Mapping[str, str]],
        folder: Path,
        common: Mapping[str, str] | None = None,
        own_scripts: Mapping[str, str] | None = None,
    ) -> None:
        scripts = folder.resolve() / "scripts"
        scripts.mkdir(parents=True, exist_ok=True)
        for name, text in {"px4-rc.mavlink": _LINKS_SCRIPT, **(own_scripts or {})}.items():
            (scripts / name).write_text(text)
        shared = {"PATH": f"{scripts}{os.pathsep}{os.environ.get('PATH', os.defpath)}"}
        shared |= common or {}
        for instance, own in enumerate(environments):
            command = [self._build / "bin" / "px4", "-d", "-i", instance, self._build / "etc"]
            home = folder / f"px4_{instance}"
            self._keep_missions_in_memory(home)
            self._vehicles.add(self._start(home, list(map(str, command)), {**shared, **own}))

    def _keep_missions_in_memory(self, home: Path) -> None:
        """The simulated clock runs on while PX4 waits for a busy disk, and it then times out."""
        store = os.memfd_create("dataman")
        self.callback(os.close, store)
        home.mkdir(parents=True, exist_ok=True)
        (home / "dataman").unlink(missing_ok=True)
        (home / "dataman").symlink_to(f"/proc/{os.getpid()}/fd/{store}")

    def _start(self, home: Path, command: list[str], environment: Mapping[str, str]) -> Path:
        home.mkdir(parents=True, exist_ok=True)
        if shutil.which("setpriv"):  # so that it ends with this process, even if that is killed
            command = ["setpriv", "--pdeathsig", "KILL", *command]
        with (home / "log.txt").open("wb") as log:
            process = subprocess.Popen(
                command,
                cwd=home,
                env={**_inherited_environment(), **environment},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,  # so that its children can be ended with it
            )
        self._processes[home / "log.txt"] = process
        self.callback(_stop, process)
        return home / "log.txt"


def _inherited_environment() -> dict[str, str]:
    """A speed or a simulator that the user's shell names for PX4 would overrule the one here."""
    overruling = "PX4_SIM_SPEED_FACTOR", "PX4_SIMULATOR"
    return {name: value for name, value in os.environ.items() if name not in overruling}


def _stop(process: subprocess.Popen[bytes]) -> None:
    for how in (signal.SIGINT, signal.SIGKILL):
        if process.poll() is None:
            os.killpg(process.pid, how)
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(_STOP_PATIENCE_S)
