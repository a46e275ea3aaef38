"""Plan many generated scenarios, and test the planner and the verifier against each other."""

from __future__ import annotations

import argparse
import sys
import time
import traceback
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from lrsp_planner.verify import verify_plan

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "test"))

from support.live_days import BROKEN, MISLAID, REFUSED, live_day
from support.properties import (
    WORLDS,
    broken_plans,
    plainly_servable,
    planned,
    servable_alone,
    shaken,
    unsafe,
)
from support.sampler import disagreements

CRASHED = "Crashes"
UNSAFE = "Faults in a plan, or tasks withdrawn by the final check"
DISAGREED = "Disagreements between verifier and sampler on shaken plans"
MISSED = "Broken plans that were not caught"
LEFT_OUT = "Unassigned tasks that a simple flight would serve"
FAULTS = (CRASHED, UNSAFE, DISAGREED, MISSED, LEFT_OUT)
LIVE_FAULTS = {
    BROKEN: "Broken rules",
    MISLAID: "Differences from the ledger",
    REFUSED: "Replans refused",
}


def run_case(
    seed: int, world: str, counts: Counter[str], break_plans: bool
) -> Iterator[tuple[str, str]]:
    """Each fault of one case, with its kind."""
    rng, (scenario, plan) = np.random.default_rng(seed), planned(seed, world)
    counts["Scenarios"] += 1
    counts["Sorties"] += len(list(plan.sorties()))
    counts["Tasks served"] += len(scenario.tasks) - len(plan.unassigned)
    counts.update(f"Tasks unassigned: `{left.reason}`" for left in plan.unassigned)
    yield from ((UNSAFE, fault) for fault in unsafe(scenario, plan))
    servable = plainly_servable if world == "single" else servable_alone
    yield from ((LEFT_OUT, fault) for fault in servable(scenario, plan))
    if not (break_plans and plan.uavs):
        return
    changed = shaken(rng, scenario, plan)
    violations = verify_plan(scenario, changed)
    counts["Shaken plans"] += 1
    yield from ((DISAGREED, fault) for fault in disagreements(scenario, changed, violations))
    for name, caught in broken_plans(rng, scenario, plan, share=0.25):
        counts["Plans broken on purpose"] += 1
        if not caught:
            yield MISSED, name


def run_live_day(seed: int, counts: Counter[str]) -> Iterator[tuple[str, str]]:
    before = counts["Replans"]
    yield from ((LIVE_FAULTS[kind], fault) for kind, fault in live_day(seed, counts))
    counts["Days replanned" if counts["Replans"] > before else "Days with no flight"] += 1


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="not used: the scenarios are generated")
    parser.add_argument("--cases", type=int, default=2000)
    parser.add_argument(
        "--world", choices=WORLDS, default="single", help="one hub, a network, or one in wind"
    )
    parser.add_argument("--first", type=int, default=0, help="the first case's seed")
    parser.add_argument("--planner-only", action="store_true", help="shake and break no plans")
    parser.add_argument("--live", action="store_true", help="replan each day after random events")
    options = parser.parse_args()

    counts: Counter[str] = Counter()
    faults: Counter[str] = Counter()
    for seed in range(options.first, options.first + options.cases):
        try:
            case = run_case(seed, options.world, counts, not options.planner_only)
            found = list(run_live_day(seed, counts) if options.live else case)
        except Exception:
            found = [(CRASHED, traceback.format_exc(limit=-3))]
        for kind, fault in found:
            faults[kind] += 1
            print(f"seed {seed}: {kind}: {fault}", file=sys.stderr, flush=True)

    kinds = (CRASHED, *LIVE_FAULTS.values()) if options.live else FAULTS
    rows = [*sorted(counts.items()), *((kind, faults[kind]) for kind in kinds)]
    rows.append(("CPU seconds", round(time.process_time())))
    print_table(("What", "Count"), ((name, f"{count:,}") for name, count in rows))
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
