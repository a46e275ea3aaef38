"""Settings of the search. None of them loosens a flight rule."""

import math
from dataclasses import dataclass, field

from lrsp_planner.errors import SettingError
from lrsp_planner.model.settings import Settings, setting

# What IWOA-IALNS adds to the paper's baseline, WOA-ALNS.
IMPROVEMENTS = (
    "terrain_seed",
    "opposition",
    "nonlinear_convergence",
    "random_factors",
    "elite_breeding",
    "kmeans_start",
    "annealing",
    "string_removal",
    "route_exchange",
    "feedback",
)


@dataclass(frozen=True, kw_only=True)
class Siting(Settings):
    """The weights of the siting cost, Eqs 1-8, and how many hub sites are compared."""

    section = "solver.siting"

    candidates: int = setting(
        int, "Hub sites to compare, by planning the day from each", 8, positive=True, most=100
    )
    max_slope_deg: float = setting(float, "Steepest ground for a hub or a pad", 15.0, most=90)
    length_weight: float = setting(float, "Weight of the mean distance to the orders", 1.0)
    elevation_weight: float = setting(float, "Weight of the site's height", 1.0)
    build_weight: float = setting(float, "Weight of the building cost", 1.0)
    transport_weight: float = setting(float, "Weight of each order's load times its distance", 1.0)
    min_build_cost: float = setting(float, "Building cost at the centre of the area", 0.0)
    max_build_cost: float = setting(float, "Building cost at its corners", 1.0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_build_cost > self.max_build_cost:
            raise SettingError("solver.siting.min_build_cost is above max_build_cost")


@dataclass(frozen=True, kw_only=True)
class PathWeights(Settings):
    """Eq. 9's soft terms, each relative to the leg's own cost in the objective."""

    section = "solver.path_weights"

    height: float = setting(float, "Dislike of flying high above the ground", 0.0)
    pitch: float = setting(float, "Dislike of steep flight", 0.0)
    threat: float = setting(float, "Dislike of flying close to a zone", 0.0)


@dataclass(frozen=True, kw_only=True)
class Solver(Settings):
    section = "solver"

    algorithm: str = setting(
        str, "woa-alns is the paper's baseline", "iwoa-ialns", choices=("iwoa-ialns", "woa-alns")
    )
    seed: int = setting(int, "The same seed gives the same plan", 0, most=2**32 - 1)
    effort: float = setting(float, "Scales every search budget", 1.0, positive=True, most=1000)
    time_limit_s: float = setting(
        float, "Cuts the search short", math.inf, positive=True, unlimited=True
    )
    without: tuple[str, ...] = setting(
        tuple, "Improvements to switch off, for experiments", (), choices=IMPROVEMENTS
    )
    siting: Siting = field(default_factory=Siting)
    path_weights: PathWeights = field(default_factory=PathWeights)

    def uses(self, improvement: str) -> bool:
        if improvement not in IMPROVEMENTS:
            raise KeyError(improvement)
        return self.algorithm == "iwoa-ialns" and improvement not in self.without
