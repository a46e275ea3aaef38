"""How a UAV's real day differs from its plan."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from lrsp_planner.errors import SettingError
from lrsp_planner.model.names import require_id
from lrsp_planner.model.settings import Rule

_COORDINATE = Rule(float, "In the plan's frame", least=-1e9)
_RULES = {
    "grounded": Rule(bool, "It launches no more"),
    "ready_s": Rule(float, "It launches no sooner"),
    "sorties_begun": Rule(int, "How many it has launched", optional=True),
    "progress_s": Rule(float, "The planned time of the point that it has reached", optional=True),
    "charge_wh": Rule(float, "What its battery holds", optional=True),
    "recalled": Rule(bool, "It comes home with no more stops"),
    "took_off_s": Rule(float, "When its last begun sortie really began", optional=True),
    "landed": Rule(bool, "That sortie has ended early"),
    "in_order": Rule(bool, "Its parcels can leave only in the order of their loading"),
    "released": Rule(bool, "It is no longer grounded or late"),
}


@dataclass(frozen=True)
class UavState:
    """One UAV at the time of a replan. What is left out is as planned."""

    id: str
    _: KW_ONLY
    grounded: bool = False
    ready_s: float = 0.0
    sorties_begun: int | None = None
    progress_s: float | None = None  # on the last sortie that it has begun
    position: tuple[float, float, float] | None = None
    charge_wh: float | None = None
    undelivered: Sequence[str] = ()  # orders whose stops are behind it
    recalled: bool = False
    took_off_s: float | None = None
    landed: bool = False  # early, at ``position`` or else on its pad
    in_order: bool = False
    released: bool = False

    def __post_init__(self) -> None:
        require_id(self.id, "a UAV's id", SettingError)
        who = f"UAV {self.id!r}"
        for name, rule in _RULES.items():
            object.__setattr__(self, name, rule.clean(f"{who}: {name}", getattr(self, name)))
        if self.grounded and self.released:
            raise SettingError(f"{who} can't be both grounded and released")
        if isinstance(self.undelivered, str):
            raise SettingError(f"{who}: undelivered must be a list of orders' ids")
        object.__setattr__(self, "undelivered", tuple(self.undelivered))
        if self.position is not None:
            place = tuple(_COORDINATE.clean(f"{who}: position", value) for value in self.position)
            if len(place) != 3 or not all(map(math.isfinite, place)):
                raise SettingError(f"{who}: position must be x, y and z")
            object.__setattr__(self, "position", place)
