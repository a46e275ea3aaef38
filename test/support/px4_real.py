"""The rig with real PX4, on the real clock, and a ground station of its own."""

import contextlib
import os
import subprocess
import time
from pathlib import Path

from pymavlink import mavutil
from pyulog import ULog

from lrsp_planner.px4.bridge.fleet import Site
from lrsp_planner.px4.bridge.options import Options
from lrsp_planner.px4.simulation.sitl import Simulation, find_build
from support.px4_payload import Winch
from support.px4_rig import Rig

mav = mavutil.mavlink


class RealRig(Rig):
    """``script`` is PX4 shell commands, run on the first vehicle before the bridge starts.

    With a ``scenario`` it flies on the terrain simulator.
    """

    def __init__(self, plan, folder, script="", scenario=None, **options):
        self.plan, self.journal, self.told = plan, folder / "day.journal", []
        self.vehicles, self.track, self.is_armed = plan.uavs, [], False
        self._folder, self._said, self._winch = folder, {}, None
        self._settings = Site(), Options(link_timeout_s=5, configure_vehicles=True, **options)
        self._clock_s, self._build = 0.0, find_build(Path(os.environ["LRSP_PX4_DIR"]))
        with contextlib.ExitStack() as self._stack:
            self._station = mavutil.mavlink_connection("udpin:127.0.0.1:14550")
            self._stack.callback(self._station.close)
            simulation = Simulation(self._build, float(os.environ.get("LRSP_PX4_SPEED", "4")))
            self._stack.enter_context(simulation)
            if scenario:
                self.simulator = simulation.start_terrain(scenario, plan, folder)
            else:
                simulation.start_sih(plan, folder)
            self.fleet = None
            self.until(lambda: self._clock_s)
            for command in filter(None, script.split("; ")):
                self._shell(*command.split())
            self.revive()
            self._stack = self._stack.pop_all()

    @property
    def time_s(self):
        return time.monotonic()

    def _shell(self, program, *words):
        own = self._build / "bin" / f"px4-{program}"
        subprocess.run([own if own.exists() else program, *words], check=True, timeout=60)

    def until(self, condition, patience_s=300):
        end_s = self.time_s + patience_s
        while True:
            self._listen()
            if self.fleet:
                self.fleet.tick()
                self._show()
            if condition():
                return
            assert self.time_s < end_s
            time.sleep(0.02)

    def _show(self):
        for status in self.fleet.statuses():
            if self._said.get(status.uav) != (said := (status.state.value, status.message)):
                self._said[status.uav] = said
                print(f"{status.time_s:.0f} s, {status.uav}", *said, flush=True)
        if self.fleet.plan and self.status().position is not None:
            self.track.append(self.status().position)
            if self._winch and self._winch.line_m:
                self.highest_with_line_out_m = max(self.highest_with_line_out_m, self.track[-1][2])

    def _listen(self):
        while message := self._station.recv_msg():
            kind = message.get_type() if message.get_srcSystem() == 1 else ""
            if kind == "HEARTBEAT":
                self.is_armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
            elif kind == "COMMAND_LONG" and message.command == 42600:
                self.winch_orders.add((message.param1, message.param2))
                self._winch.deliver()
            elif kind == "GLOBAL_POSITION_INT":
                before_s, self._clock_s = self._clock_s, message.time_boot_ms / 1e3
                if self._winch:
                    self._winch.step(self._clock_s - before_s)

    def fit_winch(self, depth_m, speed_mps):
        """It speaks on the ground station's link, from which PX4 forwards it."""
        self._winch = Winch(self._station, 1, depth_m, speed_mps)
        self.winch_orders, self.highest_with_line_out_m = set(), 0.0

    def set_parameter(self, name, value):
        self._station.mav.param_set_send(1, 1, name.encode(), value, mav.MAV_PARAM_TYPE_REAL32)

    def order_return(self):
        self._station.mav.command_long_send(1, 1, mav.MAV_CMD_NAV_RETURN_TO_LAUNCH, *[0] * 8)

    def gripper_log(self, number=1):
        """When PX4 told the gripper to open, and when to close."""
        (file,) = (self._folder / f"px4_{number - 1}").rglob("*.ulg")
        rows = ULog(str(file), ["vehicle_command"]).get_dataset("vehicle_command").data
        is_gripper, times_s = rows["command"] == mav.MAV_CMD_DO_GRIPPER, rows["timestamp"] / 1e6
        return [times_s[is_gripper & (rows["param2"] == action)].tolist() for action in (0, 1)]

    def __exit__(self, *_):
        print(*self.told, sep="\n")
        if self.fleet:
            self.fleet.close()
        self._stack.close()
