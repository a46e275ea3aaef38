"""Places to land in an emergency, and what a plan keeps about the ways to them."""

from dataclasses import dataclass, field

import numpy as np

from lrsp_planner.errors import InputError, SettingError
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.names import require_id
from lrsp_planner.model.settings import Rule

_COORDINATE = Rule(float, "In the terrain's frame", least=-1e9)


def still_air() -> Floats:
    return np.zeros((0, 4))


@dataclass(frozen=True)
class LandingSite:
    """At (x, y) in the terrain's frame. A plan adds the height of the ground, ``z``."""

    id: str
    x: float
    y: float
    z: float | None = None

    def __post_init__(self) -> None:
        require_id(self.id, "a landing site's id", InputError)
        for name in "xy":
            try:
                object.__setattr__(self, name, _COORDINATE.clean(name, getattr(self, name)))
            except SettingError as error:
                raise InputError(f"landing site {self.id!r}: {error}") from None


@dataclass(frozen=True, eq=False)
class Diversion:
    """A path from a sortie's track to the ground. Rows are t, x, y, z from t = 0, in still air."""

    leaves_s: float  # when the sortie passes its first point
    to: str  # the id of a hub or a landing site
    trajectory: Floats
    winds: Floats = field(default_factory=still_air)  # as those of ``WaysDown``, by its own times


@dataclass(frozen=True, eq=False)
class WaysDown:
    """With the sortie's own track, all that is needed to leave it at any point.

    ``winds`` has rows of t, x, y and spread, and none in still air. On the stretch of the track
    that ends at t, the expected wind is within the spread of (x, y) for as long as the sortie
    lasts.
    """

    longest_s: float  # the quickest way down from the worst point in the air
    diversions: tuple[Diversion, ...] = ()
    winds: Floats = field(default_factory=still_air)
    onward_only: bool = False  # after a replan, the track behind may no longer be safe
