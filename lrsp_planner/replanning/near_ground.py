"""Mend a day without breaking ``fleet.max_diversion_s``."""

import math
from collections.abc import Sequence

from lrsp_planner.control import Control
from lrsp_planner.model import Reason, Unassigned
from lrsp_planner.planning.ways_down import worked_out
from lrsp_planner.replanning.loosening import Loose
from lrsp_planner.replanning.mending import mended
from lrsp_planner.replanning.roster import Roster


def mended_near_ground(roster: Roster, loose: Sequence[Loose], control: Control) -> Roster:
    """Orders that take a sortie beyond the limit are left out, and the rest are put in again."""
    settled = {stop.task for _, sortie in roster.sorties() for stop in sortie.stops}
    refused: dict[str, Unassigned] = {}
    while True:
        small = mended(roster, loose, control, refused)
        if not (found := _too_far(small, settled | set(refused), control)):
            return small
        refused |= found


def _too_far(roster: Roster, settled: set[str], control: Control) -> dict[str, Unassigned]:
    if math.isinf(limit_s := roster.scenario.fleet.max_diversion_s):
        return {}
    found = {}
    for work in worked_out(roster.scenario, roster.plan(), roster.diversions, control):
        if (longest_s := work.time_s.max()) > limit_s:
            new = [roster.tasks[s.task] for s in work.given.stops if s.task not in settled]
            message = (
                f"on a sortie that serves it, the quickest way down takes up to {longest_s:.0f} s; "
                f"fleet.max_diversion_s is {limit_s:g}"
            )
            for task in [task for task in new if work.time_over_s(task) > limit_s] or new:
                found[task.id] = Unassigned(task.id, Reason.NO_WAY_DOWN.value, message)
    return found
