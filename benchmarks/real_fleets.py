"""An operator's cases: few UAVs, the default settings, and a time limit. Beside a release."""

import csv
import json
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from benchmarks.common import Rows, Run, parser_with_parts, print_tables, run_lrsp

AREA = (387_001, 3_793_036), (398_964, 3_803_930)  # of tujunga_small_fleet's orders
LEAST_LIMIT_S = 2.0


class Bench(NamedTuple):
    data: Path
    scratch: Path
    reference: Path | None
    sizes: list[int]

    def variant(self, name: str, title: str, fleet: dict[str, Any], **changes: Any) -> Path:
        source = self.data / "scenarios" / f"{name}.yaml"
        scenario = yaml.safe_load(source.read_text())
        for key in ("terrain", "tasks"):
            scenario[key] = str((source.parent / scenario[key]).resolve())
        scenario["fleet"].update(fleet)
        path = self.scratch / f"{title}.yaml"
        path.write_text(yaml.safe_dump(scenario | changes))
        return path

    def random_day(self, orders: int) -> Path:
        """Like tujunga_small_fleet, with a UAV for each 100 orders and at least two."""
        random, path = np.random.default_rng(orders), self.scratch / f"orders{orders}.csv"
        table = np.column_stack([random.uniform(*AREA, (orders, 2)), random.uniform(1, 3, orders)])
        with path.open("w", newline="") as file:
            rows = ([f"t{number}", *row] for number, row in enumerate(table.round(1).tolist()))
            csv.writer(file).writerows([["id", "x", "y", "demand_kg"], *rows])
        fleet = {"max_uavs": max(orders // 100, 2)}
        return self.variant("tujunga_small_fleet", f"day{orders}", fleet, tasks=str(path))

    def plan(self, scenario: Path, *flags: object, **how: Any) -> tuple[Run, float, int]:
        """The run, the flight time, and how many orders are left out."""
        run = run_lrsp("plan", scenario, "-o", self.scratch / "out", *flags, **how)
        plan = json.loads((self.scratch / "out" / "plan.json").read_text())
        return run, plan["totals"]["flight_time_s"], len(plan["unassigned"])


def speed(bench: Bench) -> Rows:
    yield ["Scenario", "Release", "Wall, s", "Peak, MB", "Flight time, s", "Unassigned"]
    large, small = (
        bench.data / "scenarios" / f"{n}.yaml" for n in ("tujunga1000", "tujunga_small_fleet")
    )
    any_wait = bench.variant("tujunga1000", "any_wait", {"max_wait_s": None})
    cases = [
        ("tujunga1000", large, bench.reference),
        ("tujunga1000, any wait", any_wait, None),
        ("tujunga1000", large, None),
        ("tujunga_small_fleet", small, None),
        ("2,000 orders on 20 UAVs", bench.random_day(2000), None),
    ]
    for name, scenario, checkout in dict.fromkeys(cases):
        run, flight_s, left = bench.plan(scenario, checkout=checkout)
        release = "reference" if checkout else "this"
        yield [name, release, f"{run.wall_s:.1f}", f"{run.peak_mb:.0f}", f"{flight_s:,.0f}", left]


def time_limits(bench: Bench) -> Rows:
    yield ["Orders", "No limit, s", "Limit, s", "Wall, s", "More flight", "More unassigned"]
    for orders in bench.sizes:
        scenario = bench.random_day(orders)
        free, free_s, free_left = bench.plan(scenario)
        limit_s = round(max(free.wall_s / 3, LEAST_LIMIT_S), 1)
        run, flight_s, left = bench.plan(scenario, "--time-limit", limit_s)
        times = f"{free.wall_s:.1f}", limit_s, f"{run.wall_s:.1f}"
        yield [f"{orders:,}", *times, f"{flight_s / free_s - 1:.1%}", left - free_left]


def compiling(bench: Bench) -> Rows:
    yield ["Release", "First plan of sitl6, s", "Second, s"]
    for checkout in dict.fromkeys([bench.reference, None]):
        release = "reference" if checkout else "this"
        cold = {"NUMBA_CACHE_DIR": str(bench.scratch / release)}
        scenario = bench.data / "scenarios" / "sitl6.yaml"
        runs = (bench.plan(scenario, environment=cold, checkout=checkout)[0] for _ in range(2))
        yield [release, *(f"{run.wall_s:.1f}" for run in runs)]


def main() -> None:
    parser = parser_with_parts(__doc__, speed, time_limits, compiling)
    parser.add_argument("--reference", type=Path, help="a checkout of the release to compare with")
    parser.add_argument("--sizes", nargs="+", type=int, default=[20, 100, 500, 2000, 5000])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.data.resolve(), Path(scratch), arguments.reference, arguments.sizes)
        for checkout in dict.fromkeys([bench.reference, None]):  # compiles the kernels
            bench.plan(bench.random_day(20), checkout=checkout)
        print_tables(arguments.only, bench)


if __name__ == "__main__":
    main()
