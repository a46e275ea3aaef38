"""Paths from points in the air to the ground, and the landing sites that are fit to be used."""

import math
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.model import LandingSite, Scenario, UavType
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.notes import Caution
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.planning.prepare.type_rules import TypeRules, landing_ground, rules_of_types
from lrsp_planner.planning.prepare.visits import for_type
from lrsp_planner.siting.landing_ground import LandingGround, slope_deg

Point = tuple[float, float, float]
Ends = tuple[Point, Point]

_EFFORT = 0.2  # of the solver's: these paths are seldom flown


class DiversionSearch:
    """Its paths are for still air, so one serves whenever it is needed. Each is searched once."""

    def __init__(self, scenario: Scenario, control: Control) -> None:
        self._scenario, self._control = scenario, control.silent()
        self._paths: dict[tuple[str | None, Ends], Floats | None] = {}

    def sites_for(self, kind: UavType) -> list[LandingSite]:
        return [site for site, causes in self._judged if kind.id not in causes]

    def ground_for(self, kind: UavType) -> LandingGround:
        return landing_ground([self._types[kind.id]])

    @property
    def usable_sites(self) -> tuple[LandingSite, ...]:
        """By some type of UAV."""
        return tuple(site for site, causes in self._judged if len(causes) < len(self._types))

    def cautions(self) -> list[Caution]:
        return [
            Caution(f"Landing site {site.id!r} is not counted on: {cause}.")
            for site, causes in self._judged
            for cause in causes.values()
        ]

    def search(self, kind: UavType, wanted: Iterable[Ends], control: Control) -> None:
        """Round the zones that have times, or else through them."""
        rules, missing = (
            self._types[kind.id],
            {e for e in wanted if (kind.id, e) not in self._paths},
        )
        for check in dict.fromkeys([rules.always, rules.at_times]):
            found = _paths(check, sorted(missing), control)
            self._paths.update({(kind.id, ends): found.get(ends) for ends in missing})
            missing -= set(found)

    def path(self, kind: UavType, ends: Ends) -> Floats | None:
        return self._paths[kind.id, ends]

    @cached_property
    def _types(self) -> dict[str | None, TypeRules]:
        solver = replace(self._scenario.solver, effort=_EFFORT * self._scenario.solver.effort)
        calm = replace(self._scenario, weather=None, objective="time", solver=solver)
        return {rules.kind.id: rules for rules in rules_of_types(calm, self._control)}

    @cached_property
    def _judged(self) -> list[tuple[LandingSite, dict[str | None, str]]]:
        """Each site on the ground, with what keeps any type from using it."""
        if not (sites := self._scenario.landing_sites):
            return []
        terrain, xy = self._scenario.terrain, np.array([(site.x, site.y) for site in sites])
        points, slopes = np.column_stack([xy, terrain.ground_m(xy)]), slope_deg(terrain, xy, True)
        causes: list[dict[str | None, str]] = [{} for _ in sites]
        for name, rules in self._types.items():
            if math.isinf(limit_deg := rules.kind.uav.max_landing_slope_deg):
                limit_deg = self._scenario.solver.siting.max_slope_deg
            obstacles = rules.at_times.obstacles(points)
            for own, obstacle, slope in zip(causes, obstacles, slopes.tolist(), strict=True):
                if obstacle:
                    own[name] = for_type(rules, obstacle[1])
                elif math.isnan(slope):
                    own[name] = for_type(rules, "the ground beside it is unknown")
                elif slope > limit_deg:
                    steep = f"the ground slopes by {slope:.1f}°, and the limit is {limit_deg:g}°"
                    own[name] = for_type(rules, steep)
        placed = (replace(site, z=z) for site, z in zip(sites, points[:, 2].tolist(), strict=True))
        return list(zip(placed, causes, strict=True))


def _paths(check: SiteCheck, wanted: list[Ends], control: Control) -> dict[Ends, Floats]:
    if wanted:
        is_open = check.are_open(np.reshape(wanted, (-1, 3))).reshape(-1, 2)
        wanted = [ends for ends, fits in zip(wanted, is_open, strict=True) if fits.all()]
    if not wanted:
        return {}
    sites, numbers = np.unique(np.reshape(wanted, (-1, 3)), axis=0, return_inverse=True)
    pairs = [(start, end) for start, end in numbers.reshape(-1, 2).tolist()]
    legs = LegPlanner(check, sites, control).refine(pairs, control)
    return {ends: leg.rows for ends, leg in zip(wanted, legs, strict=True) if leg}
