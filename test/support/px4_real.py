"""The rig with real PX4, on the real clock, and a ground station of its own."""

import contextlib
import copy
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
from support.px4_radio import SlowRadio
from support.px4_rig import Rig

mav = mavutil.mavlink


class RealRig(Rig):
    """``script`` is PX4 shell commands, run on the first vehicle before the bridge starts.

    With a ``scenario`` it flies on the terrain simulator. ``by_radio``, the bridge hears the first
    vehicle in real time through a slow radio, on a link with the defaults of PX4's telemetry port.
    """

    def __init__(self, plan, folder, script="", scenario=None, *, by_radio=False, **options):
        self.plan, self.journal, self.told = plan, folder / "day.journal", []
        self.vehicles, self.track, self.is_armed = plan.uavs, [], False
        self.shown = set()  # states
        self._folder, self._said, self._winch = folder, {}, None
        usual = {"link_timeout_s": 3 if by_radio else 5, "configure_vehicles": True}
        self._settings = Site(["udpin:127.0.0.1:14700"] * by_radio), Options(**usual | options)
        self.radio, self.has_transmitter, self.mode = None, False, None
        self._clock_s, self._build = 0.0, find_build(Path(os.environ["LRSP_PX4_DIR"]))
        with contextlib.ExitStack() as self._stack:
            self._station = mavutil.mavlink_connection("udpin:127.0.0.1:14550")
            self._stack.callback(self._station.close)
            speed = 1 if by_radio else float(os.environ.get("LRSP_PX4_SPEED", "4"))
            simulation = Simulation(self._build, speed)
            self._stack.enter_context(simulation)
            if scenario:
                self.simulator = simulation.start_terrain(scenario, plan, folder)
            else:
                simulation.start_sih(plan, folder)
            self.fleet = None
            self.until(lambda: self._clock_s)
            for command in filter(None, script.split("; ")):
                self._shell(*command.split())
            if by_radio:
                self.radio = self._stack.enter_context(SlowRadio(14700))
                self._shell("mavlink", *f"start -f -u 14701 -r 1200 -o {self.radio.port}".split())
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
            if self.radio:
                self.radio.relay(self.time_s)
            if self.has_transmitter:
                self._station.mav.manual_control_send(1, 0, 0, 500, 0, 0)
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
                self.shown.add(said[0])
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
                self.mode = message.custom_mode >> 24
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

    def set_home_here(self):
        self._station.mav.command_long_send(1, 1, mav.MAV_CMD_DO_SET_HOME, 0, 1, *[0] * 6)

    def move_mission_north(self, distance_m):
        """As another ground station would: every waypoint moves, and no item is added."""
        station, items = self._station, []

        def answer(*kinds):
            return station.recv_match(type=list(kinds), blocking=True, timeout=10)

        station.mav.mission_request_list_send(1, 1)
        for number in range(answer("MISSION_COUNT").count):
            station.mav.mission_request_int_send(1, 1, number)
            items.append(answer("MISSION_ITEM_INT"))
        station.mav.mission_ack_send(1, 1, mav.MAV_MISSION_ACCEPTED)
        station.mav.mission_count_send(1, 1, len(items))
        kinds = "MISSION_REQUEST", "MISSION_REQUEST_INT", "MISSION_ACK"
        while (request := answer(*kinds)).get_type() != "MISSION_ACK":
            item = copy.copy(items[request.seq])
            item.target_system = item.target_component = 1
            item.x += round(distance_m * 90) * (item.command == mav.MAV_CMD_NAV_WAYPOINT)
            station.mav.send(item)
        assert request.type == mav.MAV_MISSION_ACCEPTED

    def logged(self, topic, number=1):
        (file,) = (self._folder / f"px4_{number - 1}").rglob("*.ulg")
        return ULog(str(file), [topic]).get_dataset(topic).data

    def gripper_log(self, number=1):
        """When PX4 told the gripper to open, and when to close."""
        rows = self.logged("vehicle_command", number)
        is_gripper, times_s = rows["command"] == mav.MAV_CMD_DO_GRIPPER, rows["timestamp"] / 1e6
        return [times_s[is_gripper & (rows["param2"] == action)].tolist() for action in (0, 1)]

    def __exit__(self, *_):
        print(*self.told, sep="\n")
        if self.fleet:
            self.fleet.close()
        self._stack.close()
