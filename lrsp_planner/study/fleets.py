"""Which fleets are worth trying."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import product

from lrsp_planner.model import Scenario
from lrsp_planner.study.options import Mix, Option, Outcome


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
