"""An order, or a part of one, as it is planned."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from lrsp_planner.model import Task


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
    later: "Visit | None" = None  # in another spell when zones are open, should this one fail

    @property
    def aim_s(self) -> float:
        return min(self.latest_s, self.due_s)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Visit) and (self.site, self.part) == (other.site, other.part)

    def __hash__(self) -> int:
        return hash((self.site, self.part))


def priority_of(tasks: Iterable[Task]) -> tuple[float, int]:
    """To compare what two plans leave out. Parts of an order may not add up exactly."""
    priorities = [task.priority for task in tasks]
    return round(math.fsum(priorities), 9), len(priorities)
