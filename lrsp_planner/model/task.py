"""One order."""

import math
import numbers
from dataclasses import KW_ONLY, dataclass, field

from lrsp_planner.errors import TaskError
from lrsp_planner.model.names import require_id

_BLANKS = {
    "earliest_s": 0.0,
    "latest_s": math.inf,
    "service_s": 0.0,
    "priority": 1.0,
    "pickup_kg": 0.0,
    "release_s": 0.0,
    "delivery_height_m": None,
}
_LARGEST = 1e8  # three years of seconds: a larger time is a date, not an offset


@dataclass(frozen=True)
class Task:
    """A delivery at (x, y) in the terrain's frame. Service starts inside the window."""

    id: str
    x: float
    y: float
    _: KW_ONLY
    demand_kg: float = 0.0
    earliest_s: float = 0.0
    latest_s: float = math.inf
    service_s: float = 0.0
    priority: float = 1.0  # its worth, when not every task can be served
    pickup_kg: float = 0.0  # carried from here to the hub
    release_s: float = 0.0  # its sortie takes off no sooner
    hub: str | None = None  # the only listed site that stocks it
    delivery_height_m: float | None = None  # in place of the UAV's; 0 lands
    urgent: bool = False  # as early as possible, before cost
    split: bool = False  # it may arrive in parts: all of them, or none
    # The order's other columns, each as its title and its text. They are for the crew alone.
    details: tuple[tuple[str, str], ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        require_id(self.id, "a task's id", TaskError)
        if self.hub is not None:
            require_id(self.hub, f"task {self.id!r}: hub", TaskError)
        for name in ("urgent", "split"):
            if (flag := getattr(self, name)) not in (True, False):
                raise TaskError(f"task {self.id!r}: {name} must be true or false, not {flag!r}")
            object.__setattr__(self, name, bool(flag))
        for name in ("x", "y", "demand_kg", *_BLANKS):
            object.__setattr__(self, name, self._number(name))
        object.__setattr__(self, "details", self._details())
        if self.latest_s < self.earliest_s:
            raise TaskError(
                f"task {self.id!r}: its window closes at {self.latest_s:g} s, "
                f"before it opens at {self.earliest_s:g} s"
            )

    def _details(self) -> tuple[tuple[str, str], ...]:
        match self.details:
            case [*pairs] if all(map(_is_pair_of_texts, pairs)):
                return tuple((title, text) for title, text in pairs)
        raise TaskError(f"task {self.id!r}: details must be pairs of a title and a text")

    def _number(self, name: str) -> float | None:
        value = getattr(self, name)
        if name in _BLANKS and (value is None or value == _BLANKS[name]):
            return _BLANKS[name]
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise TaskError(f"task {self.id!r}: {name} must be a finite number, not {value!r}")
        least = -_LARGEST if name in ("x", "y") else 0.0
        if not least <= float(value) <= _LARGEST:
            raise TaskError(
                f"task {self.id!r}: {name} must be from {least:g} to {_LARGEST:g}, not {value}"
            )
        return float(value)


def _is_pair_of_texts(pair: object) -> bool:
    return isinstance(pair, (tuple, list)) and [isinstance(own, str) for own in pair] == [True] * 2
