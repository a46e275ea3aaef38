"""The aircraft: its limits, how its autopilot flies, and how a parcel leaves it."""

from __future__ import annotations

import copy
import enum
import math
from dataclasses import dataclass
from typing import NamedTuple

from lrsp_planner.errors import SettingError
from lrsp_planner.model.battery import Amount, Battery
from lrsp_planner.model.settings import Settings, setting

_LIMIT = {"positive": True, "unlimited": True}
_AUTO = "auto"


class Method(str, enum.Enum):
    LAND = "land"  # the gripper opens on the ground
    WINCH = "winch"
    DROP = "drop"  # the gripper opens in a hover


class Handover(NamedTuple):
    """Both times count from the start of the service, and are a part of it."""

    method: Method
    released_s: float = 0.0  # until the parcel has left, which must be inside the window
    duration_s: float = 0.0  # until the UAV may fly on

    def service_s(self, ordered_s: float) -> float:
        return max(ordered_s, self.duration_s)


@dataclass(frozen=True, kw_only=True)
class Handling(Settings):
    """Allowances that keep the schedule and the clearance true in flight.

    The defaults fit a PX4 multicopter with its default tuning, in still air.
    """

    section = "uav.handling"

    track_error_m: float = setting(
        float, "How far the UAV strays sideways from its path", 3.0, most=100
    )
    height_error_m: float = setting(
        float, "How far it strays above or below its path", 4.0, most=100
    )
    acceleration_mps2: float = setting(
        float, "Horizontal acceleration and braking (MPC_ACC_HOR)", 3.0, positive=True, most=15
    )
    acceptance_radius_m: float = setting(
        float, "A waypoint counts as reached this near", 2.0, positive=True, most=100
    )
    waypoint_spacing_m: float = setting(
        float, "Waypoints closer than this slow the UAV, and are thinned", 30.0
    )
    take_off_s: float = setting(float, "From arming until the climb is under way", 8.0)
    landing_s: float = setting(float, "What the slow last metres add to a descent", 13.0)
    max_mission_items: int = setting(
        int, "Mission items that the autopilot holds", 500, positive=True, most=65535
    )


@dataclass(frozen=True, kw_only=True)
class Uav(Settings):
    """The limits that one type of UAV keeps. ``None`` or ``math.inf`` is no limit."""

    section = "uav"

    capacity_kg: float = setting(float, "Greatest load", 2.0, **_LIMIT)
    cruise_speed_mps: float = setting(
        float, "Speed through the air, along the 3D path", 10.0, positive=True
    )
    climb_rate_mps: float = setting(float, "Fastest climb", 2.0, **_LIMIT)
    descent_rate_mps: float = setting(float, "Fastest descent", 1.5, **_LIMIT)
    max_pitch_deg: float = setting(
        float, "Steepest flight-path angle, up or down", math.inf, most=90, **_LIMIT
    )
    min_clearance_m: float = setting(float, "Least height above the ground in cruise", 30.0)
    max_height_agl_m: float = setting(float, "Greatest height above the ground", 120.0, **_LIMIT)
    horizontal_margin_m: float = setting(
        float, "Kept from zones; the clearance holds over all ground within it", 10.0, most=1000
    )
    delivery_height_m: float = setting(float, "0 lands at each stop; above 0 hovers", 0.0)
    delivery_method: str = setting(
        str,
        "How a parcel leaves: land, winch or drop; auto lands or drops, and plans no time for it",
        _AUTO,
        choices=(_AUTO, *(method.value for method in Method)),
    )
    gripper_s: float = setting(
        float, "For the gripper or the hook to let a parcel go", 3.5, positive=True, most=600
    )
    winch_speed_mps: float = setting(float, "Of the line, down and up", 0.5, positive=True)
    endurance_s: float = setting(float, "Airborne time per sortie", 1200.0, **_LIMIT)
    battery: Battery | None = None
    handling: Handling | None = None
    max_landing_slope_deg: float = setting(
        float, "Steepest ground at a stop where it lands", math.inf, most=90, unlimited=True
    )
    max_airspeed_mps: float = setting(
        float, "Fastest through the air, with the wind's error added", math.inf, **_LIMIT
    )
    max_wind_mps: float = setting(
        float, "Strongest wind to fly in, with its error added", math.inf, **_LIMIT
    )
    max_ground_speed_mps: float = setting(float, "Fastest over the ground", math.inf, **_LIMIT)
    ceiling_m: float = setting(float, "Greatest height above mean sea level", math.inf, **_LIMIT)
    bring_back: bool = setting(
        bool, "Each sortie keeps its reserve even if no parcel leaves", False
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("min_clearance_m", "delivery_height_m"):
            if getattr(self, name) > self.max_height_agl_m:
                raise SettingError(
                    f"uav.{name} ({getattr(self, name):g}) is above "
                    f"uav.max_height_agl_m ({self.max_height_agl_m:g})"
                )
        if self.battery and math.isinf(self.capacity_kg):
            raise SettingError("uav.battery needs a uav.capacity_kg, since power grows with load")
        method = self.delivery_method
        if method != _AUTO and (method == Method.LAND) == self.hovers_at_stops:
            wanted = "of 0" if self.hovers_at_stops else "above 0"
            raise SettingError(
                f"uav.delivery_method {method} needs a uav.delivery_height_m {wanted}, "
                f"not {self.delivery_height_m:g}"
            )

    def at_height(self, delivery_height_m: float | None) -> Uav:
        """This UAV as it delivers at one stop. ``None`` is its own height.

        A height above ``max_height_agl_m`` is no error: that stop is out of this UAV's reach.
        """
        if delivery_height_m is None or delivery_height_m == self.delivery_height_m:
            return self
        method = self.delivery_method
        if method != _AUTO and (method == Method.LAND) == (delivery_height_m > 0):
            method = (Method.DROP if delivery_height_m > 0 else Method.LAND).value
        changed = copy.copy(self)
        object.__setattr__(changed, "delivery_height_m", float(delivery_height_m))
        object.__setattr__(changed, "delivery_method", method)
        return changed

    def airspeed_mps(self, wind_error_mps: float = 0.0) -> float:
        """The fastest that it may be planned to fly through the expected wind."""
        return min(self.cruise_speed_mps, self.max_airspeed_mps - wind_error_mps)

    @property
    def hovers_at_stops(self) -> bool:
        return self.delivery_height_m > 0

    @property
    def handover(self) -> Handover:
        if self.delivery_method == _AUTO:
            return Handover(Method.DROP if self.hovers_at_stops else Method.LAND)
        method = Method(self.delivery_method)
        line_s = self.delivery_height_m / self.winch_speed_mps if method is Method.WINCH else 0.0
        return Handover(method, line_s + self.gripper_s, 2 * line_s + self.gripper_s)

    def energy_terms(
        self, airborne_s: Amount, run_m: Amount, climb_m: Amount
    ) -> tuple[Amount, Amount]:
        """Watt-hours with no load, and per kilogram of load, for a flight or a hover."""
        if self.battery is None:
            raise SettingError("energy needs uav.battery")
        cruising_s = run_m / self.cruise_speed_mps
        return self.battery.energy_terms(airborne_s, cruising_s, climb_m, self.capacity_kg)
