"""The corridor over a track: any flight between its floor and its ceiling keeps rules 1 and 2.

Floor and ceiling run straight from station to station, and are bounds, not samples.
"""

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.rules import Rules, rules_of
from lrsp_planner.airspace.stations import (
    Station,
    Stations,
    Workspace,
    lay_stations,
    runs_of,
    workspace,
)
from lrsp_planner.airspace.terrain_bounds import (
    Ground,
    ground_above,
    ground_below,
    ground_of,
    stretch_between,
)
from lrsp_planner.airspace.zone_crossings import avoid_zones
from lrsp_planner.airspace.zone_table import ZoneTable, zone_table
from lrsp_planner.control import Control
from lrsp_planner.jit import inner_kernel, lean_kernel, tiny_kernel
from lrsp_planner.model import Scenario
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.records import Array, Record, new_records

_LONGEST_STEP_M = 4.0
_STEPS_PER_CELL = 4
_MOST_STATIONS = 20_000  # unless the longest step needs more
_PROBE_M = 1e-5


class _Finding(Record):
    stations: int
    is_open: bool
    tolls: float
    zone: int


class Airspace(NamedTuple):
    ground: Ground
    zones: ZoneTable
    rules: Rules


class Corridor(NamedTuple):
    stations: Stations
    is_open: bool
    tolls: float
    barring_zone: int  # its index in the scenario, or -1

    @property
    def trouble_at_m(self) -> Floats:
        """Where it is barred or, if nowhere, where it leaves least room for level flight."""
        along, floor, ceiling = (self.stations[name] for name in ("along", "floor", "ceiling"))
        if not self.is_open:
            return np.asarray(along[self.stations["is_barred"]])
        room = np.minimum(ceiling[1:], ceiling[:-1]) - np.maximum(floor[1:], floor[:-1])
        return np.asarray(along[[room.argmin()]])


def airspace_of(scenario: Scenario, control: Control) -> Airspace:
    rules = rules_of(scenario)
    return Airspace(ground_of(scenario.terrain), zone_table(scenario, rules, control), rules)


def survey(airspace: Airspace, track: Floats, over: bool = False) -> Corridor:
    """The corridor of a track whose first and last rows are sites.

    A zone with room on both sides is passed under, unless ``over``.
    """
    run_m = float(runs_of(track).sum())
    step_m = max(airspace.ground.cell_m / _STEPS_PER_CELL, airspace.rules.margin_m / 8)
    step_m = min(max(step_m, run_m / _MOST_STATIONS), _LONGEST_STEP_M)
    work, findings = workspace(int(run_m / step_m) + len(track) + 2), new_records(_Finding, 1)
    if over:
        airspace = airspace._replace(zones=airspace.zones._replace(prefers_over=True))
    _survey(airspace, track[None], step_m, work, findings)
    count, is_open, tolls, zone = findings.item()
    return Corridor(work.stations[:count], bool(is_open), tolls, zone)


def survey_site(airspace: Airspace, site: Floats) -> Corridor:
    return survey(airspace, _probes(site[None])[0])


def are_open(airspace: Airspace, sites: Floats) -> Flags:
    """Whether the corridor over each site is open."""
    findings = new_records(_Finding, len(sites))
    _survey(airspace, _probes(np.nan_to_num(sites)), _LONGEST_STEP_M, workspace(4), findings)
    is_usable = np.isfinite(sites).all(axis=1) & (sites[:, 2] <= airspace.rules.highest_m)
    return np.asarray(findings["is_open"] & is_usable)


def _probes(sites: Floats) -> Floats:
    """For each site a track that is too short to matter, toward the middle of the frame."""
    tracks = np.repeat(np.asarray(sites, float)[:, None], 2, axis=1)
    tracks[:, 1, :2] -= np.copysign(_PROBE_M, sites[:, :2])
    return tracks


def is_clear(airspace: Airspace, start: Floats, end: Floats) -> bool:
    """Whether a straight segment in cruise keeps the clearance, the height limit and zones."""
    track = np.array([start, end], float)
    if runs_of(track)[0] < 1e-3:
        track[1, 0] += 2e-3
    for over in (False, True):
        stations, is_open, _, _ = survey(airspace, track, over)
        if is_open:
            heights = np.interp(stations["along"], stations["along"][[0, -1]], track[:, 2])
            if ((stations["floor"] <= heights + 1e-6) & (heights <= stations["ceiling"])).all():
                return True
        if not has_floating_zones(airspace):
            break
    return False


def has_floating_zones(airspace: Airspace) -> bool:
    """Whether any zone has both a floor and a ceiling. The table lists those last."""
    zones = airspace.zones.zones
    return len(zones) > 0 and math.isfinite(zones[-1]["ceiling"] - zones[-1]["floor"])


@lean_kernel
def _survey(
    airspace: Airspace, tracks: Floats, step_m: float, work: Workspace, findings: Array[_Finding]
) -> None:
    """The workspace is left with the last track's stations."""
    for number in range(len(tracks)):
        track, finding = tracks[number], findings[number]
        finding.stations = lay_stations(track, step_m, work.stations)
        stations = work.stations[: finding.stations]
        _bound_ground(airspace.ground, airspace.rules.margin_m, stations)
        barred_m = 0.0
        for index in range(len(stations)):
            barred_m += set_band(airspace.rules, stations[index], 0.0)
        in_zones_m, finding.tolls, finding.zone = avoid_zones(
            airspace.zones, track, stations, work.crossings
        )
        finding.is_open = len(stations) > 1 and barred_m + in_zones_m == 0


@inner_kernel
def _bound_ground(ground: Ground, margin_m: float, stations: Stations) -> None:
    """Give each station the safer bound of the two stretches that meet at it."""
    stations[0].top, stations[0].bottom = -math.inf, math.inf
    for index in range(len(stations) - 1):
        here, ahead = stations[index], stations[index + 1]
        stretch = stretch_between(ground, here.x, here.y, ahead.x, ahead.y)
        top, ahead.top = ground_above(ground, stretch, margin_m)
        bottom, ahead.bottom = ground_below(ground, stretch)
        here.top = np.maximum(here.top, top)  # these two keep a NaN
        here.bottom = np.minimum(here.bottom, bottom)


@tiny_kernel
def set_band(rules: Rules, station: Station, least_room_m: float) -> float:
    """Set floor and ceiling from the ground. Returns the room that is missing between them."""
    floor, ceiling = station.top + rules.clearance_m, station.bottom + rules.max_height_m
    if ceiling > rules.highest_m:
        ceiling = rules.highest_m
    missing_m = floor + least_room_m - ceiling
    station.is_barred = not missing_m <= 0
    if math.isnan(missing_m):
        station.floor, station.ceiling = -math.inf, math.inf
        return 10.0
    station.floor, station.ceiling = min(floor, ceiling), ceiling
    return float(max(missing_m, 0.0))
