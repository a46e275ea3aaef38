"""The scheduler on Prins's location-routing instances: gaps to the best known solutions.

Each run has one thread and is given CPU time. Its solution file is checked and costed here, with
none of the package's code.
"""

from __future__ import annotations

import csv
import math
import multiprocessing
import re
import statistics
import tempfile
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice, pairwise
from pathlib import Path

import vrplib

from benchmarks.common import parser_with_data, print_table
from lrsp_planner.cli.schedule import schedule_instance
from lrsp_planner.scheduling.ialns import load_kernels


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--only", default="", help="a regular expression for the instances' names")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--jobs", type=int, default=2, help="runs at a time")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    folder = arguments.data / "data" / "lrp"
    rows = csv.DictReader((folder / "best_known.csv").read_text().splitlines())
    best_known = {folder / row["instance"]: float(row["cost"]) for row in rows}
    instances = [path for path in best_known if re.search(arguments.only, path.stem)]
    load_kernels()
    gaps = []

    def row_of(instance: Path, cost: float) -> list[str]:
        gaps.append(100 * (cost / best_known[instance] - 1))
        return [instance.stem, f"{best_known[instance]:,.0f}", f"{cost:,.0f}", f"{gaps[-1]:.2f}%"]

    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as pool:
        costs = pool.map(partial(solved_cost, arguments.seconds, arguments.seed), instances)
        print_table(["Instance", "Best known", "Cost", "Gap"], map(row_of, instances, costs))
    print(f"Mean gap of {len(gaps)}, at {arguments.seconds:g} s: {statistics.mean(gaps):.2f}%")


def solved_cost(seconds: float, seed: int, instance: Path) -> float:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.sol"
        schedule_instance(
            instance, output, seed=seed, time_limit_s=seconds, threads=1, clock=time.process_time
        )
        return checked_cost(instance, vrplib.read_solution(output)["routes"])


def checked_cost(instance: Path, routes: list[list[int]]) -> float:
    """Inf unless each customer is served once, within every capacity."""
    numbers = map(float, instance.read_text().split())
    customers, depots = map(int, islice(numbers, 2))
    places = [tuple(islice(numbers, 2)) for _ in range(depots + customers)]
    (capacity,), stocks, demands, openings, (route_cost, is_real) = (
        list(islice(numbers, count)) for count in (1, depots, customers, depots, 2)
    )
    cost, delivered = 0.0, Counter[int]()
    for depot, *stops in routes:
        load = sum(demands[stop - depots] for stop in stops)
        if load > capacity or depot >= depots:
            return math.inf
        delivered[depot] += round(load)
        edges = [math.dist(places[a], places[b]) for a, b in pairwise([depot, *stops, depot])]
        cost += route_cost + sum(edge if is_real else math.ceil(100 * edge) for edge in edges)
    served = sorted(stop for route in routes for stop in route[1:])
    is_stocked = all(load <= stocks[depot] for depot, load in delivered.items())
    if not is_stocked or served != list(range(depots, depots + customers)):
        return math.inf
    return cost + sum(openings[depot] for depot in delivered)


if __name__ == "__main__":
    main()
