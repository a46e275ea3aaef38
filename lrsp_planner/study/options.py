"""An option, what a day comes to with it, and the rule that chooses between options."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from lrsp_planner.model import Scenario

AS_GOOD = 0.005  # of the orders: serving this much less than the most is serving as many
_AS_CHEAP = 1.005

Mix = tuple[int, ...]  # how many UAVs of each of the scenario's types


@dataclass(frozen=True)
class Option:
    hubs: tuple[str, ...]
    mix: Mix | None = None  # None is the whole fleet, of which a day pays for those that it uses

    @property
    def uavs(self) -> int:
        return sum(self.mix or ())

    def with_mix(self, mix: Iterable[int] | None) -> "Option":
        return Option(self.hubs, None if mix is None else tuple(mix))

    def applied_to(self, scenario: Scenario) -> Scenario:
        """Its hubs stand already, so opening them is free. Orders stocked elsewhere are gone."""
        assert scenario.hubs
        sites = [replace(s, opening_cost=0.0) for s in scenario.hubs.sites if s.id in self.hubs]
        counts = self.mix or [kind.count for kind in scenario.types]
        homes = (None, *self.hubs)
        types = [
            replace(kind, count=count) if kind.hub in homes else replace(kind, count=0, hub=None)
            for kind, count in zip(scenario.uav_types, counts, strict=False)
        ]
        return replace(
            scenario,
            tasks=[task for task in scenario.tasks if task.hub in homes],
            hubs=replace(scenario.hubs, sites=sites, max=None),
            uav_types=types,
            fleet=replace(scenario.fleet, max_uavs=self.uavs or scenario.fleet.max_uavs),
        )


class Miss(NamedTuple):
    task: str
    reason: str
    message: str


class Outcome(NamedTuple):
    """Of one day with one option."""

    orders: int
    flown_cost: float  # the objective alone
    uavs: Sequence[tuple[str, int]]  # the hub and the type's number of each that flew
    missed: Sequence[Miss]

    @property
    def served(self) -> int:
        return self.orders - len(self.missed)

    def mix(self, types: int) -> Mix:
        counts = Counter(kind for _, kind in self.uavs)
        return tuple(counts[kind] for kind in range(types))

    def fits(self, mix: Mix) -> bool:
        return all(used <= owned for used, owned in zip(self.mix(len(mix)), mix, strict=True))


class Score(NamedTuple):
    option: Option
    served_share: float
    mean_cost: float
    days: int


def cost_of(option: Option, outcome: Outcome, base: Scenario) -> float:
    """A day pays for every hub and UAV of the option, whether or not it uses them."""
    assert base.hubs
    mix = option.mix or outcome.mix(len(base.types))
    fleet = sum(n * (kind.dispatch_cost or 0.0) for n, kind in zip(mix, base.types, strict=True))
    return outcome.flown_cost + fleet + sum(map(base.hubs.opening_cost_of, option.hubs))


def score_of(option: Option, outcomes: Sequence[Outcome], base: Scenario) -> Score:
    orders = sum(outcome.orders for outcome in outcomes)
    share = sum(outcome.served for outcome in outcomes) / orders if orders else 1.0
    cost = sum(cost_of(option, outcome, base) for outcome in outcomes) / len(outcomes)
    return Score(option, share, cost, len(outcomes))


def share_needed(scores: Sequence[Score], aim: float | None) -> float:
    most = max(score.served_share for score in scores)
    return aim if aim is not None and aim <= most else most - AS_GOOD


def choose(scores: Sequence[Score], aim: float | None) -> Score:
    """The cheapest that serves enough. Of those that cost about the same, the smallest."""
    needed = share_needed(scores, aim)
    able = [score for score in scores if score.served_share >= needed]
    cheapest = min(score.mean_cost for score in able)
    return min(
        (score for score in able if score.mean_cost <= cheapest * _AS_CHEAP),
        key=lambda s: (len(s.option.hubs), s.option.uavs, -s.served_share, s.mean_cost),
    )


def ranked(scores: Iterable[Score], aim: float | None, count: int) -> list[Score]:
    """The choice, then the choice without that one, and so on."""
    left, leaders = list(scores), list[Score]()
    while left and len(leaders) < count:
        leaders.append(choose(left, aim))
        left.remove(leaders[-1])
    return leaders
