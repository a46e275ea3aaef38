"""From every set of hubs to a few options: sketches drop the hopeless, and plans decide."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario
from lrsp_planner.stages import Stage
from lrsp_planner.study.options import Mix, Option, Outcome, Score, choose, ranked, score_of
from lrsp_planner.study.season import Day
from lrsp_planner.study.trials import Outcomes, Trials

SITING = Stage("Finding sites", 0.0, 0.02)
_GROWING = Stage("Sketching sets of hubs", 0.02, 0.15)
_HALVING = Stage("Dropping sets of hubs", 0.15, 0.25)
_SIZING = Stage("Sketching fleets", 0.25, 0.4)
_PLANNING = Stage("Planning days", 0.4, 0.8)
_TRIMMING = Stage("Planning smaller fleets", 0.8, 0.9)
_TESTING = Stage("Planning unseen days", 0.9, 1.0)

_FIRST_DAYS, _MOST_SKETCHED_DAYS = 3, 24
_BEAM = 4  # sets of one size that are grown by a hub
_FINAL_SETS = 3
_FLEET_STEPS = 4  # a fleet first changes by this part of itself


@dataclass(frozen=True)
class OptionSearch:
    planned: Outcomes  # on all days, in the season's order
    best: Option
    sketches: list[Score]  # each option's on the most days that it was sketched on


def search(trials: Trials, aim: float | None, control: Control) -> OptionSearch:
    season = trials.season
    sketches = _Race(trials, aim, in_full=False)
    days = _telling_first(season.choosing)[:_MOST_SKETCHED_DAYS]
    sets = _grown_sets(sketches, days[:_FIRST_DAYS], control.part(_GROWING))
    sets = _halved(sketches, sets, days, control.part(_HALVING))
    options = _sized(sketches, sets, days, control.part(_SIZING))
    plans = _Race(trials, aim, in_full=True)
    # Real flights may need more UAVs than sketches do.
    busiest = _busiest(plans, options, season.choosing, control.part(_PLANNING))
    options = list(dict.fromkeys(options + busiest))
    options = _trimmed(plans, options, season.choosing, control.part(_TRIMMING))
    best = plans.leader(options, season.choosing, control)
    planned = trials.outcomes(options, season.days, True, control.part(_TESTING))
    return OptionSearch(planned, best, list(sketches.latest.values()))


class _Race:
    def __init__(self, trials: Trials, aim: float | None, in_full: bool) -> None:
        self.base, self.aim, self._trials, self._in_full = trials.base, aim, trials, in_full
        self.sites = [site.id for site in trials.hubs.sites]
        self.most_hubs = min(trials.hubs.max or len(self.sites), len(self.sites))
        self.latest: dict[Option, Score] = {}

    def outcomes(
        self, options: Iterable[Option], days: Sequence[Day], control: Control
    ) -> Outcomes:
        return self._trials.outcomes(list(dict.fromkeys(options)), days, self._in_full, control)

    def scores(
        self, options: Iterable[Option], days: Sequence[Day], control: Control
    ) -> list[Score]:
        found = self.outcomes(options, days, control)
        scores = {option: score_of(option, own, self.base) for option, own in found.items()}
        self.latest |= scores
        return list(scores.values())

    def leader(self, options: Iterable[Option], days: Sequence[Day], control: Control) -> Option:
        return choose(self.scores(options, days, control), self.aim).option

    def leaders(self, scores: Iterable[Score], count: int) -> list[Option]:
        return [score.option for score in ranked(scores, self.aim, count)]

    def set_of(self, hubs: Iterable[str]) -> Option:
        return Option(tuple(sorted(set(hubs), key=self.sites.index)))


def _telling_first(days: Sequence[Day]) -> list[Day]:
    """The busiest day, and then others in an order whose every start spans all loads."""
    by_load = sorted(days, key=lambda day: -len(day.tasks))
    return [by_load[at] for at in sorted(range(len(days)), key=lambda at: f"{at:020b}"[::-1])]


def _grown_sets(race: _Race, days: Sequence[Day], control: Control) -> list[Option]:
    """Add a hub to the best sets of each size, then let each hub of the best give way."""
    scores: list[Score] = []
    beam = [Option(())]
    for size in range(1, race.most_hubs + 1):
        grown = (race.set_of([*option.hubs, site]) for option in beam for site in race.sites)
        step = control.part(_nth(control, size - 1))
        sized = race.scores((option for option in grown if len(option.hubs) == size), days, step)
        scores, beam = scores + sized, race.leaders(sized, _BEAM)
        if size > len(choose(scores, race.aim).option.hubs) + 1:
            break
    options, step = [score.option for score in scores], control.part(Stage(control.stage, 1, 1))
    while True:
        hubs = race.leader(options, days, step).hubs
        swapped = (race.set_of({*hubs, new} - {old}) for old in hubs for new in race.sites)
        if not (fresh := [o for o in dict.fromkeys(swapped) if o.hubs and o not in options]):
            return options
        options += fresh


def _halved(race: _Race, sets: list[Option], days: Sequence[Day], control: Control) -> list[Option]:
    """Half as many sets go on to twice as many days. So does the best set of each size."""
    count, turn = _FIRST_DAYS, 0
    while True:
        scores = race.scores(sets, days[:count], control.part(_nth(control, turn)))
        if count >= len(days):
            race.scores(_busiest(race, sets, days, control), days, control)  # for the chart
            return race.leaders(scores, _FINAL_SETS)
        kept = race.leaders(scores, max(min(len(sets) // 2, len(days)), _FINAL_SETS + 1))
        for size in sorted({len(option.hubs) for option in sets}):
            kept += race.leaders((s for s in scores if len(s.option.hubs) == size), 1)
        sets, count, turn = list(dict.fromkeys(kept)), 2 * count, turn + 1


def _sized(race: _Race, sets: list[Option], days: Sequence[Day], control: Control) -> list[Option]:
    """Each set with its best fleet. The search for the first set's gives the others a start."""
    sized: list[Option] = []
    for number, hubs in enumerate(_busiest(race, sets, days, control)):
        own, options = control.part(_nth(control, number)), [hubs]
        options += [
            o for first in sized[:1] if is_allowed(o := hubs.with_mix(first.mix), race.base)
        ]
        step = 1 if sized else max(options[0].uavs // _FLEET_STEPS, 1)
        while step:
            around = neighbours(race.leader(options, days, own), step, race.base)
            fresh = [option for option in around if option not in options]
            options, step = options + fresh, step if fresh else step // 2
        sized.append(race.leader(options, days, own))
    return sized


def _busiest(
    race: _Race, options: list[Option], days: Sequence[Day], control: Control
) -> list[Option]:
    """Each set of hubs with the fleet that none of these days outgrows."""
    roomy = race.outcomes((option.with_mix(None) for option in options), days, control)
    return [hubs.with_mix(busiest_mix(own, race.base)) for hubs, own in roomy.items()]


def _trimmed(
    race: _Race, options: list[Option], days: Sequence[Day], control: Control
) -> list[Option]:
    """Take the least used UAV from the best option, until that makes it worse."""
    while (best := race.leader(options, days, control)).uavs > 1:
        outcomes = race.outcomes([best], days, control)[best]
        if (smaller := best.with_mix(busiest_mix(outcomes, race.base, best.uavs - 1))) in options:
            break
        options = [*options, smaller]
    return options


def _nth(control: Control, turn: int) -> Stage:
    """One of an unknown number of turns: each takes half of what is left of the bar."""
    return Stage(control.stage, 1 - 0.5**turn, 1 - 0.5 ** (turn + 1))


def busiest_mix(outcomes: Sequence[Outcome], base: Scenario, most: int | None = None) -> Mix:
    """The UAVs that these days used. Of more than ``most``, those that flew on the most days."""
    types = len(base.types)
    days_flown = Counter(
        (kind, number)
        for outcome in outcomes
        for kind, count in enumerate(outcome.mix(types))
        for number in range(count)
    )
    slots = sorted(days_flown, key=lambda slot: (-days_flown[slot], slot))
    kinds = [kind for kind, _ in slots[: most or base.fleet.max_uavs]]
    kinds = kinds or [max(range(types), key=lambda kind: base.types[kind].count != 0)]
    return tuple(kinds.count(kind) for kind in range(types))


def neighbours(option: Option, step: int, base: Scenario) -> Iterator[Option]:
    """With ``step`` UAVs more, fewer, or of another type."""
    assert option.mix
    for less, more in product([None, *range(len(option.mix))], repeat=2):
        mix = [n + step * ((kind == more) - (kind == less)) for kind, n in enumerate(option.mix)]
        if less != more and is_allowed(other := option.with_mix(mix), base):
            yield other


def is_allowed(option: Option, base: Scenario) -> bool:
    for count, kind in zip(option.mix or (), base.types, strict=True):
        at_hand = kind.count if kind.hub in (None, *option.hubs) else 0
        if count < 0 or (at_hand is not None and count > at_hand):
            return False
    return 0 < option.uavs <= (base.fleet.max_uavs or option.uavs)
