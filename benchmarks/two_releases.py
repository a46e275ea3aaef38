"""This checkout beside another: the same plans and replans, each made by both in turn.

Every replan starts from the other checkout's plan, so both are asked the very same question.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import Rows, parser_with_parts, print_tables
from lrsp_planner import Plan, Scenario, load_scenario, verify_plan
from lrsp_planner.outputs.plan_file import plan_from_json

REPOSITORY = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(REPOSITORY / "test"))
from support.live_days import EVENTS, Moment, random_time_s  # noqa: E402
from support.properties import WORLDS  # noqa: E402
from support.worlds import pick  # noqa: E402

SCENARIOS = (
    *("sitl6", "paper20_hills", "tujunga20", "oetztal_huts", "oetztal_network", "wind_plain"),
    *("missoula_day", "missoula_wind", "missoula_network", "missoula_fleet", "missoula100"),
    *("tujunga_small_fleet", "tujunga1000"),
)
REPLANS = 3
WORKER = """
import pickle, sys, time
from lrsp_planner import InputError, plan_mission, replan_mission
from lrsp_planner.outputs.plan_file import plan_from_json, plan_to_json
from lrsp_planner.pipeline import warm_up
warm_up()
while sys.stdin.buffer.peek(1):
    scenario, earlier, at_s, states = pickle.load(sys.stdin.buffer)
    for task in scenario.tasks:  # a later release's task has more fields
        for name in vars(task).keys() - task.__dataclass_fields__.keys():
            del vars(task)[name]
    earlier, started = earlier and plan_from_json(earlier), time.process_time()
    try:
        if earlier:
            plan = replan_mission(scenario, earlier, at_s, states=states, threads=1)
        else:
            plan = plan_mission(scenario, threads=1)
    except InputError:
        plan = None
    cpu_s = time.process_time() - started
    pickle.dump((plan and plan_to_json(plan), cpu_s), sys.stdout.buffer)
    sys.stdout.flush()
"""


class Answer(NamedTuple):
    text: str | None  # None for a refusal
    cpu_s: float

    @property
    def plan(self) -> Plan:
        assert self.text
        return plan_from_json(self.text)


class Release:
    def __init__(self, checkout: Path) -> None:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._worker = subprocess.Popen([sys.executable, "-c", WORKER], cwd=checkout, **pipes)

    def ask(self, question: tuple) -> Answer:
        pickle.dump(question, self._worker.stdin)
        self._worker.stdin.flush()
        return Answer(*pickle.load(self._worker.stdout))


class Pair(NamedTuple):
    scenario: Scenario
    is_replan: bool
    other: Answer
    own: Answer


def day(scenario: Scenario, seed: int, other: Release, own: Release) -> Iterator[Pair]:
    """A first plan, and replans after random events."""
    rng, question, at_s = np.random.default_rng([seed, 6]), (scenario, None, 0.0, []), 0.0
    yield Pair(scenario, False, earlier := other.ask(question), own.ask(question))
    for _ in range(REPLANS):
        if not (earlier.text and (plan := earlier.plan).uavs):
            return
        now = Moment(rng, scenario, plan, at_s := random_time_s(rng, plan, at_s))
        for _ in range(pick(rng, 1, 1, 2)):
            pick(rng, *EVENTS)(now)
        question = now.scenario, earlier.text, at_s, list(now.states.values())
        yield Pair(now.scenario, True, answer := other.ask(question), own.ask(question))
        if answer.text:
            scenario, earlier = now.scenario, answer


HEADING = [
    *("Work", "Compared", "Serve fewer", "Serve more", "Cost", "Over 0.5% dearer"),
    *("Over 0.5% cheaper", "Violations", "Refused: other", "This", "CPU, s: other", "This"),
]


def rows(name: str, pairs: list[Pair]) -> Rows:
    """Costs are compared where both serve the same orders."""
    for is_replan in (False, True):
        kind = [pair for pair in pairs if pair.is_replan == is_replan]
        both = [pair for pair in kind if pair.other.text and pair.own.text]
        plans = [(pair.other.plan, pair.own.plan) for pair in both]
        lost = [[{entry.task for entry in plan.unassigned} for plan in two] for two in plans]
        same = [two for two, (old, new) in zip(plans, lost, strict=True) if old == new]
        old, new = np.array([[p.totals.cost for p in two] for two in same]).reshape(-1, 2).T
        yield [
            f"{name}, {'replans' if is_replan else 'first plans'}",
            len(both),
            sum(len(a) < len(b) for a, b in lost),
            sum(len(a) > len(b) for a, b in lost),
            f"{new.sum() / old.sum() - 1 if old.any() else 0:+.2%}",
            (new > old * 1.005).sum(),
            (new < old * 0.995).sum(),
            sum(len(verify_plan(p.scenario, p.own.plan)) for p in kind if p.own.text),
            sum(not pair.other.text for pair in kind),
            sum(not pair.own.text for pair in kind),
            f"{sum(pair.other.cpu_s for pair in both):.1f}",
            f"{sum(pair.own.cpu_s for pair in both):.1f}",
        ]


def acceptance(data: Path, _count: int, *releases: Release) -> Rows:
    yield HEADING
    for seed, name in enumerate(SCENARIOS):
        scenario = load_scenario(data / "scenarios" / f"{name}.yaml")
        yield from rows(name, list(day(scenario, seed, *releases)))


def generated(_data: Path, count: int, *releases: Release) -> Rows:
    yield HEADING
    for name in ("single", "everything"):
        days = (day(WORLDS[name](seed), seed, *releases) for seed in range(count))
        yield from rows(name, [pair for pairs in days for pair in pairs])


def main() -> None:
    parser = parser_with_parts(__doc__, acceptance, generated)
    parser.add_argument("--against", type=Path, default=REPOSITORY, help="another checkout")
    parser.add_argument("--days", type=int, default=100, help="generated, of each kind")
    arguments = parser.parse_args()
    releases = Release(arguments.against), Release(REPOSITORY)
    print_tables(arguments.only, arguments.data, arguments.days, *releases)


if __name__ == "__main__":
    main()
