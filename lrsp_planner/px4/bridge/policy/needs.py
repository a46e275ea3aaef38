"""The PX4 parameters that a plan rests on."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from lrsp_planner.px4.bridge.mission.kit import Kit, level_speed_mps
from lrsp_planner.px4.bridge.options import Check, Options

_SLACK = 0.02
_MISSION_AND_HOLD = _PLACE_AND_HEIGHT = 0b11
# PX4 documents these ranges, and stores any value that it is sent.
_RANGES = {
    "MPC_XY_VEL_MAX": (0.0, 20.0),
    "MPC_Z_VEL_MAX_UP": (0.5, 8.0),
    "MPC_Z_VEL_MAX_DN": (0.5, 4.0),
    "MPC_Z_V_AUTO_UP": (0.5, 8.0),
    "MPC_Z_V_AUTO_DN": (0.5, 4.0),
    "MPC_ACC_HOR": (2.0, 15.0),
}


class Need(NamedTuple):
    """A PX4 parameter must have this value."""

    name: str
    value: float
    why: str
    or_more: bool = False
    others: tuple[int, ...] = ()  # that do as well
    is_mask: bool = False  # other bits may be set too
    is_by_hand: bool = False  # the bridge does not write it

    def accepts(self, value: float) -> bool:
        if self.is_mask:
            return self.mended(value) == value
        is_close = math.isclose(value, self.value, rel_tol=_SLACK)
        return is_close or (self.or_more and value > self.value) or value in self.others

    def mended(self, value: float) -> float:
        return int(value) | int(self.value) if self.is_mask else self.value

    def complaint(self, value: float) -> str:
        wanted = [f"{self.mended(value):g}", *map(str, self.others), *["more"] * self.or_more]
        return f"{self.name} is {value:g} and must be {' or '.join(wanted)}, {self.why}"


def needs(kit: Kit, options: Options) -> list[Need]:
    uav = kit.uav
    up_mps = min(uav.climb_rate_mps, uav.cruise_speed_mps)
    down_mps = min(uav.descent_rate_mps, uav.cruise_speed_mps)
    planned = "as the plan assumes"
    wanted = [
        Need("RTL_TYPE", 2, "so that Return follows the mission and not a straight line"),
        Need("COM_FAIL_ACT_T", 0, "so that a failsafe's Return keeps its place in the mission"),
        Need("NAV_DLL_ACT", 0, "so that the mission goes on if the link is lost"),
        Need("MIS_TKO_LAND_REQ", 0, "so that a mission may start in the air", others=(2, 5)),
        Need("COM_DISARM_LAND", 0.5, "so that it disarms after a sortie", or_more=True),
        Need("MPC_XY_VEL_MAX", kit.top_speed_mps, planned, or_more=True),
        Need("MPC_XY_CRUISE", level_speed_mps(uav), "since Return from Hold flies at that speed"),
        Need("MPC_Z_VEL_MAX_UP", up_mps, planned, or_more=True),
        Need("MPC_Z_VEL_MAX_DN", down_mps, planned, or_more=True),
        Need("MPC_Z_V_AUTO_UP", up_mps, planned),
        Need("MPC_Z_V_AUTO_DN", down_mps, planned),
    ]
    if uav.handling:
        wanted.append(Need("MPC_ACC_HOR", uav.handling.acceleration_mps2, planned))
    if options.wants(Check.LOW_BATTERY):
        why = "so that a low battery does more than warn, and never stops the motors in the air"
        wanted.append(Need("COM_LOW_BAT_ACT", 3, why, others=(2,)))
    if options.wants(Check.RC_LOSS):
        why = "so that losing the pilot's transmitter behind a ridge starts no failsafe"
        wanted.append(Need("COM_RCL_EXCEPT", _MISSION_AND_HOLD, why, is_mask=True))
    if options.wants(Check.HEIGHT_SOURCE):
        # They change the estimator, whose reference is chosen when it starts.
        why = "so that its altitude comes from GNSS, and not from the air's pressure or the ground"
        wanted.append(Need("EKF2_HGT_REF", 1, why, is_by_hand=True))
        wanted.append(Need("EKF2_GPS_CTRL", _PLACE_AND_HEIGHT, why, is_mask=True, is_by_hand=True))
    if options.wants(Check.DISTANCE_SENSOR) and kit.lands_at_stops:
        wanted.append(Need("EKF2_RNG_CTRL", 1, "so that it uses its distance sensor", others=(2,)))
    return wanted


def why_not_mended(wrong: Sequence[tuple[Need, float]], options: Options) -> str:
    """Nothing is written to a vehicle that can't be made to fit the plan."""
    if impossible := [fault for need, _ in wrong if (fault := _out_of_range(need))]:
        return f"{'; '.join(impossible)}. Plan again with limits that PX4 can fly"
    if by_hand := [need.complaint(value) for need, value in wrong if need.is_by_hand]:
        return f"{'; '.join(by_hand)}. Set that in PX4, and reboot it"
    if wrong and not options.configure_vehicles:
        faults = (need.complaint(value) for need, value in wrong)
        return f"{'; '.join(faults)}. Set that in PX4, or use configure_vehicles"
    return ""


def _out_of_range(need: Need) -> str:
    least, most = _RANGES.get(need.name, (-math.inf, math.inf))
    if least <= need.value <= most:
        return ""
    return f"the plan needs {need.name} = {need.value:g}, and PX4's range is {least:g} to {most:g}"
