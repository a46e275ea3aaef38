"""How near a true track came to the ground, the height limit, the zones and other UAVs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from lrsp_planner.control import Control
from lrsp_planner.model import PARKED_GAP_M, Handling, Scenario, Trajectory
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.px4.simulation.comparison.flights import Day, Flight
from lrsp_planner.verify import Rule, Violation
from lrsp_planner.verify.terrain_gaps import TerrainCheck
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_M, Fault
from lrsp_planner.verify.zone_entries import ZoneCheck

_ANY_HEIGHT_M = 1e6  # as a limit, it makes every segment a breach, of which the worst is exact


class Heights(NamedTuple):
    clearance_m: float
    greatest_m: float
    faults: list[Fault]


def reach_m(scenario: Scenario) -> float:
    """How far from a pad or a stop the UAV may be, and still count as there."""
    handling = scenario.uav.handling or Handling()
    return handling.track_error_m + handling.acceptance_radius_m


class Surroundings:
    """The verifier's own measures, which hold between the track's rows too."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._uav = scenario, scenario.uav
        self._ground = TerrainCheck(scenario.terrain, Control())
        margin_m = self._uav.horizontal_margin_m
        self._airspace = ZoneCheck(scenario.zones, margin_m, self._ground, Control())

    def heights(self, flight: Flight) -> Heights:
        """Clearance is waived over the pad and the stops, where the plan itself comes down."""
        uav, start, end = self._uav, flight.rows[:-1], flight.rows[1:]
        in_column = self._in_column(flight)
        cruise = ~(in_column[:-1] & in_column[1:])
        ends = start[cruise, 1:], end[cruise, 1:]
        low = self._ground.below(*ends, _ANY_HEIGHT_M, uav.horizontal_margin_m, worst_only=True)
        high = self._ground.above(start[:, 1:], end[:, 1:], -_ANY_HEIGHT_M, worst_only=True)
        lows_m = np.where(low.found & ~low.unknown, low.height_m, math.inf)
        highs_m = np.where(high.found & ~high.unknown, high.height_m, -math.inf)
        clearance_m, greatest_m, faults = lows_m.min(initial=math.inf), highs_m.max(initial=0), []
        for time_s in np.append(start[cruise, 0][low.unknown], start[high.unknown, 0])[:1]:
            faults.append(Fault(Rule.UNKNOWN_GROUND, "flew over or beside unknown ground", time_s))
        if clearance_m < uav.min_clearance_m - TOLERANCE_M:
            message = f"was {clearance_m:.2f} m above the ground; it must keep "
            time_s = start[cruise, 0][lows_m.argmin()]
            faults.append(Fault(Rule.CLEARANCE, f"{message}{uav.min_clearance_m:g} m", time_s))
        if greatest_m > uav.max_height_agl_m + TOLERANCE_M:
            message = f"was {greatest_m:.2f} m above the ground; the limit is "
            time_s = start[highs_m.argmax(), 0]
            faults.append(Fault(Rule.HEIGHT_LIMIT, f"{message}{uav.max_height_agl_m:g} m", time_s))
        if (top := flight.rows[flight.rows[:, 3].argmax()])[3] > uav.ceiling_m + TOLERANCE_M:
            message = f"was {top[3]:.2f} m above sea level; its ceiling is {uav.ceiling_m:g} m"
            faults.append(Fault(Rule.CEILING, message, top[0]))
        return Heights(float(clearance_m), float(greatest_m), faults)

    def zone_faults(self, flight: Flight) -> Iterator[Fault]:
        rows = flight.rows if len(flight.rows) > 1 else np.repeat(flight.rows, 2, axis=0)
        return self._airspace.faults(Track(rows, np.empty((0, 2)), self._ground, self._uav))

    def nearest_zone_m(self, flight: Flight) -> float:
        """On the map while it is closed, whatever its floor and ceiling."""
        times_s, gaps_m = flight.rows[:, 0], []
        whole = shapely.multipoints(flight.rows[:, 1:3])
        for zone in self.scenario.zones:
            is_closed = zone.is_closed(times_s)
            if is_closed.any():
                points = (
                    whole if is_closed.all() else shapely.multipoints(flight.rows[is_closed, 1:3])
                )
                gaps_m.append(zone.shape.distance(points) - zone.radius_m)
        return float(max(min(gaps_m, default=math.inf), 0.0))

    def _in_column(self, flight: Flight) -> Flags:
        times_s = [stop.start_s for stop in flight.sortie.stops] if flight.sortie else []
        sites = Trajectory(flight.planned).at([*flight.planned[[0, -1], 0], *times_s])[:, :2]
        gaps_m = np.linalg.norm(flight.rows[:, None, 1:3] - sites, axis=2)
        return np.asarray(gaps_m.min(axis=1) <= reach_m(self.scenario))


def path_errors_m(flight: Flight) -> tuple[float, float, float]:
    """The most that it was beside, below and above the nearest point of its planned path."""
    errors, least = np.zeros((len(flight.rows), 3)), np.full(len(flight.rows), math.inf)
    for start, end in itertools.pairwise(flight.planned[:, 1:]):
        offsets, step = flight.rows[:, 1:] - start, end - start
        offsets -= np.outer((offsets @ step / max(step @ step, 1e-9)).clip(0, 1), step)
        squares = (offsets**2).sum(axis=1)
        errors[squares < least] = offsets[squares < least]
        least = np.minimum(least, squares)
    return np.hypot(*errors[:, :2].T).max(), -errors[:, 2].min(), errors[:, 2].max()


def separation(days: Sequence[Day], separation_m: float) -> tuple[float, list[Violation]]:
    """The least gap between two UAVs in the air, and each pair's worst breach."""
    least_m, violations = math.inf, []
    for one, other in itertools.combinations(days, 2):
        times_s = np.union1d(one.rows[:, 0], other.rows[:, 0])
        gaps_m = _least_lengths(
            Trajectory(one.rows).at(times_s) - Trajectory(other.rows).at(times_s)
        )
        flying = [_is_airborne(day, times_s[:-1]) for day in (one, other)]
        both, either = flying[0] & flying[1], flying[0] | flying[1]
        least_m = min(least_m, gaps_m[both].min(initial=math.inf))
        needed_m = np.where(both, separation_m, min(separation_m, PARKED_GAP_M)) * either
        if (needed_m - gaps_m).max(initial=0) > TOLERANCE_M:
            at = (needed_m - gaps_m).argmax()
            message = (
                f"was {gaps_m[at]:.2f} m from {other.schedule.id}; "
                f"they must keep {needed_m[at]:g} m apart"
            )
            violations.append(Fault(Rule.SEPARATION, message, times_s[at]).of(one.schedule.id))
    return least_m, violations


def _least_lengths(offsets: Floats) -> Floats:
    """On the way from each offset to the next."""
    starts, steps = offsets[:-1], np.diff(offsets, axis=0)
    shares = -(starts * steps).sum(axis=1) / (steps**2).sum(axis=1).clip(min=1e-12)
    return np.asarray(np.linalg.norm(starts + shares.clip(0, 1)[:, None] * steps, axis=1))


def _is_airborne(day: Day, times_s: Floats) -> Flags:
    return np.asarray(np.interp(times_s, day.rows[:, 0], day.samples["on_ground"]) < 1)
