"""The scheduler beside PyVRP, VROOM and OR-Tools: gaps to the best known solutions.

The solvers take turns on each instance, with one thread and the same time each. PyVRP's evaluator
checks and costs every solution.
"""

from __future__ import annotations

import importlib.util
import math
import multiprocessing
import os
import re
import statistics
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import pyvrp

from benchmarks.common import parser_with_data, print_table
from benchmarks.routing_solvers import SOLVERS, Run
from lrsp_planner.scheduling.ialns import load_kernels


class Suite(NamedTuple):
    title: str
    files: str
    seconds: float
    rounding: str = "dimacs"
    is_variant: bool = False  # only PyVRP is set up for it


SUITES = {
    "solomon": Suite("Solomon, 100 customers", "vrptw/solomon/*.vrp", 1),
    "large": Suite("Gehring-Homberger, 1,000 customers", "vrptw/gh1000/*.vrp", 10),
    "long": Suite("Gehring-Homberger, 1,000 customers", "vrptw/gh1000/*_4.vrp", 60),
    "depots": Suite("Several depots", "routing_variants/MDVRPTW/*.vrp", 10, "exact", True),
    "fleets": Suite("Mixed fleets", "routing_variants/HFVRP/*.vrp", 10, "exact", True),
    "reloads": Suite("Reloads and releases", "routing_variants/MTVRPTWR/*.vrp", 10, "dimacs", True),
}
VARIANT_SOLVERS = "lrsp_planner", "pyvrp"


class Trial(NamedTuple):
    solver: str
    run: Run


class Score(NamedTuple):
    trial: Trial
    gap: float  # in percent; NaN without a complete, feasible solution
    wall_s: float
    cpu_s: float


def main() -> None:
    installed = [name for name in SOLVERS if importlib.util.find_spec(name)]
    parser = parser_with_data(__doc__)
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--solvers", nargs="+", choices=installed, default=installed)
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time")
    parser.add_argument("--only", default="", help="a regular expression for the instances' names")
    parser.add_argument("--seconds", type=float, help="in place of each suite's own")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if absent := [name for name in SOLVERS if name not in installed]:
        print(f"Not installed, so left out: {', '.join(absent)}\n")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    load_kernels()
    for suite in (SUITES[name] for name in arguments.suites):
        found = sorted((arguments.data / "data").glob(suite.files))
        instances = [path for path in found if re.search(arguments.only, path.stem)]
        if not instances:
            parser.error(f"{arguments.data} has no such data/{suite.files}")
        solvers = [s for s in arguments.solvers if s in VARIANT_SOLVERS or not suite.is_variant]
        seconds = arguments.seconds or suite.seconds
        trials = [
            Trial(solver, Run(instance, suite.rounding, seconds, arguments.seed))
            for instance in instances
            for solver in solvers
        ]
        with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
            scores = list(pool.map(score_of, trials))
        print(f"{suite.title}: {len(instances)} instances, {seconds:g} s each\n")
        print_gaps(scores, solvers, by_class=not suite.is_variant)


def score_of(trial: Trial) -> Score:
    instance = trial.run.instance
    started, started_cpu = time.perf_counter(), time.process_time()
    solution = SOLVERS[trial.solver](trial.run)
    wall_s, cpu_s = time.perf_counter() - started, time.process_time() - started_cpu
    best_known = pyvrp.read_solution(instance.with_suffix(".sol"), trial.run.data())
    gap = 100 * (cost_of(solution) / cost_of(best_known) - 1)
    if not (solution.is_feasible() and solution.is_complete()):
        gap = math.nan
    print(f"{instance.stem} {trial.solver}: {gap:.2f}% in {wall_s:.1f} s", file=sys.stderr)
    return Score(trial, gap, wall_s, cpu_s)


def cost_of(solution: pyvrp.Solution) -> int:
    return solution.distance_cost() + solution.fixed_vehicle_cost()


def print_gaps(scores: list[Score], solvers: Sequence[str], by_class: bool) -> None:
    groups: dict[str, list[Score]] = {}
    for score in scores:
        name = score.trial.run.instance.stem
        groups.setdefault(re.sub(r"(?<=\d).*", "", name) if by_class else name, []).append(score)
    groups["All"] = scores
    rows = [
        [name, *(mean_gap(scores_of(solver, group)) for solver in solvers)]
        for name, group in groups.items()
    ]
    for title, clock in (("Mean wall time, reading included", "wall_s"), ("CPU time", "cpu_s")):
        times_s = ([getattr(s, clock) for s in scores_of(solver, scores)] for solver in solvers)
        rows.append([title, *(f"{statistics.mean(own):.1f} s" for own in times_s)])
    print_table(["Class" if by_class else "Instance", *solvers], rows)


def scores_of(solver: str, scores: list[Score]) -> list[Score]:
    return [score for score in scores if score.trial.solver == solver]


def mean_gap(scores: list[Score]) -> str:
    gaps = [score.gap for score in scores if not math.isnan(score.gap)]
    if not gaps:
        return "unsolved"
    failures = f" ({len(scores) - len(gaps)} unsolved)" if len(gaps) < len(scores) else ""
    return f"{statistics.mean(gaps):.2f}%{failures}"


if __name__ == "__main__":
    main()
