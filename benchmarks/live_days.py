"""Replanning: the time for one new order, and a day that unfolds against one known in advance."""

import statistics
import time
from dataclasses import replace
from pathlib import Path

from benchmarks.common import Rows, parser_with_parts, print_tables
from lrsp_planner import Plan, Scenario, load_scenario, plan_mission, replan_mission
from lrsp_planner.pipeline import warm_up

NOTICE_S = 3600.0
NEW_ORDERS = 5


def one_order(data: Path) -> Rows:
    yield ["Scenario", "First plan, s", "One new order, s", "Ratio", "Sorties changed"]
    for name in ("missoula100", "tujunga1000"):
        whole = load_scenario(data / "scenarios" / f"{name}.yaml")
        by_window = sorted(whole.tasks, key=lambda task: task.earliest_s)
        known, new = by_window[:-NEW_ORDERS], by_window[-NEW_ORDERS:]
        started = time.perf_counter()
        plan = plan_mission(replace(whole, tasks=known))
        first_s, times_s, changed = time.perf_counter() - started, [], []
        at_s = max(new[0].earliest_s - NOTICE_S, 0.0)
        for task in new:
            scenario, started = replace(whole, tasks=[*known, task]), time.perf_counter()
            replanned = replan_mission(scenario, plan, at_s)
            times_s.append(time.perf_counter() - started)
            changed.append(len(replanned.changes))
            assert len(replanned.unassigned) == len(plan.unassigned)
        usual_s = statistics.median(times_s)
        yield [name, f"{first_s:.1f}", f"{usual_s:.2f}", f"{usual_s / first_s:.2f}", max(changed)]


def unfolding(scenario: Scenario) -> tuple[Scenario, Plan]:
    """Every third order is known only an hour before its window. Hindsight can't send it sooner."""
    tasks = [
        replace(task, release_s=max(task.earliest_s - NOTICE_S, 0.0)) if number % 3 == 0 else task
        for number, task in enumerate(scenario.tasks)
    ]

    def known_at(time_s: float) -> Scenario:
        return replace(scenario, tasks=[task for task in tasks if task.release_s <= time_s])

    plan = plan_mission(known_at(0.0))
    for at_s in sorted({task.release_s for task in tasks} - {0.0}):
        plan = replan_mission(known_at(at_s), plan, at_s)
    return replace(scenario, tasks=tasks), plan


def hindsight(data: Path) -> Rows:
    yield ["Scenario", "Flight with hindsight, s", "As it unfolds, s", "More", "Orders lost"]
    for name in ("missoula_day", "missoula_fleet"):
        scenario, plan = unfolding(load_scenario(data / "scenarios" / f"{name}.yaml"))
        best = plan_mission(scenario)
        best_s, flown_s = best.totals.flight_time_s, plan.totals.flight_time_s
        lost = {entry.task for entry in plan.unassigned} - {entry.task for entry in best.unassigned}
        yield [name, f"{best_s:,.0f}", f"{flown_s:,.0f}", f"{flown_s / best_s - 1:.1%}", len(lost)]


def main() -> None:
    arguments = parser_with_parts(__doc__, one_order, hindsight).parse_args()
    warm_up()
    print_tables(arguments.only, arguments.data)


if __name__ == "__main__":
    main()
