"""The fleet: its types of UAV, and how they share the air and the day."""

import math
from dataclasses import KW_ONLY, dataclass

from lrsp_planner.errors import SettingError
from lrsp_planner.model.names import require_id
from lrsp_planner.model.settings import Rule, Settings, setting
from lrsp_planner.model.uav import Uav

PAD_REACH_M = 150.0  # flight rule 6: from the hub to its farthest pad
PARKED_GAP_M = 5.0  # flight rule 6: kept from a UAV on the ground

_LIMIT = {"positive": True, "unlimited": True}
_TYPE_RULES = {
    "count": Rule(int, "UAVs of this type at hand", unlimited=True),
    "dispatch_cost": Rule(float, "Cost per UAV used, in place of the fleet's", optional=True),
}


@dataclass(frozen=True, kw_only=True)
class Fleet(Settings):
    """How many UAVs there are, and how they share the air."""

    section = "fleet"

    max_uavs: int | None = setting(int, "UAVs at hand", None, **_LIMIT)
    dispatch_cost: float = setting(float, "Cost per UAV used, in the objective's unit", 0.0)
    separation_m: float = setting(float, "Kept between airborne UAVs; 0 turns it off", 20.0)
    time_buffer_s: float = setting(
        float, "Separation holds while one UAV runs this much early or late on another", 10.0
    )
    turnaround_s: float = setting(float, "On the ground between two sorties", 300.0)
    max_wait_s: float | str = setting(
        float,
        "Longest wait at a stop; auto passes 15 minutes only to serve more orders",
        "auto",
        unlimited=True,
        choices=("auto",),
    )
    window_margin_s: float = setting(
        float, "Service is planned to start this long before a window closes", 0.0
    )
    end_s: float = setting(float, "All UAVs have landed by then", math.inf, **_LIMIT)
    max_diversion_s: float = setting(
        float, "Longest flight from any point to a hub or a landing site", math.inf, **_LIMIT
    )

    @property
    def wait_limit_s(self) -> float:
        """The wait that no plan may pass."""
        return math.inf if isinstance(self.max_wait_s, str) else self.max_wait_s


@dataclass(frozen=True)
class UavType:
    """One kind of UAV in a mixed fleet. The only type of a fleet that names none has no id."""

    id: str | None
    uav: Uav
    _: KW_ONLY
    count: int | None = None  # None is no limit, and 0 grounds the type
    dispatch_cost: float | None = None  # None is the fleet's
    hub: str | None = None  # the listed site that all of them fly from

    def __post_init__(self) -> None:
        if self.id is not None:
            require_id(self.id, "a UAV type's id", SettingError)
        who = f"UAV type {self.id!r}"
        if not isinstance(self.uav, Uav):
            raise SettingError(f"{who}: its limits must be a Uav, not {self.uav!r:.60}")
        if self.hub is not None:
            require_id(self.hub, f"{who}: hub", SettingError)
        for name, rule in _TYPE_RULES.items():
            object.__setattr__(self, name, rule.clean(f"{who}: {name}", getattr(self, name)))
