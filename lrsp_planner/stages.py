"""The stages of planning, with their parts of the progress bar and of a time limit."""

from typing import NamedTuple


class Stage(NamedTuple):
    """``start`` and ``end`` are fractions of the stage that this one is a part of."""

    name: str
    start: float
    end: float
    time_share: float = 1.0  # of the time that is left when it starts, less the reserve
    reserve_s: float = 0.0  # per task, for the work after it that can't be cut short


SOLVING = Stage("Siting", 0.0, 0.95, 0.95, 0.0025)
VERIFYING = Stage("Verifying", 0.95, 1.0)
DONE = Stage("Done", 1.0, 1.0)

# Parts of SOLVING
SITING = Stage("Siting", 0.0, 0.03)
ESTIMATING = Stage("Estimating legs", 0.03, 0.25, 0.5, 0.002)
ROUTING = Stage("Scheduling", 0.25, 0.92, 0.85, 0.002)
ROUTING_UNSEPARATED = Stage("Scheduling", 0.25, 0.92, 0.95)
SEPARATING = Stage("Separating", 0.92, 1.0)

# Parts of ROUTING: a hub with no rivals, or the comparison and then each hub that is flown
ONLY_HUB = Stage("Scheduling", 0.0, 1.0)
COMPARING_HUBS = Stage("Comparing hubs", 0.0, 0.15, 0.15)
BEST_HUBS = [Stage("Scheduling", *span) for span in ((0.15, 0.72), (0.72, 0.9), (0.9, 1.0))]
BEST_HUB = Stage("Scheduling", 0.15, 1.0)

# Parts of a day's scheduling: urgent orders' times, the day in its soft limits, and lifting each
HURRYING = Stage("Scheduling", 0.0, 0.0, 0.15)
WITHIN_SOFT_LIMITS = Stage("Scheduling", 0.0, 1.0, 0.95)
CONCEDING = Stage("Scheduling", 1.0, 1.0, 0.6)

# Parts of WITHIN_SOFT_LIMITS: rounds of scheduling and refining, and then the last schedule
FEEDBACK_ROUNDS = [
    (Stage("Scheduling", 0.0, 0.35, 0.3), Stage("Refining legs", 0.35, 0.55, 0.45)),
    (Stage("Scheduling", 0.55, 0.67, 0.3), Stage("Refining legs", 0.67, 0.8, 0.4)),
    (Stage("Scheduling", 0.8, 0.86, 0.25), Stage("Refining legs", 0.86, 0.91, 0.3)),
    (Stage("Scheduling", 0.91, 0.94, 0.2), Stage("Refining legs", 0.94, 0.96, 0.3)),
]
SETTLING = Stage("Scheduling", 0.96, 1.0)
SETTLING_STEP = Stage("Scheduling", 0.0, 1.0, 0.4)


def equal_parts(name: str, count: int) -> list[Stage]:
    return [Stage(name, at / count, (at + 1) / count, 1 / (count - at)) for at in range(count)]
