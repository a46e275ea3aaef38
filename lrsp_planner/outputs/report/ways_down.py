"""Where to land from each part of a route, for its sheet."""

from dataclasses import dataclass
from itertools import groupby
from string import ascii_uppercase

import numpy as np

from lrsp_planner.contingency.ways import Ways
from lrsp_planner.model import Plan, Scenario, Trajectory
from lrsp_planner.model.arrays import Flags
from lrsp_planner.outputs.exports.flights import Briefing
from lrsp_planner.outputs.report.wording import position

_SLIGHT_S = 10.0  # a pilot does not leave the mission to land this much sooner


@dataclass(frozen=True)
class Stretch:
    """From all of it, one way is the quickest to the ground."""

    from_s: float
    until_s: float
    way: str
    place: str
    position: str
    longest_s: float


def fork_name(diversion: int) -> str:
    """It names the point at which a diversion leaves the track."""
    rounds, letter = divmod(diversion, len(ascii_uppercase))
    return f"{ascii_uppercase[letter]}{rounds or ''}"


def stretches_of(scenario: Scenario, plan: Plan, flight: Briefing) -> list[Stretch]:
    """They cover what is still to fly. There are none if the plan has proved no ways down."""
    sortie = flight.sortie
    if sortie.ways_down is None or flight.standing.has_landed or not plan.uav_of(flight.uav):
        return []
    ways = Ways.of(plan, flight.uav, sortie)
    times_s = ways.course.times_s
    if times_s[-1] <= times_s[0]:
        return []
    time_s, diversions, is_back = ways.profile(
        Trajectory(sortie.trajectory).standing_on(scenario.terrain)
    )
    rest_s = times_s[-1] - times_s[:-1]
    as_planned = time_s > rest_s - _SLIGHT_S
    diversions, is_back = np.where(as_planned, -1, diversions), is_back & ~as_planned
    pieces = np.flatnonzero((time_s > 0) & (times_s[1:] > flight.standing.now_s))
    time_s = np.where(as_planned, rest_s, time_s)
    stretches = []
    turns_home = is_back & (diversions < 0)
    for choice, group in groupby(pieces, lambda n: (diversions[n], turns_home[n], as_planned[n])):
        own = list(group)
        way, place, (x, y) = _way(flight, choice[0], is_back[own], as_planned[own[0]])
        stretches.append(
            Stretch(
                max(float(times_s[own[0]]), flight.standing.now_s),
                float(times_s[own[-1] + 1]),
                way,
                place,
                position(plan.frame, x, y),
                float(time_s[own].max()),
            )
        )
    return stretches


def _way(
    flight: Briefing, number: int, is_back: Flags, as_planned: bool
) -> tuple[str, str, list[float]]:
    """The way in words, and the name and the position of its end."""
    sortie, turns_back = flight.sortie, bool(is_back.all())
    heading = "Back" if turns_back else "On or back" if is_back.any() else "On"
    if number >= 0 and sortie.ways_down:
        diversion = sortie.ways_down.diversions[number]
        way = f"{heading} to {fork_name(number)}, then dashed path"
        return way, diversion.to, diversion.trajectory[-1, 1:3].tolist()
    way = "On as planned" if as_planned else f"{heading} along the route, nonstop"
    place = (not turns_back and flight.standing.ends_at) or "its pad"
    return way, place, sortie.trajectory[0 if turns_back else -1, 1:3].tolist()
