"""Where hubs may be, and what they cost."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import numpy as np
import shapely

from lrsp_planner import limits
from lrsp_planner.errors import HubError, SettingError
from lrsp_planner.model.names import require_id, require_unique
from lrsp_planner.model.settings import Rule, Settings, setting

_COORDINATE = Rule(float, "In the terrain's frame", least=-1e9)
_SITE_RULES = {
    "x": _COORDINATE,
    "y": _COORDINATE,
    "opening_cost": Rule(float, "In place of hubs.opening_cost", optional=True),
    "capacity_kg": Rule(float, "What it can send out in the day", unlimited=True),
}


@dataclass(frozen=True)
class HubSite:
    """A place where a hub may open, at (x, y) in the terrain's frame."""

    id: str
    x: float
    y: float
    _: KW_ONLY
    opening_cost: float | None = None  # None is that of ``Hubs``
    capacity_kg: float = math.inf  # the day's deliveries

    def __post_init__(self) -> None:
        require_id(self.id, "a hub's id", HubError)
        for name, rule in _SITE_RULES.items():
            try:
                object.__setattr__(self, name, rule.clean(name, getattr(self, name)))
            except SettingError as error:
                raise HubError(f"hub {self.id!r}: {error}") from None


@dataclass(frozen=True, kw_only=True)
class Hubs(Settings):
    """The planner opens some of ``sites``. With none listed, it finds sites of its own.

    ``area`` (polygons in the terrain's frame) and ``max_elevation_m`` bound only those.
    """

    section = "hubs"

    max: int | None = setting(
        int,
        "How many hubs may be used; auto is any of the listed sites, or one automatic site",
        "auto",
        positive=True,
        unlimited=True,
        choices=("auto",),
    )
    opening_cost: float = setting(float, "Cost per hub used, in the objective's unit", 0.0)
    sites: Sequence[HubSite] = ()
    area: shapely.Geometry | None = None
    max_elevation_m: float = setting(
        float, "Highest ground for an automatic site", math.inf, least=-500, unlimited=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "sites", tuple(self.sites))
        if isinstance(self.max, str):
            object.__setattr__(self, "max", None if self.sites else 1)
        limits.require_at_most(len(self.sites), limits.MAX_HUB_CANDIDATES, "hub sites")
        if not all(isinstance(site, HubSite) for site in self.sites):
            raise HubError("each of hubs.sites must be a HubSite")
        require_unique((site.id for site in self.sites), "hub", HubError)
        if self.area is not None and (fault := _area_fault(self.area)):
            raise HubError(f"hubs.area {fault}")

    def site(self, id: str) -> HubSite | None:
        return next((site for site in self.sites if site.id == id), None)

    def opening_cost_of(self, id: str) -> float:
        """For a listed site or an automatic one."""
        site = self.site(id)
        return self.opening_cost if site is None or site.opening_cost is None else site.opening_cost


def _area_fault(area: shapely.Geometry) -> str | None:
    if not isinstance(area, (shapely.Polygon, shapely.MultiPolygon)) or area.is_empty:
        return "must be one polygon or several"
    if not np.isfinite(shapely.get_coordinates(area)).all():
        return "has a position that is not a finite number"
    return None if area.is_valid else f"has a broken outline: {shapely.is_valid_reason(area)}"
