"""What the operator sets before a flight, and orders during one."""

from __future__ import annotations

import enum
from dataclasses import dataclass

from lrsp_planner.model.settings import Settings, setting


class Check(str, enum.Enum):
    """The checks before arming that an operator may waive."""

    FIRMWARE = "firmware"
    PAYLOAD = "payload"
    DISTANCE_SENSOR = "distance_sensor"
    LOW_BATTERY = "low_battery"
    HEIGHT_SOURCE = "height_source"
    RC_LOSS = "rc_loss"


@dataclass(frozen=True, kw_only=True)
class Options(Settings):
    section = "px4_bridge"

    configure_vehicles: bool = setting(
        bool, "Write the PX4 parameters that the plan needs, rather than only check them", False
    )
    pad_tolerance_m: float = setting(
        float, "How far from its pad a UAV may stand", 3.0, positive=True
    )
    height_tolerance_m: float = setting(
        float, "How far its altitude on the pad may differ from the terrain's", 3.0, positive=True
    )
    link_timeout_s: float = setting(
        float, "A vehicle that is not heard for this long is silent", 3.0, positive=True
    )
    max_launch_delay_s: float = setting(
        float, "A launch that is later than this waits for resume", 120.0, positive=True
    )
    max_mission_items: int = setting(
        int, "Mission items that a vehicle holds; 0 takes the plan's figure", 0, most=65535
    )
    waived_checks: tuple[str, ...] = setting(
        tuple, "Checks before arming to leave out", (), choices=tuple(c.value for c in Check)
    )

    rehearsal: bool = setting(
        bool, "Zones' times count from the call to start, and not by the real clock", False
    )

    replan_lead_s: float = setting(
        float, "How far ahead the fleet's state is given, for a replan", 20.0, positive=True
    )

    def wants(self, check: Check) -> bool:
        return check not in self.waived_checks


@dataclass
class StandingOrders:
    started_wall_s: float | None = None
    late_start_s: float = 0.0  # after the plan's start_time, for zones that close by the clock
    is_paused: bool = False
    is_aborted: bool = False
    is_interrupted: bool = False  # by a restart: nothing arms until the next order
    given: int = 0  # counts resume and abort, so that a UAV can tell a new order from an old one
