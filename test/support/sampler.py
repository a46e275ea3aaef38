"""The flight rules by dense sampling: slow and simple, and sharing nothing with the verifier.

An *excess* is the number of metres by which a rule is broken; it is negative where it is kept.
"""

import itertools
from dataclasses import replace

import numpy as np
import shapely

from lrsp_planner.model.terrain import bilinear

SURELY_BROKEN_M = 0.03  # a sampled excess above this is past every tolerance of the verifier
SURELY_KEPT_M = -0.005
SAMPLED_RULES = (
    "unknown_ground",
    "clearance",
    "under_ground",
    "height_limit",
    "zone",
    "separation",
)


def disagreements(scenario, plan, violations):
    """Faults that sampling finds and the verifier missed, and the other way round."""
    reported = {(found.rule, found.uav, found.sortie) for found in violations}
    for uav, number, sortie in plan.sorties():
        for rule, excess_m in sampled_excesses(flown_by(scenario, uav), sortie).items():
            hidden = rule in ("clearance", "height_limit") and (
                ("unknown_ground", uav.id, number) in reported
            )
            if excess_m > SURELY_BROKEN_M and (rule, uav.id, number) not in reported and not hidden:
                yield f"missed {rule} by {excess_m:.3f} m on {uav.id}, sortie {number}"
    apart = [found for found in violations if found.rule == "separation"]
    for one, other in itertools.combinations(plan.uavs, 2):
        excess_m = sampled_shortfall(scenario, one, other)
        if excess_m > SURELY_BROKEN_M and not any(
            {one.id, other.id} <= {found.uav, *found.message.replace(",", " ").split()}
            for found in apart
        ):
            yield f"missed separation by {excess_m:.3f} m between {one.id} and {other.id}"
    for found in violations:
        if found.rule in SAMPLED_RULES and not _is_there(scenario, plan, found, reported):
            yield f"sampling does not confirm {found}"


def flown_by(scenario, schedule):
    """The scenario with the limits of this UAV's type as its ``uav``."""
    kind = next((kind for kind in scenario.uav_types if kind.id == schedule.type), None)
    return replace(scenario, uav=kind.uav) if kind else scenario


def sampled_excesses(scenario, sortie, step_m=1.0, closely=False):
    """The worst excess of each rule on ground and zones."""
    rows = sortie.trajectory
    counts = (np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) / step_m).astype(int) + 2
    segments = np.repeat(np.arange(len(counts)), counts)
    shares = np.concatenate([np.linspace(0, 1, count) for count in counts])
    disc = _disc(
        max(scenario.uav.horizontal_margin_m - 0.002, 0.0), rings=2, spokes=180 if closely else 12
    )
    return _excesses(scenario, sortie, segments, shares, disc, closely)


def sampled_shortfall(scenario, one, other):
    """The worst excess of the separation rule between two UAVs."""
    if scenario.fleet.separation_m == 0:
        return -np.inf
    flights = [
        np.arange(*sortie.trajectory[[0, -1], 0], 0.25) for sortie in (*one.sorties, *other.sorties)
    ]
    times_s = np.concatenate([[-1.0], *flights]) + 0.0173  # off the instants of lift-off
    return _shortfall(scenario, one, other, times_s, offsets=7)


def _is_there(scenario, plan, found, reported):
    """Look very closely at the moment that a violation names."""
    uav = next(uav for uav in plan.uavs if uav.id == found.uav)
    if found.rule == "separation":
        times_s = (
            np.array([-1e6]) if found.time_s is None else found.time_s + np.array([-2e-4, 0, 2e-4])
        )
        others = (other for other in plan.uavs if other is not uav)
        return any(_shortfall(scenario, uav, other, times_s, 20_001) > -0.05 for other in others)
    if found.rule == "zone" and ("unknown_ground", found.uav, found.sortie) in reported:
        return True  # over unknown ground, a height band counts as entered
    scenario, sortie = flown_by(scenario, uav), uav.sorties[found.sortie - 1]
    starts_s, ends_s = sortie.trajectory[:-1, 0], sortie.trajectory[1:, 0]
    segments = np.flatnonzero((starts_s <= found.time_s + 1e-9) & (found.time_s - 1e-9 <= ends_s))
    shares = (found.time_s - starts_s[segments]) / np.maximum((ends_s - starts_s)[segments], 1e-12)
    margin_m = scenario.uav.horizontal_margin_m
    disc = _disc(
        margin_m + (0.02 if found.rule == "unknown_ground" else 0.004), rings=2, spokes=8000
    )
    excesses = _excesses(scenario, sortie, segments, shares.clip(0, 1), disc, closely=True)
    return excesses[found.rule] > SURELY_KEPT_M


def _disc(radius_m, rings, spokes):
    angles = np.linspace(0, 2 * np.pi, spokes if radius_m else 0, endpoint=False)
    rim = np.column_stack([np.cos(angles), np.sin(angles)])
    return np.vstack([[0, 0], *(rim * radius_m * (ring + 1) / rings for ring in range(rings))])


def _excesses(scenario, sortie, segments, shares, disc, closely=False):
    terrain, uav, rows = scenario.terrain, scenario.uav, sortie.trajectory
    points = rows[segments, 1:] + shares[:, None] * np.diff(rows[:, 1:], axis=0)[segments]
    xy, z = points[:, :2], points[:, 2]
    exempt = _in_columns(scenario, sortie)[segments]
    exact = terrain.ground_m(xy)
    upper = np.where(exempt, exact, terrain.surface_m(xy))
    lower = np.where(exempt, exact, bilinear(terrain.lower_m, terrain.cell_map.to_cells(xy)))
    around = terrain.surface_m(xy[~exempt, None] + disc)
    highest = np.fmax.reduce(around, axis=1)
    if closely:
        highest = np.fmax(highest, _highest_centre(terrain, xy[~exempt], np.abs(disc).max()))
    times_s = rows[segments, 0] + shares * np.diff(rows[:, 0])[segments]
    zones = [
        np.where(
            _is_closed(zone, times_s, closely), _zone_excess(zone, uav, points, lower, upper), -1
        )
        for zone in scenario.zones
    ]
    excesses = {
        "unknown_ground": 1.0 if np.isnan(around).any() or np.isnan(exact).any() else -1.0,
        "clearance": highest + uav.min_clearance_m - z[~exempt],
        "under_ground": (exact - z)[exempt],
        "height_limit": z - lower - uav.max_height_agl_m,
        "zone": np.array(zones),
    }
    return {
        rule: np.fmax.reduce(np.ravel(each), initial=-np.inf) for rule, each in excesses.items()
    }


def _highest_centre(terrain, xy, radius_m):
    """Inside a disc, the ground can peak only at a cell centre."""
    rows, columns = np.indices(terrain.heights_m.shape).reshape(2, -1)
    centres = terrain.cell_map.to_frame(np.column_stack([columns, rows]))
    inside = np.linalg.norm(xy[:, None] - centres, axis=2) <= radius_m
    return np.fmax.reduce(np.where(inside, terrain.heights_m.ravel(), -np.inf), axis=1)


def _in_columns(scenario, sortie):
    served, xy = {stop.task for stop in sortie.stops}, sortie.trajectory[:, 1:3]
    columns = np.array([xy[0], xy[-1], *((t.x, t.y) for t in scenario.tasks if t.id in served)])
    over = np.linalg.norm(xy[:, None] - columns, axis=2) <= 0.01
    return (over[:-1] & over[1:]).any(axis=1)


def _is_closed(zone, times_s, closely):
    """Surely closed, or on a close look perhaps closed."""
    spare_s = 0.0 if closely else 0.002
    starts_s, ends_s = np.transpose(zone.closed_s)
    return ((times_s[:, None] >= starts_s + spare_s) & (times_s[:, None] <= ends_s - spare_s)).any(
        1
    )


def _zone_excess(zone, uav, points, lower_m, upper_m):
    floor_m = zone.floor_m + (lower_m if zone.floor_reference == "agl" else 0)
    ceiling_m = zone.ceiling_m + (upper_m if zone.ceiling_reference == "agl" else 0)
    excess = np.minimum(points[:, 2] - floor_m, ceiling_m - points[:, 2])
    reach_m = zone.radius_m + uav.horizontal_margin_m
    box = np.reshape(zone.shape.bounds, (2, 2)) + np.array([[-1], [1]]) * (reach_m + 1)
    near = ((points[:, :2] > box[0]) & (points[:, :2] < box[1])).all(axis=1)
    distance_m = shapely.distance(zone.shape, shapely.points(points[near, :2]))
    depth_m = np.full(len(points), -1.0)
    depth_m[near] = np.where(distance_m == 0, np.inf, reach_m - distance_m)
    return np.minimum(excess, depth_m)


def _shortfall(scenario, one, other, times_s, offsets):
    fleet = scenario.fleet
    buffer_s = max(fleet.time_buffer_s - 0.001, 0.0)  # less the documented tolerance
    shifts_s = np.linspace(-1, 1, offsets if buffer_s else 1) * buffer_s
    here, flies = _whereabouts(scenario, one, times_s[:, None])
    there, other_flies = _whereabouts(scenario, other, times_s[:, None] + shifts_s)
    gap_m = np.where(flies & other_flies, fleet.separation_m, min(fleet.separation_m, 5.0))
    return (gap_m - np.linalg.norm(here - there, axis=-1)).max()


def _whereabouts(scenario, uav, times_s):
    """Where a UAV is at each time, and whether it is airborne."""
    rows = np.vstack([sortie.trajectory for sortie in uav.sorties])
    where = np.stack([np.interp(times_s, rows[:, 0], axis) for axis in rows[:, 1:].T], -1)
    moves = np.linalg.norm(np.diff(rows[:, 1:], axis=0), axis=1) > 1e-6
    aloft = np.abs(rows[1:, 3] - scenario.terrain.ground_m(rows[1:, 1:3])) > 0.004
    return where, np.r_[False, moves | aloft, False][np.searchsorted(rows[:, 0], times_s)]
