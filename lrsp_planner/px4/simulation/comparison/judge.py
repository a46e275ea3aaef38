"""Each flight's figures, and every way in which the day fell short of its plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.model import Plan, Scenario, Uav
from lrsp_planner.outputs.missions.route import only_collects, weighed_stops
from lrsp_planner.px4.simulation.comparison import margins
from lrsp_planner.px4.simulation.comparison.flights import Day, Flight, days_of
from lrsp_planner.px4.simulation.comparison.parcels import Release, release_faults, releases
from lrsp_planner.verify import Rule, Violation
from lrsp_planner.verify.violation import Fault

HARDEST_TOUCHDOWN_MPS = 1.0  # PX4 lands at 0.7 m/s, and at 0.3 with a distance sensor
_TIPPED_DEG = 60.0


class Flown(NamedTuple):
    """One flight's figures. Times run from arming to disarming."""

    uav: str
    sortie: int
    planned_s: float
    flown_s: float
    late_s: float  # at its launch
    beside_m: float
    below_m: float
    above_m: float
    touchdown_mps: float
    planned_wh: float | None
    used_wh: float


@dataclass
class Comparison:
    scenario: Scenario
    uavs: list[Uav] = field(default_factory=list)  # each one's limits
    flights: list[Flown] = field(default_factory=list)
    releases: list[Release] = field(default_factory=list)
    clearance_m: float = math.inf
    greatest_height_m: float = 0.0
    nearest_zone_m: float = math.inf
    separation_m: float = math.inf
    violations: list[Violation] = field(default_factory=list)


def compare_track(
    scenario: Scenario, plan: Plan, track: np.ndarray, tolerance: float = 0.03
) -> Comparison:
    """The limits are the scenario's. ``tolerance`` is a fraction of each sortie's planned time.

    It is waived for those begun before a replan, which took their times as they came.
    """
    days = days_of(plan, track, scenario.terrain.frame)
    result, limits = Comparison(scenario), {kind.id: kind.uav for kind in scenario.types}
    for day in days:
        if (uav := limits.get(day.schedule.type)) is None:
            raise InputError(
                f"the plan is not of this scenario, which lacks the UAV type of {day.schedule.id}"
            )
        result.uavs.append(uav)
        surroundings = margins.Surroundings(replace(scenario, uav=uav, uav_types=()))
        served = set[tuple[int, str]]()
        for flight in day.flights:
            is_history = flight.planned[0, 0] < (plan.replanned_at_s or -math.inf)
            left = _add_flight(result, flight, surroundings, math.inf if is_history else tolerance)
            served |= {(flight.number, release.task) for release in left}
        result.violations += _omissions(day, served)
    result.separation_m, too_close = margins.separation(days, scenario.fleet.separation_m)
    result.violations += too_close
    return result


def _add_flight(
    result: Comparison, flight: Flight, surroundings: margins.Surroundings, tolerance: float
) -> list[Release]:
    scenario, flown, heights = surroundings.scenario, _figures(flight), surroundings.heights(flight)
    left = releases(scenario, flight)
    result.flights.append(flown)
    result.releases += left
    result.clearance_m = min(result.clearance_m, heights.clearance_m)
    result.greatest_height_m = max(result.greatest_height_m, heights.greatest_m)
    result.nearest_zone_m = min(result.nearest_zone_m, surroundings.nearest_zone_m(flight))
    faults = [
        *heights.faults,
        *surroundings.zone_faults(flight),
        *(fault for release in left for fault in release_faults(scenario, release)),
        *_budget_faults(scenario, flight),
    ]
    result.violations += (fault.of(flight.uav, flight.number) for fault in faults)
    result.violations += (
        Violation(rule, message, flight.uav, flight.number, time_s)
        for rule, message, time_s in _mishaps(scenario, flight, flown, tolerance)
    )
    return left


def _figures(flight: Flight) -> Flown:
    charges_wh = flight.samples["charge_wh"]
    return Flown(
        flight.uav,
        flight.number,
        float(np.ptp(flight.planned[:, 0])),
        float(np.ptp(flight.rows[:, 0])),
        float(flight.rows[0, 0] - flight.planned[0, 0]),
        *margins.path_errors_m(flight),
        touchdown_mps=float(flight.samples["impact_mps"].max()),
        planned_wh=flight.sortie.energy_wh if flight.sortie else None,
        used_wh=float(charges_wh[0] - charges_wh.min()),
    )


def _budget_faults(scenario: Scenario, flight: Flight) -> Iterator[Fault]:
    uav, samples = scenario.uav, flight.samples
    airborne_s = np.diff(flight.rows[:, 0])[samples["on_ground"][:-1] == 0].sum()
    if airborne_s > uav.endurance_s:
        message = f"was {airborne_s:.0f} s in the air; its endurance is {uav.endurance_s:g} s"
        yield Fault(Rule.ENDURANCE, message)
    if uav.battery:
        least_wh = samples["charge_wh"].min()
        kept_wh = uav.battery.reserve * uav.battery.capacity_wh
        if least_wh < kept_wh or least_wh == 0:
            message = f"had {least_wh:.0f} Wh left; its reserve is {kept_wh:.0f} Wh"
            yield Fault(Rule.BATTERY, message)


def _mishaps(
    scenario: Scenario, flight: Flight, flown: Flown, tolerance: float
) -> Iterator[tuple[str, str, float | None]]:
    """What can befall a flight and not a plan, so that the verifier has no rule for it."""
    times_s, samples = flight.rows[:, 0], flight.samples
    if flown.touchdown_mps > HARDEST_TOUCHDOWN_MPS:
        message = f"hit the ground at {flown.touchdown_mps:.1f} m/s"
        yield "touchdown", message, times_s[samples["impact_mps"].argmax()]
    for time_s in times_s[(samples["on_ground"] > 0) & (samples["tilt_deg"] > _TIPPED_DEG)][:1]:
        yield "touchdown", "tipped over on the ground", time_s
    away_m = math.dist(flight.rows[-1, 1:3], flight.planned[-1, 1:3])
    if flight.sortie is None:
        yield "unplanned", "flew after its last sortie", times_s[0]
    elif not flight.has_ended:
        yield "unfinished", "the track ends during this flight", times_s[-1]
    elif away_m > margins.reach_m(scenario):
        yield "unfinished", f"ended {away_m:.0f} m from its pad", times_s[-1]
    elif abs(flown.flown_s - flown.planned_s) > tolerance * flown.planned_s:
        message = f"took {flown.flown_s:.0f} s, which is not within {tolerance:.0%} of the plan's"
        yield "duration", f"{message} {flown.planned_s:.0f} s", None


def _omissions(day: Day, served: set[tuple[int, str]]) -> Iterator[Violation]:
    name, flown = day.schedule.id, {flight.number for flight in day.flights}
    for number, sortie in enumerate(day.schedule.sorties, 1):
        if number not in flown:
            yield Violation("unfinished", "it was not flown", name, number)
        for stop in weighed_stops(sortie):
            if (number, stop.task) not in served:
                message = f"the parcel for {stop.task!r} never left"
                if only_collects(stop):
                    message = f"it never stopped for the pick-up {stop.task!r}"
                yield Fault(Rule.MISSING_TASK, message).of(name, number)
