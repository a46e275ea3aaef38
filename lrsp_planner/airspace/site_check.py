"""Whether a UAV can use the column over a site, and in which hours it may be there."""

import math
from collections.abc import Sequence

import numpy as np

from lrsp_planner.airspace.corridor import airspace_of, are_open, survey_site
from lrsp_planner.control import Control
from lrsp_planner.model import Reason, Scenario
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.flyable import planning_scenario
from lrsp_planner.physics.segment import speed_of
from lrsp_planner.physics.wind_timing import LEEWAY_S, Hours, WindTiming


class SiteCheck:
    """Its ``scenario`` and ``airspace`` allow for the autopilot's errors. Legs share them."""

    def __init__(self, scenario: Scenario, control: Control | None = None) -> None:
        self.scenario = planning_scenario(scenario)
        self.airspace = airspace_of(self.scenario, control or Control())
        self.timing = WindTiming(Air(scenario.terrain, scenario.weather), self.scenario.uav)
        self.hours = SiteHours(scenario)

    def are_open(self, sites: Floats) -> Flags:
        """For each row of x, y, z, whether a UAV can use the column over it."""
        sites = np.asarray(sites, float).reshape(-1, 3)
        is_calm = self._winds_mps(sites) <= self.timing.strongest_mps
        return are_open(self.airspace, sites) & is_calm

    def obstacles(self, sites: Floats) -> list[tuple[Reason, str] | None]:
        """For each row of x, y, z, why no UAV can use the column over it; None if one can."""
        sites = np.asarray(sites, float).reshape(-1, 3)
        verdicts = zip(sites, self.are_open(sites), strict=True)
        return [None if is_open else self._obstacle(site) for site, is_open in verdicts]

    def _obstacle(self, site: Floats) -> tuple[Reason, str]:
        if not np.isfinite(site).all():
            return Reason.UNKNOWN_GROUND, "the ground there is unknown"
        corridor, uav = survey_site(self.airspace, site), self.scenario.uav
        top_m, bottom_m = corridor.stations["top"].max(), corridor.stations["bottom"].min()
        if corridor.is_open and site[2] <= self.airspace.rules.highest_m:
            return Reason.WIND, self._too_windy(site)
        if (needed_m := max(top_m + uav.min_clearance_m, site[2])) > uav.ceiling_m - 1:
            return Reason.ABOVE_CEILING, (
                f"it needs a flight at {needed_m:.0f} m above sea level, "
                f"and the UAV must stay below {uav.ceiling_m:g} m"
            )
        within = f"within {uav.horizontal_margin_m:g} m of it"
        if np.isnan(top_m + bottom_m):
            where = within if np.isfinite(bottom_m) else "there"
            return Reason.UNKNOWN_GROUND, f"the ground {where} is unknown"
        if corridor.barring_zone >= 0:
            zone = self.scenario.zones[corridor.barring_zone]
            margin = f", or {within}" if uav.horizontal_margin_m else ""
            return Reason.INSIDE_ZONE, f"the way down to it is in no-fly zone {zone.id!r}{margin}"
        return Reason.NO_HEADROOM, (
            f"the ground {within} is up to {top_m - bottom_m:.0f} m higher, which leaves no room "
            f"between a clearance of {uav.min_clearance_m:g} m "
            f"and a height limit of {uav.max_height_agl_m:g} m"
        )

    def _winds_mps(self, sites: Floats) -> Floats:
        """In each column: the strongest of a task's hours, or elsewhere the day's weakest."""
        air, sites = self.timing.air, np.nan_to_num(sites)
        if not air.has_wind:
            return np.zeros(len(sites))
        tops = sites.copy()
        floors_m = self.scenario.terrain.surface_m(sites[:, :2]) + self.scenario.uav.min_clearance_m
        tops[:, 2] = np.fmax(sites[:, 2], floors_m)
        from_s, until_s = self.hours.at(sites).T
        times_s = np.fmax(np.fmin(air.times_s[:, None], until_s), np.fmax(from_s, 0.0))
        speeds = speed_of(air.wind_at(tops, times_s))
        speeds[:, from_s > air.until_s] = math.nan
        return np.where(np.isnan(from_s), speeds.min(axis=0), speeds.max(axis=0))

    def _too_windy(self, site: Floats) -> str:
        timing, wind_mps = self.timing, self._winds_mps(site[None])[0]
        if np.isnan(wind_mps):
            return "the forecast has no wind for its place and time"
        uav, error_mps = timing.uav, timing.air.error_mps
        limit = f"uav.max_wind_mps is {uav.max_wind_mps:g}"
        if uav.max_wind_mps - error_mps > timing.airspeed_mps:
            limit = f"the UAV makes {uav.airspeed_mps(error_mps):.3g} m/s through the air"
        return (
            f"the wind there is expected to reach {wind_mps:.1f} m/s, "
            f"give or take {error_mps:g}, and {limit}"
        )


class SiteHours:
    """A site has the hours of its tasks: from the first start to the end of the last service."""

    def __init__(self, scenario: Scenario) -> None:
        self._end_s = scenario.fleet.end_s
        self._by_place: dict[tuple[float, float], Hours] = {}
        for task in scenario.tasks:
            service_s = max(
                kind.uav.at_height(task.delivery_height_m).handover.service_s(task.service_s)
                for kind in scenario.types
            )
            first_s = max(task.earliest_s, task.release_s, 0.0)
            self.add((task.x, task.y), (first_s, min(task.latest_s + service_s, self._end_s)))

    def add(self, place: Sequence[float] | Floats, hours: Hours) -> None:
        from_s, until_s = self._by_place.get(xy := (place[0], place[1]), (math.inf, -math.inf))
        self._by_place[xy] = min(from_s, hours[0]), max(until_s, hours[1])

    def at(self, sites: Floats) -> Floats:
        """A row for each site; NaN where no task is."""
        places = map(tuple, sites[:, :2].tolist())
        hours = [self._by_place.get(place, (math.nan, math.nan)) for place in places]
        return np.array(hours, float).reshape(-1, 2)

    def of_legs(self, starts: Floats, ends: Floats, flight_s: Floats | float) -> Floats:
        """From the hours at both ends. At a hub, which has NaN, the task's hours decide."""
        slack_s = flight_s + LEEWAY_S
        from_s = np.where(np.isnan(starts[..., 0]), ends[..., 0] - slack_s, starts[..., 0])
        until_s = np.where(np.isnan(ends[..., 1]), starts[..., 1] + slack_s, ends[..., 1])
        from_s = np.fmax(from_s, 0.0)
        return np.array([from_s, np.maximum(np.fmin(until_s, self._end_s), from_s)])
