"""The lower layer alone: the cost of its legs, its CPU time, and how well it estimates."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from benchmarks.common import parser_with_data, print_table
from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.control import Control
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.model import Scenario, Solver
from lrsp_planner.paths.planner import LegPlanner
from lrsp_planner.paths.search.terrain_search import Pair
from lrsp_planner.pipeline import warm_up

SCENARIOS = ("tujunga20", "missoula100", "oetztal_huts", "paper20_hills")
SWITCHES = (
    "terrain_seed",
    "opposition",
    "nonlinear_convergence",
    "random_factors",
    "elite_breeding",
)


class Trial(NamedTuple):
    cost: float
    errors: np.ndarray  # of the estimates, in per cent
    estimate_s: float
    refine_ms: float


def pairs_among(xy: np.ndarray, from_hub: bool) -> list[Pair]:
    """To each task and back from the hub, which is last; or on to a near neighbour."""
    tasks = range(len(xy) - 1)
    if from_hub:
        return [pair for task in tasks for pair in ((len(tasks), task), (task, len(tasks)))]
    nearest = np.linalg.norm(xy[:-1, None] - xy[:-1], axis=2).argsort(axis=1)
    return [(task, int(nearest[task, 1 + task % 4])) for task in tasks]


def trial(scenario: Scenario, solver: Solver, from_hub: bool = False) -> Trial:
    xy = np.vstack([scenario.task_xy, scenario.hub_sites[:1] or scenario.task_xy[:1]])
    sites, control = np.column_stack([xy, scenario.terrain.ground_m(xy)]), Control()
    pairs, figure = pairs_among(xy, from_hub), int(scenario.objective == "distance")
    started = time.process_time()
    planner = LegPlanner(SiteCheck(replace(scenario, solver=solver)), sites, control)
    estimates = planner.estimate(control)[figure]
    estimated = time.process_time()
    legs = planner.refine(pairs, control)
    refine_ms = 1000 * (time.process_time() - estimated) / len(pairs)
    costs = np.array([leg.figures[figure] if leg else np.inf for leg in legs])
    errors = 100 * (np.array([estimates[pair] for pair in pairs]) / costs - 1)
    return Trial(float(costs.sum()), errors, estimated - started, refine_ms)


def variants(scenario: Scenario, seeds: int) -> Iterator[list[object]]:
    solvers = {
        "default": Solver(),
        "effort 0.1": Solver(effort=0.1),
        "effort 10": Solver(effort=10),
        **{f"without {switch}": Solver(without=(switch,)) for switch in SWITCHES},
        "without both seed and breeding": Solver(without=("terrain_seed", "elite_breeding")),
        "woa-alns": Solver(algorithm="woa-alns"),
    }
    for name, solver in solvers.items():
        trials = [trial(scenario, replace(solver, seed=seed), True) for seed in range(seeds)]
        costs, refine_ms = [each.cost for each in trials], [each.refine_ms for each in trials]
        yield [name, f"{np.mean(costs):,.0f}", f"{max(costs):,.0f}", f"{np.mean(refine_ms):.0f}"]


def accuracy(name: str, scenario: Scenario) -> list[object]:
    usual, tenfold = trial(scenario, Solver()), trial(scenario, Solver(effort=10))
    return [
        name,
        len(usual.errors),
        f"{usual.estimate_s:.2f}",
        f"{usual.refine_ms:.1f}",
        f"{usual.errors.mean():+.1f}% ± {usual.errors.std():.1f}%",
        f"{100 * (usual.cost / tenfold.cost - 1):+.2f}%",
    ]


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    arguments = parser.parse_args()

    def load(name: str) -> Scenario:
        return load_scenario(arguments.data / "scenarios" / f"{name}.yaml")

    warm_up()
    print_table(
        ["tujunga_legs", "Mean flight time, s", "Worst, s", "CPU ms per leg"],
        variants(load("tujunga_legs"), arguments.seeds),
    )
    heading = ["Legs", "Estimating, CPU s", "CPU ms per leg", "Estimate's error", "Over effort 10"]
    print_table(["Scenario", *heading], (accuracy(name, load(name)) for name in SCENARIOS))


if __name__ == "__main__":
    main()
