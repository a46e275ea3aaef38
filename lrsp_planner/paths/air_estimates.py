"""What the air adds to the search's estimates: the wind of each leg's own hours, and energy."""

import math

import numpy as np

from lrsp_planner.airspace.site_check import SiteCheck
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.search.coarse_wind import stretch_of
from lrsp_planner.paths.search.composition import Figures
from lrsp_planner.physics.wind_timing import DayOfWind

_SEARCHED_MOMENTS = 6
_ABOVE_SITES_M = 50.0
_MOST_SAVED = 0.75  # of a leg's time: its climbs and descents take as long in any wind


def usual_times_s(check: SiteCheck, hours: Floats) -> Floats:
    """A few times that stand for those at which the sites are visited."""
    times_s = check.timing.air.times_s
    known = hours[~np.isnan(hours)].clip(times_s[0], times_s[-1])
    if len(times_s) == 1 or not len(known):
        return times_s[:1]
    return np.unique(np.quantile(known, np.linspace(0, 1, _SEARCHED_MOMENTS)))


def follow_the_day(figures: Figures, check: SiteCheck, sites: Floats, hours: Floats) -> None:
    """The search saw the day's mean wind. Scale each leg for the worse end of its own hours."""
    timing, day = check.timing, DayOfWind(check.timing.air, check.scenario)
    winds = day.wind_mps / timing.airspeed_mps
    mean = winds[day.tick_at(usual_times_s(check, hours))].mean(axis=0)
    fastest = timing.uav.max_ground_speed_mps / timing.airspeed_mps
    storms = np.append(0, np.cumsum(day.speed_mps > timing.strongest_mps))
    is_task = ~np.isnan(hours[:, 0])
    for site, (time_s, _, run_m, _) in enumerate(figures.transpose(1, 0, 2)):
        east, north = np.nan_to_num(sites[:, :2] - sites[site, :2]).T
        from_s, until_s = check.hours.of_legs(hours[site], hours, np.nan_to_num(time_s, posinf=0))
        first, last = day.tick_at(from_s), day.tick_at(until_s)
        stretches = [
            stretch_of(east, north, x, y, fastest) for x, y in (winds[first].T, winds[last].T)
        ]
        factor = np.maximum(*stretches) / stretch_of(east, north, mean[0], mean[1], fastest)
        factor[(east == 0) & (north == 0)] = 1.0
        with np.errstate(invalid="ignore"):
            added_s = np.nan_to_num(run_m * (factor - 1), posinf=0, neginf=0) / timing.airspeed_mps
            time_s += np.fmax(added_s, -np.nan_to_num(time_s, posinf=0) * _MOST_SAVED)
        run_m *= factor
        time_s[is_task[site] & is_task & (storms[last + 1] > storms[first])] = math.inf


def add_energy(figures: Figures, check: SiteCheck, sites: Floats) -> None:
    """Replace the air run and the climb with the watt-hours with no load, and per kilogram."""
    timing, sites = check.timing, np.nan_to_num(sites)
    battery, capacity_kg = timing.uav.battery, timing.uav.capacity_kg
    if battery:
        hover_w = timing.hover_power_w(sites)
        cruise_w = timing.power_w(timing.airspeed_mps, sites[:, 2] + _ABOVE_SITES_M)
    for site, row in enumerate(figures.transpose(1, 0, 2)):
        time_s, _, run_m, climb_m = row
        terms = np.zeros((2, 1))
        if battery:
            with np.errstate(invalid="ignore"):
                cruising_s = np.minimum(run_m / timing.airspeed_mps, time_s)
                level_j = (hover_w + hover_w[site]) / 2 * (time_s - cruising_s)
                level_j += (cruise_w + cruise_w[site]) / 2 * cruising_s
                terms = np.array(battery.load_terms(level_j, climb_m, capacity_kg))
        row[2:] = terms
        row[1:, ~np.isfinite(time_s)] = math.inf
