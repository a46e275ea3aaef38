"""Whole plans: time, memory, growth, effort, threads, separation and the hub's gain."""

from __future__ import annotations

import hashlib
import statistics
import tempfile
import time
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.common import Rows, audit, parser_with_parts, print_tables, run_lrsp
from lrsp_planner import Plan, Scenario, load_scenario, plan_mission, save_plan
from lrsp_planner.control import Control
from lrsp_planner.model import HubScore
from lrsp_planner.outputs.plan_file import plan_to_json
from lrsp_planner.pipeline import warm_up

SIZES = ("tujunga20", "missoula100", "tujunga1000")
REPEATS = 3


def scenario_path(data: Path, name: str) -> Path:
    return data / "scenarios" / f"{name}.yaml"


def timed(scenario: Scenario, threads: int | None = None) -> tuple[float, Plan]:
    started = time.perf_counter()
    plan = plan_mission(scenario, threads=threads)
    return time.perf_counter() - started, plan


def commands(data: Path, scratch: Path) -> Rows:
    yield ["Scenario", "Wall, s", "Peak, MB", "Served", "Audit faults", "Flight time, s"]
    for name in ("tujunga_legs", "missoula_fleet", *SIZES):
        path = scenario_path(data, name)
        repeats = 1 if name == SIZES[-1] else REPEATS
        runs = [run_lrsp("plan", path, "-o", scratch) for _ in range(repeats)]
        found = audit(data, path, scratch / "plan.json")
        yield [
            name,
            f"{statistics.median(run.wall_s for run in runs):.1f}",
            f"{max(run.peak_mb for run in runs):.0f}",
            f"{found['served']} of {found['served'] + found['unassigned']}",
            found["faults"],
            f"{found['flight_time_s']:,.0f}",
        ]


def ratio_row(name: str, first_s: float, second_s: float) -> list[object]:
    return [name, f"{first_s:.1f}", f"{second_s:.1f}", f"{first_s / second_s:.2f}"]


def growth(data: Path, _: Path) -> Rows:
    yield ["Comparison", "First, s", "Second, s", "Ratio"]
    large = load_scenario(scenario_path(data, "tujunga1000"))
    all_s, tenth_s = timed(large)[0], timed(replace(large, tasks=large.tasks[:100]))[0]
    yield ratio_row("tujunga1000 against its first 100 tasks", all_s, tenth_s)


def hashing_s(threads: int) -> float:
    """Work that is perfectly parallel, to show what a second core is worth on this machine."""
    block, started = bytes(20_000_000), time.perf_counter()
    Control(threads).map(hashlib.sha512, [block] * 40)
    return time.perf_counter() - started


def threads(data: Path, _: Path) -> Rows:
    yield ["Work", "1 thread, s", "2 threads, s", "Ratio"]
    scenario = load_scenario(scenario_path(data, "missoula100"))
    runs = [(*timed(scenario, count), hashing_s(count)) for _ in range(REPEATS) for count in (1, 2)]
    planning, plans, hashing = zip(*runs, strict=True)
    same = "the same plan" if len(set(map(plan_to_json, plans))) == 1 else "PLANS DIFFER"
    for name, seconds in ((f"missoula100 ({same})", planning), ("Hashing, for reference", hashing)):
        yield ratio_row(name, statistics.median(seconds[::2]), statistics.median(seconds[1::2]))


def effort(data: Path, _: Path) -> Rows:
    yield ["Scenario", "Default effort", "Ten times the effort", "Default is worse by"]
    for name in SIZES:
        scenario = load_scenario(scenario_path(data, name))
        usual, tenfold = (
            plan_mission(
                replace(scenario, solver=replace(scenario.solver, effort=times))
            ).totals.cost
            for times in (1, 10)
        )
        yield [name, f"{usual:,.0f}", f"{tenfold:,.0f}", f"{usual / tenfold - 1:.2%}"]


def separation(data: Path, scratch: Path) -> Rows:
    yield ["Scenario", "Seed", "UAVs", "Unassigned", "Audit faults", "Flight time, s", "Added"]
    for name, seed in product(("missoula_fleet", "sitl6"), range(5)):
        path = scenario_path(data, name)
        scenario = load_scenario(path)
        together = replace(scenario, fleet=replace(scenario.fleet, separation_m=0))
        plan, free = plan_mission(scenario, seed=seed), plan_mission(together, seed=seed)
        save_plan(plan, scratch / "plan.json")
        yield [
            name,
            seed,
            len(plan.uavs),
            len(plan.unassigned),
            audit(data, path, scratch / "plan.json")["faults"],
            f"{plan.totals.flight_time_s:,.0f}",
            f"{plan.totals.flight_time_s / free.totals.flight_time_s - 1:.2%}",
        ]


def hub_scores(scenario: Scenario) -> tuple[HubScore, HubScore]:
    """Of Eq. 1's own site and of the chosen one, from separate plans."""
    alone = replace(scenario.solver, siting=replace(scenario.solver.siting, candidates=1))
    [own] = plan_mission(replace(scenario, solver=alone)).search.hub_scores
    [chosen] = (score for score in plan_mission(scenario).search.hub_scores if score.chosen)
    return own, chosen


def hubs(data: Path, _: Path) -> Rows:
    yield ["Scenario", "S at Eq. 1's hub", "S at the chosen hub", "Gain in S", "Gain in J"]
    for name in ("tujunga20", "missoula100", "oetztal_huts"):
        own, chosen = hub_scores(load_scenario(scenario_path(data, name)))
        yield [
            name,
            f"{own.total_cost:,.0f}",
            f"{chosen.total_cost:,.0f}",
            f"{1 - chosen.total_cost / own.total_cost:.2%}",
            f"{1 - chosen.flown_cost / own.flown_cost:.2%}",
        ]


def local_hubs(data: Path, _: Path) -> Rows:
    """Missions of a few valleys: the 15 tasks nearest to each of tujunga1000's first 20."""
    yield ["Gain over 20 local missions", "Least", "Median", "Mean", "Greatest"]
    large = load_scenario(scenario_path(data, "tujunga1000"))
    gains = []
    for centre in large.task_xy[:20]:
        nearest = np.hypot(*(large.task_xy - centre).T).argsort()[:15]
        tasks = [large.tasks[index] for index in nearest]
        own, chosen = hub_scores(replace(large, tasks=tasks, hub_sites=()))
        gains.append(
            (1 - chosen.total_cost / own.total_cost, 1 - chosen.flown_cost / own.flown_cost)
        )
    for name, gain in zip(("In S", "In J"), np.transpose(gains), strict=True):
        yield [name, *(f"{figure(gain):.2%}" for figure in (np.min, np.median, np.mean, np.max))]


def main() -> None:
    parts = commands, growth, threads, effort, separation, hubs, local_hubs
    arguments = parser_with_parts(__doc__, *parts).parse_args()
    warm_up()
    with tempfile.TemporaryDirectory() as scratch:
        print_tables(arguments.only, arguments.data, Path(scratch))


if __name__ == "__main__":
    main()
