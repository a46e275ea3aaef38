"""What the flags of `lrsp replan` say about the fleet."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from lrsp_planner.errors import InputError, ReplanError
from lrsp_planner.inputs.values.clock import FlagTimes
from lrsp_planner.model import Plan, Scenario, UavState
from lrsp_planner.model.clock import Clock
from lrsp_planner.model.georeference import from_lonlat
from lrsp_planner.verify.frames import Reframe


def states_of(
    arguments: Namespace, scenario: Scenario, earlier: Plan, at_s: float, times: FlagTimes
) -> list[UavState]:
    states: dict[str, UavState] = {}

    def say(uav: str, **facts: Any) -> None:
        states[uav] = replace(states.get(uav) or UavState(uav), **facts)

    for flag, fact in (("ground", "grounded"), ("release", "released"), ("recall", "recalled")):
        for uav in getattr(arguments, flag):
            say(uav, **{fact: True})
    for uav, time in arguments.late:
        say(uav, ready_s=times.seconds("--late", time))
    aboard = {parcel.task for _, _, sortie in earlier.sorties() for parcel in sortie.returned}
    for order in dict.fromkeys(arguments.failed):
        reached = [
            (stop.arrival_s, uav.id)
            for uav, _, sortie in earlier.sorties()
            for stop in sortie.stops
            if stop.task == order and stop.arrival_s < at_s
        ]
        if not reached and order in aboard:  # an earlier replan was told so
            continue
        if not reached:
            when = Clock(scenario.start_time).at(at_s)
            raise ReplanError(f"--failed {order}: no UAV has reached that order by {when}")
        carrier = max(reached)[1]
        say(
            carrier,
            undelivered=[*(states[carrier].undelivered if carrier in states else ()), order],
        )
    for text in arguments.landed:
        uav, facts = _landing(text, scenario, earlier, at_s, times)
        say(uav, landed=True, **facts)
    return list(states.values())


def _landing(
    text: str, scenario: Scenario, earlier: Plan, at_s: float, times: FlagTimes
) -> tuple[str, dict[str, Any]]:
    """The UAV that UAV[=PLACE][@TIME] names, and what it says of it."""
    has_time = "@" in text.split("=", 1)[-1] and all(uav.id != text for uav in earlier.uavs)
    report, _, time = text.rpartition("@") if has_time else (text, "", "")
    uav, _, place = report.partition("=")
    sorties = [sortie for own, _, sortie in earlier.sorties() if own.id == uav]
    is_away = place and all(place != sortie.hub for sortie in sorties)  # its pad is beside its hub
    facts: dict[str, Any] = {"position": _position(place, scenario, earlier) if is_away else None}
    left_s, clock = times.seconds("--landed", time) if time else at_s, Clock(scenario.start_time)
    if left_s > at_s:
        raise ReplanError(f"--landed {text}: that is after the replan at {clock.at(at_s)}")
    begun = sum(sortie.take_off_s < left_s for sortie in sorties)
    if is_away and sorties and not begun:
        raise ReplanError(f"--landed {text}: {uav} has not taken off by {clock.at(left_s)}")
    return uav, facts | ({"progress_s": left_s, "sorties_begun": begun} if time else {})


def _position(place: str, scenario: Scenario, earlier: Plan) -> tuple[float, ...]:
    """In the earlier plan's frame, from a place's id or from a pair of numbers."""
    terrain = scenario.terrain
    to_scenario = Reframe(earlier.frame, terrain.frame, []).points
    named = {hub.id: to_scenario(np.array([[hub.x, hub.y]])) for hub in earlier.hubs}
    named |= {
        task.id: np.array([[task.x, task.y]]) for task in scenario.tasks if task.id not in named
    }
    named |= {site.id: np.array([[site.x, site.y]]) for site in scenario.landing_sites}
    if (xy := named.get(place)) is None:
        try:
            first, second = map(float, place.split(","))
        except ValueError:
            raise InputError(
                f"--landed: {place!r} is no landing site, hub or order, and no position such as "
                "46.91,10.87"
            ) from None
        xy = np.array([[first, second]]) - terrain.frame.origin
        if terrain.frame.crs:
            xy = from_lonlat(terrain.frame, np.array([[second, first]]))
    if not (np.isfinite(xy).all() and np.isfinite(ground_m := terrain.ground_m(xy)).all()):
        raise InputError(f"--landed: the ground at {place} is unknown; give latitude,longitude")
    [[x, y]] = Reframe(terrain.frame, earlier.frame, []).points(xy).tolist()
    return x, y, float(ground_m[0])
