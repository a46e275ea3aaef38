"""Seeded small scenarios, made to be awkward: cliffs, spikes, voids, ridges, warps and zones."""

import math
from dataclasses import replace

import numpy as np
import shapely
import shapely.affinity

from lrsp_planner.model import (
    Battery,
    CellMap,
    Envelope,
    Fleet,
    Handling,
    PathWeights,
    Scenario,
    Siting,
    Solver,
    Task,
    Terrain,
    Uav,
    Zone,
)


def pick(rng, *options):
    return options[rng.integers(len(options))]


def random_scenario(seed):
    """One case in eight is crowded, and another has settings and shapes at their extremes."""
    rng = np.random.default_rng([seed, 1])
    scenario = _ordinary(rng, seed)
    twist = {5: _crowded, 7: _extreme}.get(seed % 8)
    return twist(rng, scenario) if twist else scenario


def _crowded(rng, scenario):
    """Many full loads that are all due soon, so that many UAVs share the air."""
    tasks = [
        Task(
            f"t{number}",
            *random_place(rng, scenario.terrain),
            demand_kg=pick(rng, 1, 2),
            earliest_s=pick(rng, 0, 200),
            latest_s=rng.uniform(300, 700),
            service_s=pick(rng, 0, 45),
        )
        for number in range(rng.integers(10, 22))
    ]
    fleet = replace(scenario.fleet, max_uavs=None, separation_m=pick(rng, 3, 12, 30))
    return replace(scenario, tasks=tasks, uav=replace(scenario.uav, capacity_kg=2), fleet=fleet)


def _extreme(rng, scenario):
    """Round numbers that line up exactly, and limits that leave little or no room."""

    def snapped(xy):
        rounded = np.round(np.divide(xy, 20)) * 20
        return rounded if scenario.terrain.covers(rounded) else xy

    tasks = [replace(t, x=x, y=y) for t in scenario.tasks for x, y in [snapped((t.x, t.y))]]
    corners = [snapped(random_place(rng, scenario.terrain)) for _ in range(pick(rng, 0, 3))]
    band = _band(rng, float(np.nanmedian(scenario.terrain.heights_m)))
    blocks = [Zone("block", shapely.box(x, y, x + 40, y + 20), **band) for x, y in corners]
    clearance_m = pick(rng, 0, 0, 0.02, 2, 30)
    ceiling_m = clearance_m + pick(rng, 0.01, 10, 40, 3000)
    uav = replace(
        scenario.uav,
        min_clearance_m=clearance_m,
        max_height_agl_m=ceiling_m,
        delivery_height_m=min(pick(rng, 0, 0.2, 2, 3000), ceiling_m),
        horizontal_margin_m=pick(rng, 0, 0, 0.001, 20),
        cruise_speed_mps=pick(rng, 1, 60),
        max_pitch_deg=pick(rng, None, None, 3, 89.9, 90),
        handling=scenario.uav.handling if ceiling_m > 1000 else None,
    )
    solver = replace(
        scenario.solver,
        path_weights=PathWeights(
            **dict(zip(("height", "pitch", "threat"), rng.integers(0, 3, 3).tolist(), strict=True))
        ),
        time_limit_s=pick(rng, None, None, 1e-9),
    )
    return replace(
        scenario,
        tasks=tasks,
        zones=[*scenario.zones, *blocks],
        hub_sites=[snapped(site) for site in scenario.hub_sites],
        uav=uav,
        fleet=replace(scenario.fleet, separation_m=pick(rng, 0, 0, 0.5, 5, 200)),
        solver=solver,
    )


def _ordinary(rng, seed):
    terrain = random_terrain(rng)
    uav = random_uav(rng)
    hub_sites = [random_place(rng, terrain) for _ in range(pick(rng, 0, 0, 1, 1, 3))]
    return Scenario(
        terrain,
        _tasks(rng, terrain, hub_sites),
        zones=[random_zone(rng, terrain, f"z{n}") for n in range(pick(rng, 0, 0, 1, 2, 4))],
        hub_sites=hub_sites,
        objective=pick(rng, "time", "distance", "energy" if uav.battery else "time"),
        uav=uav,
        fleet=Fleet(
            max_uavs=pick(rng, None, None, 1, 2, 4),
            dispatch_cost=pick(rng, 0, 0, 300),
            separation_m=pick(rng, 0, 3, 20, 20, 50),
            time_buffer_s=pick(rng, 0, 10, 40),
            turnaround_s=pick(rng, 0, 60, 300),
        ),
        solver=Solver(
            algorithm=pick(rng, *["iwoa-ialns"] * 9, "woa-alns"),
            seed=seed,
            effort=0.1,
            siting=Siting(candidates=pick(rng, 1, 2)),
        ),
        name=f"case {seed}",
    )


def random_terrain(rng):
    shape, cell_m = rng.integers(16, 45, 2), pick(rng, 5.0, 10.0, 30.0, 30.0, 60.0)
    heights = np.full(shape, pick(rng, 0.0, -400.0, 900.0, 4500.0))
    for feature, chance in (
        (_hills, 0.7),
        (_cliff, 0.3),
        (_spikes, 0.3),
        (_ridge, 0.3),
        (_rough, 0.3),
    ):
        if rng.random() < chance:
            heights += feature(rng, shape, cell_m)
    heights = np.maximum(heights, -900.0).astype(np.float32)
    for _ in range(pick(rng, 0, 0, 0, 1, 4)):
        row, column = rng.integers(shape)
        heights[row : row + pick(rng, 1, 1, 3, 9), column : column + pick(rng, 1, 2)] = np.nan
    source = Terrain(heights, _cell_map(rng, shape, cell_m))
    if rng.random() < 0.9:
        return source
    above, below = rng.uniform(0, 4, (2, *shape)).astype(np.float32)
    return Terrain(
        heights + above, source.cell_map, envelope=Envelope(heights - below, source.ground_m)
    )


def random_place(rng, terrain):
    """Mostly well inside the map; at times on a cell centre, or close to the edge."""
    last = np.array(terrain.heights_m.shape[::-1]) - 1
    inset = pick(rng, 0.12, 0.12, 0.12, 0.0)
    cells = rng.uniform(inset, 1 - inset, 2) * last
    return tuple(terrain.cell_map.to_frame(cells.round() if rng.random() < 0.2 else cells).tolist())


def random_zone(rng, terrain, name):
    x, y = random_place(rng, terrain)
    size_m = rng.uniform(0.03, 0.17) * min(terrain.heights_m.shape) * terrain.cell_size_m
    band = _band(rng, float(np.nanmedian(terrain.heights_m)))
    if rng.random() < 0.3:
        return Zone.circle(name, x, y, size_m, **band)
    angles = np.linspace(0, 2 * np.pi, 11, endpoint=False)
    star = rng.uniform(0.3, 1.3, (11, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    square = shapely.box(-1, -1, 1, 1)
    ring = square.difference(shapely.box(-0.8, -0.8, 0.8, 0.8))
    horseshoe = square.difference(shapely.box(-0.7, -0.7, 0.7, 2))
    wall = shapely.box(-3, -0.01, 3, 0.01)
    posts = shapely.MultiPolygon([shapely.box(a, 0, a + 0.3, 0.3) for a in (-1.5, -0.5, 0.5)])
    shape = pick(rng, shapely.Polygon(star), ring, horseshoe, wall, posts)
    shape = shapely.affinity.rotate(shape, pick(rng, 0, rng.uniform(0, 360)))
    return Zone(
        name, shapely.affinity.affine_transform(shape, [size_m, 0, 0, size_m, x, y]), **band
    )


def _band(rng, ground_m):
    low_m, high_m = np.sort(rng.uniform(5, 130, 2))
    floors = (
        {},
        {},
        {"floor_m": ground_m + low_m},
        {"floor_m": low_m, "floor_reference": "agl"},
    )
    ceilings = (
        {},
        {"ceiling_m": ground_m + high_m},
        {"ceiling_m": high_m, "ceiling_reference": "agl"},
    )
    return {**pick(rng, *floors), **pick(rng, *ceilings)}


def _hills(rng, shape, cell_m):
    row, column = np.indices(shape)
    heights = np.zeros(shape)
    for _ in range(4):
        (r, c), width = rng.uniform(0, shape), rng.uniform(3, 10)
        bump = np.exp(-((row - r) ** 2 + (column - c) ** 2) / (2 * width**2))
        heights += rng.uniform(-0.5, 0.9) * width * cell_m * bump
    return heights


def _cliff(rng, shape, cell_m):
    row, column = np.indices(shape) - shape[:, None, None] / 2
    angle = pick(rng, 0.0, rng.uniform(0, 2 * np.pi))
    return (row * math.cos(angle) + column * math.sin(angle) > rng.uniform(-4, 4)) * rng.uniform(
        15, 200
    )


def _spikes(rng, shape, cell_m):
    return (rng.random(shape) < 0.015) * rng.uniform(-120, 300, shape)


def _ridge(rng, shape, cell_m):
    row, column = np.indices(shape)
    across = pick(rng, row, column, (row + column) // 2, row + column - shape[0] // 2)
    return (across == rng.integers(4, 12)) * (rng.random(shape) < 0.95) * rng.uniform(20, 180)


def _rough(rng, shape, cell_m):
    return rng.normal(0, 0.1 * cell_m, shape)


def _cell_map(rng, shape, cell_m):
    """North up or south up, with oblong cells, turned and sheared, or warped like a projection."""
    kind, step = rng.integers(5), (cell_m, cell_m * pick(rng, 1.0, -1.0, -1.45))
    if kind < 3:
        return CellMap.regular(pick(rng, (0.0, 0.0), tuple(rng.uniform(-2000, 2000, 2))), step)
    angle = rng.uniform(0, 2 * np.pi)
    turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
    linear = np.array([[1 / step[0], rng.uniform(-0.1, 0.1) / cell_m], [0, 1 / step[1]]]) @ turn
    coefficients = np.zeros((2, 2, 2) if kind == 3 else (2, 6, 6))
    coefficients[:, 0, 0] = shape[::-1] / 2
    coefficients[:, 1, 0], coefficients[:, 0, 1] = linear.T
    if kind == 4:
        bend_per_m = pick(rng, 2e-7, 2e-6)  # degrees at 50 and at 85 degrees of latitude
        for i, j in ((2, 0), (1, 1), (0, 2), (2, 1)):
            coefficients[:, i, j] = rng.uniform(-1, 1, 2) * bend_per_m ** (i + j - 1) / cell_m
    return CellMap(coefficients)


def random_uav(rng):
    battery = Battery(
        capacity_wh=pick(rng, 120, 500), empty_mass_kg=6, hover_power_w=900, cruise_power_w=750
    )
    has_battery = rng.random() < 0.35
    return Uav(
        capacity_kg=pick(rng, 2, 5, 10 if has_battery else None),
        cruise_speed_mps=pick(rng, 4, 10, 18),
        climb_rate_mps=pick(rng, 2, 5, None),
        descent_rate_mps=pick(rng, 1.5, 4, None),
        max_pitch_deg=pick(rng, None, None, 12, 30, 60),
        min_clearance_m=pick(rng, 0, 5, 30, 30, 45),
        max_height_agl_m=pick(rng, 60, 120, 120, 300, None),
        horizontal_margin_m=pick(rng, 0, 0, 3, 10, 10, 35),
        delivery_height_m=pick(rng, 0, 0, 0, 8, 40),
        endurance_s=pick(rng, 400, 1200, None),
        battery=battery if has_battery else None,
        handling=Handling() if rng.random() < 0.1 else None,
    )


def _tasks(rng, terrain, hub_sites):
    places, tasks = list(hub_sites[:1]), []
    for number in range(pick(rng, 0, 1, 2, *range(3, 11))):
        shares_place = places and rng.random() < 0.1
        places.append(pick(rng, *places) if shares_place else random_place(rng, terrain))
        earliest_s = pick(rng, 0.0, 0.0, rng.uniform(0, 900))
        task = Task(
            f"t{number}",
            *places[-1],
            demand_kg=pick(rng, 0, 0.5, 1, 2, rng.uniform(0, 3)),
            earliest_s=earliest_s,
            latest_s=earliest_s + pick(rng, math.inf, math.inf, 0 if earliest_s else 200, 300, 900),
            service_s=pick(rng, 0, 20, 60),
            priority=pick(rng, 1, 1, 5),
        )
        tasks.append(task)
    return tasks
