"""Settings that carry their own description and range.

The scenario reader, `lrsp init` and the ROS parameters are all built from these descriptions.
"""

import math
import numbers
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar

from lrsp_planner.errors import SettingError

_LARGEST = 1e9


@dataclass(frozen=True)
class Rule:
    """What one setting means and which values it takes."""

    kind: type
    doc: str
    positive: bool = False
    most: float = _LARGEST
    unlimited: bool = False  # None is accepted: it is stored as math.inf, or as None for an int
    choices: tuple[str, ...] = ()  # for a number, the words that may stand in its place
    least: float = 0.0
    optional: bool = False  # None is accepted and kept: the value is not known

    def clean(self, name: str, value: Any) -> Any:
        if value is None and self.optional:
            return None
        if self.unlimited and (value is None or value == math.inf):
            return math.inf if self.kind is float else None
        if self.kind in (float, int):
            is_word = isinstance(value, str) and value in self.choices
            return value if is_word else self._number(name, value)
        if self.kind is tuple:
            if not isinstance(value, (list, tuple)):
                raise SettingError(f"{name} must be a list, not {value!r}")
            return tuple(self._choice(name, item) for item in value)
        if self.kind is str:
            return self._choice(name, value)
        if not isinstance(value, bool):
            raise SettingError(f"{name} must be true or false, not {value!r}")
        return value

    def _choice(self, name: str, value: Any) -> str:
        if value not in self.choices:
            raise SettingError(f"{name} must be one of {', '.join(self.choices)}, not {value!r}")
        return str(value)

    def _number(self, name: str, value: Any) -> float:
        if not isinstance(value, numbers.Real) or isinstance(value, bool) or value != value:
            wanted = " or ".join(["a number", *self.choices])
            raise SettingError(f"{name} must be {wanted}, not {value!r}")
        number: Any = value
        if number < self.least or (self.positive and number == 0):
            least = "above 0" if self.positive else f"{self.least:g} or more"
            raise SettingError(f"{name} must be {least}, not {value}")
        if number > self.most:
            raise SettingError(f"{name} must be at most {self.most:g}, not {value}")
        if self.kind is int and number != int(number):
            raise SettingError(f"{name} must be a whole number, not {value}")
        return int(number) if self.kind is int else float(number)


def setting(kind: type, doc: str, default: Any = MISSING, **allowed: Any) -> Any:
    """A dataclass field with a ``Rule``."""
    return field(default=default, metadata={"rule": Rule(kind, doc, **allowed)})


@dataclass(frozen=True, kw_only=True)
class Settings:
    """A section of the scenario that checks its fields against their rules."""

    section: ClassVar[str]

    def __post_init__(self) -> None:
        for name, rule in self.rules().items():
            value = rule.clean(f"{self.section}.{name}", getattr(self, name))
            object.__setattr__(self, name, value)

    @classmethod
    def rules(cls) -> dict[str, Rule]:
        return {item.name: item.metadata["rule"] for item in fields(cls) if item.metadata}
