"""What simulated PX4 vehicles really did, heard on their own link to QGroundControl."""

import contextlib
import threading
from collections import defaultdict

import numpy as np
from pymavlink import mavutil

from lrsp_planner.model.georeference import from_lonlat
from support.ros import wait_until


class Recorder(contextlib.AbstractContextManager):
    def __init__(self):
        self._port = mavutil.mavlink_connection("udpin:127.0.0.1:14550")
        self._rows = defaultdict(list)
        self.armed, self._item, self._zero_s = defaultdict(bool), defaultdict(int), {}
        self.is_returning = False
        self._done = threading.Event()
        self._thread = threading.Thread(target=self._listen)
        self._thread.start()

    def _listen(self):
        while not self._done.is_set():
            if not (message := self._port.recv_match(blocking=True, timeout=0.2)):
                continue
            system, kind = message.get_srcSystem(), message.get_type()
            if kind == "HEARTBEAT":
                self.armed[system] = bool(message.base_mode & 128)
                self.is_returning = message.custom_mode >> 24 == 5
            elif kind == "MISSION_CURRENT":
                self._item[system] = message.seq
            elif kind == "GLOBAL_POSITION_INT":
                place = message.lon / 1e7, message.lat / 1e7, message.alt / 1e3
                state = self.armed[system], self._item[system]
                self._rows[system].append((message.time_boot_ms / 1e3, *place, *state))

    def start_clocks(self, count):
        wait_until(lambda: len(self._rows) == count)
        self._zero_s = {system: rows[-1][0] for system, rows in self._rows.items()}

    def time_s(self, system):
        return self._rows[system][-1][0] - self._zero_s[system]

    def run_battery_down(self):
        """To between PX4's critical and emergency levels, where its failsafe returns."""
        real = mavutil.mavlink.MAV_PARAM_TYPE_REAL32
        self._port.mav.param_set_send(1, 1, b"SIM_BAT_MIN_PCT", 6.0, real)

    def flights(self, system, frame):
        """Rows of t, x, y, z and mission item, from each arming to its disarming."""
        rows = np.array(self._rows[system], float)
        rows[:, 0] -= self._zero_s[system]
        rows[:, 1:3] = from_lonlat(frame, rows[:, 1:3])
        spans = np.split(rows, np.flatnonzero(np.diff(rows[:, 4])) + 1)
        return [span[:, [0, 1, 2, 3, 5]] for span in spans if span[0, 4]]

    def __exit__(self, *_):
        self._done.set()
        self._thread.join()
        self._port.close()
