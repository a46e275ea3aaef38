"""An order, or a part of one, as it is planned."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from lrsp_planner.model import Task
from lrsp_planner.sorties.evaluator import Needs


@dataclass(frozen=True, kw_only=True, eq=False)
class Visit(Task):
    """Its window and service allow for the handover, the margin and zones that close.

    A visit stays the same visit when the planner changes those.
    """

    site: int  # its number among the ends of legs
    ordered_s: float  # the service that the order asks for
    part: int = 0  # from 1, for an order that is split
    closes_s: float = math.inf  # the last start, with no margin
    due_s: float = math.inf  # when an urgent one should start by
    max_wait_s: float = math.inf
    later: "Visit | None" = None  # in another interval when zones are open, should this one fail

    @property
    def aim_s(self) -> float:
        return min(self.latest_s, self.due_s)

    @property
    def needs(self) -> Needs:
        window = self.release_s, self.earliest_s, self.latest_s, self.aim_s
        return Needs(self.demand_kg, self.pickup_kg, *window, self.service_s, self.max_wait_s)

    def served_by_s(self, arrival_s: float) -> float:
        return max(arrival_s, self.earliest_s) + self.service_s

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Visit) and (self.site, self.part) == (other.site, other.part)

    def __hash__(self) -> int:
        return hash((self.site, self.part))


def priority_of(tasks: Iterable[Task]) -> tuple[float, int]:
    """To compare what two plans leave out. Parts of an order may not add up exactly."""
    priorities = [task.priority for task in tasks]
    return round(math.fsum(priorities), 9), len(priorities)
