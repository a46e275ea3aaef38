"""A sortie as it really went. Only its end is reported, so the way there is an estimate."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from lrsp_planner.model import Sortie, Terrain, Trajectory, Uav, UavState
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.segment import least_s
from lrsp_planner.sorties.figures import retimed, so_far, with_figures, without_stops

ON_TRACK_M = 4.0  # nearer to its planned place than this, a UAV is there
_ON_TIME_S = 0.5
_ON_ITS_PAD_M = 10.0
_MOMENT_S = 1e-3
_AS_NEAR_M = 100.0
_MOST_AHEAD = 1.25  # times its planned pace
_SAME_SHARE = 1e-3  # of the energy


def as_it_went(
    sortie: Sortie, state: UavState, uav: Uav, air: Air, times_s: tuple[float, float]
) -> Sortie:
    """``times_s`` are those of the last replan, before which nothing changes, and of this one."""
    since_s, at_s = times_s
    took_off_s = sortie.take_off_s if state.took_off_s is None else state.took_off_s
    progress_s = state.progress_s
    if progress_s is None:
        progress_s = at_s - took_off_s + sortie.take_off_s
    place = None if state.position is None else np.array(state.position)
    if state.landed:
        place = _on_the_ground(sortie, place, air.terrain)
        if math.dist(place, sortie.trajectory[-1, 1:]) < _ON_ITS_PAD_M:
            if min(progress_s, at_s) >= sortie.landing_s:
                return sortie
        elif state.progress_s is None and state.position is not None:
            progress_s = _nearest_pass_s(sortie, place, since_s, progress_s)
        if state.progress_s is None:
            progress_s = _last_turn_s(sortie, place, uav, (since_s, progress_s), at_s - took_off_s)
        return _ended(sortie, took_off_s, min(progress_s, sortie.landing_s), place, uav, air, at_s)
    if min(progress_s, at_s) >= sortie.landing_s:
        return sortie
    if max(abs(progress_s - at_s), abs(took_off_s - sortie.take_off_s)) > _ON_TIME_S:
        sortie = as_flown(sortie, took_off_s, progress_s, at_s, since_s)
    track = Trajectory(sortie.trajectory)
    if place is None or sortie.landing_s <= at_s or math.dist(place, track.at(at_s)) <= ON_TRACK_M:
        return sortie
    way_s = math.dist(place, track.at(at_s)) / uav.cruise_speed_mps
    left_s = min(max(at_s - way_s, _last_known_s(sortie, since_s, at_s)), at_s - _MOMENT_S)
    past = _flown_on(track.until(left_s), place, at_s, uav, air.terrain)
    rows = np.vstack([past, track.rows[track.rows[:, 0] > at_s]])
    return replace(sortie, trajectory=rows, ways_down=None)


def as_flown(
    sortie: Sortie, took_off_s: float, progress_s: float, at_s: float, since_s: float = 0.0
) -> Sortie:
    """It reaches the point planned for ``progress_s`` at ``at_s``, and keeps its pace after.

    What it has delivered keeps its time, so the whole delay lies after that.
    """
    rows, first_s = sortie.trajectory, sortie.take_off_s
    progress_s = min(max(progress_s, math.nextafter(first_s, math.inf)), sortie.landing_s)
    planned_s, real_s = [first_s, progress_s], [min(took_off_s, at_s - _MOMENT_S), at_s]
    known_s = _last_known_s(sortie, since_s, progress_s)
    if first_s < known_s < progress_s and known_s + real_s[0] - first_s < at_s:
        planned_s.insert(1, known_s)
        real_s.insert(1, known_s + real_s[0] - first_s)
    times_s = np.setdiff1d(planned_s[1:], rows[:, 0])
    joints = np.column_stack([times_s, Trajectory(rows).at(times_s)])
    rows = np.insert(rows, np.searchsorted(rows[:, 0], times_s), joints, axis=0)

    def when(times_s: Floats) -> Floats:
        past_s = np.interp(times_s, planned_s, real_s)
        return np.where(times_s <= progress_s, past_s, times_s - progress_s + at_s)

    return retimed(replace(sortie, trajectory=rows), when)


def with_energy_spent(sortie: Sortie, uav: Uav, air: Air, at_s: float) -> Sortie:
    """A kinder forecast gives a UAV in the air back nothing that it has used."""
    if not (uav.battery and sortie.energy_wh and sortie.take_off_s < at_s < sortie.landing_s):
        return sortie
    anew = with_figures(sortie, uav, air)
    if (anew.energy_wh or 0.0) > sortie.energy_wh * (1 - _SAME_SHARE):
        return sortie
    full_wh = uav.battery.capacity_wh
    marks = [(sortie.extra_wh,) * 2, (anew.energy_wh, sortie.energy_wh)]
    marks += [
        (full_wh - new.charge_wh, full_wh - old.charge_wh)
        for new, old in zip(anew.stops, sortie.stops, strict=True)
        if new.charge_wh is not None and old.charge_wh is not None
    ]
    used_wh = so_far(sortie, at_s, uav, air).energy_wh or 0.0
    was_wh = float(np.interp(used_wh, *np.transpose(sorted(marks))))
    return with_charge(anew, uav, air, at_s, full_wh - was_wh)


def with_charge(sortie: Sortie, uav: Uav, air: Air, at_s: float, charge_wh: float | None) -> Sortie:
    """A battery that holds more than the model says is not counted on."""
    if not uav.battery or charge_wh is None:
        return sortie
    used_wh = so_far(sortie, at_s, uav, air).energy_wh or 0.0
    if (lacking_wh := uav.battery.capacity_wh - used_wh - charge_wh) <= 0:
        return sortie
    return with_figures(replace(sortie, extra_wh=sortie.extra_wh + lacking_wh), uav, air)


def _last_known_s(sortie: Sortie, since_s: float, progress_s: float) -> float:
    """Its take-off, the last replan or its last handover, whichever was latest."""
    served_s = [
        stop.departure_s if stop.departure_s < progress_s else stop.start_s
        for stop in sortie.stops
        if stop.start_s < progress_s
    ]
    return max([sortie.take_off_s, min(since_s, progress_s), *served_s])


def _on_the_ground(sortie: Sortie, place: Floats | None, terrain: Terrain) -> Floats:
    pad = sortie.trajectory[0, 1:]
    if place is None or math.dist(place[:2], pad[:2]) < _ON_ITS_PAD_M:
        return pad
    return np.array([*place[:2], np.nan_to_num(terrain.ground_m(place[None, :2])[0], nan=place[2])])


def _nearest_pass_s(sortie: Sortie, place: Floats, since_s: float, until_s: float) -> float:
    """The end of its first near pass. Of two, the first counts the fewer orders as delivered."""
    first_s = max(since_s, sortie.take_off_s)
    times_s = np.linspace(first_s, max(min(until_s, sortie.landing_s), first_s), 2000)
    away_m = np.hypot(*(Trajectory(sortie.trajectory).at(times_s)[:, :2] - place[:2]).T)
    is_near = away_m <= away_m.min() + _AS_NEAR_M
    first = int(is_near.argmax())
    one_pass = slice(first, first + int(np.append(is_near[first:], False).argmin()))
    nearest = away_m[one_pass] <= away_m[one_pass].min() + ON_TRACK_M
    return float(times_s[one_pass][nearest][-1])


def _last_turn_s(
    sortie: Sortie, place: Floats, uav: Uav, span_s: tuple[float, float], flown_s: float
) -> float:
    """The latest point in that span from which it can be at that place, so long after take-off."""
    first_s = min(max(span_s[0], sortie.take_off_s), span_s[1])
    times_s = np.linspace(first_s, span_s[1], 2000)
    away_m = np.linalg.norm(Trajectory(sortie.trajectory).at(times_s) - place, axis=1)
    needed_s = times_s - sortie.take_off_s + away_m / uav.cruise_speed_mps
    return float(times_s[needed_s <= _MOST_AHEAD * flown_s].max(initial=first_s))


def _ended(
    sortie: Sortie,
    took_off_s: float,
    progress_s: float,
    place: Floats,
    uav: Uav,
    air: Air,
    at_s: float,
) -> Sortie:
    """It left its track at the point planned for ``progress_s``, and has landed by ``at_s``."""
    sortie = without_stops(sortie, [stop.start_s >= progress_s for stop in sortie.stops])
    stops = tuple(
        replace(stop, departure_s=min(stop.departure_s, progress_s)) for stop in sortie.stops
    )
    rows = Trajectory(sortie.trajectory).until(max(progress_s, sortie.take_off_s + _MOMENT_S))
    sortie = replace(sortie, stops=stops, trajectory=rows, lands_at=None)
    sortie = retimed(sortie, partial(np.add, took_off_s - sortie.take_off_s))
    unhurried = _flown_on(sortie.trajectory, place, math.inf, uav, air.terrain, may_be_sooner=True)
    figures = with_figures(replace(sortie, trajectory=unhurried), uav, air)
    if sortie.landing_s >= at_s:  # it was ahead of its plan, or how far it got is not known
        share = (at_s - _MOMENT_S - took_off_s) / (sortie.landing_s - took_off_s)
        sortie = retimed(sortie, lambda times_s: took_off_s + share * (times_s - took_off_s))
    rows = _flown_on(sortie.trajectory, place, at_s, uav, air.terrain, may_be_sooner=True)
    # A way that is squeezed in before the replan would cost the energy of an impossible speed.
    sortie = with_figures(replace(sortie, trajectory=rows), uav, air)
    return replace(sortie, energy_wh=figures.energy_wh, wind_limit_mps=figures.wind_limit_mps)


def _flown_on(
    rows: Floats,
    place: Floats,
    by_s: float,
    uav: Uav,
    terrain: Terrain,
    may_be_sooner: bool = False,
) -> Floats:
    """With a way to that place that keeps above the ground, flown by that time."""
    ends = np.array([rows[-1, 1:], place])
    count = int(2 * math.dist(*ends[:, :2]) / terrain.cell_size_m) + 2
    points = np.linspace(ends[0], ends[1], min(count, 2000))
    floor_m = terrain.surface_m(points[:, :2]) + uav.min_clearance_m
    points[:, 2] = np.fmax(
        points[:, 2], floor_m if math.dist(*ends[:, :2]) > ON_TRACK_M else -math.inf
    )
    points = np.vstack([ends[0], points, ends[1]])
    times_s = np.cumsum(least_s(np.diff(points, axis=0), uav, uav.cruise_speed_mps, math.inf))
    scale = (by_s - rows[-1, 0]) / max(times_s[-1], _MOMENT_S)
    times_s = rows[-1, 0] + times_s * (min(scale, 1.0) if may_be_sooner else scale)
    way = np.column_stack([np.minimum(times_s, by_s), points[1:]])
    return np.vstack([rows, way[np.diff(points, axis=0).any(axis=1)]])
