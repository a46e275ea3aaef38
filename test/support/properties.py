"""What must hold for the plan of any generated scenario. Each check yields what does not."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from lrsp_planner import plan_mission
from lrsp_planner.errors import HubError
from lrsp_planner.model import Hubs, HubSite, Reason
from lrsp_planner.verify import FlightCheck, verify_plan
from support.breakages import BREAKAGES, Victim
from support.flights import delayed, plan_of, round_trip
from support.networks import in_weather, random_network, with_landing_sites, without_sites
from support.sampler import disagreements
from support.worlds import pick, random_scenario

WORLDS = {
    "single": random_scenario,
    "network": random_network,
    "wind": lambda seed: in_weather(seed, random_network(seed)),
    "everything": lambda seed: with_landing_sites(seed, WORLDS["wind"](seed)),
}

_NO_WAY = (Reason.PATH_NOT_FOUND, Reason.ENCLOSED)
_EXCUSED_BY_OTHERS = (Reason.FLEET_TOO_SMALL, Reason.SEPARATION_NOT_FOUND)
_SHARED = (*_EXCUSED_BY_OTHERS, Reason.HUB_FULL, Reason.NO_HUB)


def planned(seed, world="single"):
    """A generated scenario and its plan. Where the sites given are refused, the planner chooses."""
    scenario = WORLDS[world](seed)
    try:
        return scenario, plan_mission(scenario, threads=1)
    except HubError:
        scenario = without_sites(scenario, hubs=scenario.hubs and replace(scenario.hubs, sites=()))
        return scenario, plan_mission(scenario, threads=1)


def unsafe(scenario, plan):
    """The plan passes the verifier and the sampler, with no sortie withdrawn to get there."""
    violations = verify_plan(scenario, plan)
    yield from map(str, violations)
    yield from disagreements(scenario, plan, violations)
    for left in plan.unassigned:
        if left.reason == Reason.FAILED_VERIFICATION:
            yield f"task {left.task}: {left.message}"


def shaken(rng, scenario, plan):
    """A plan with its cruise moved and its times changed, which may or may not be safe."""

    def shake(sortie):
        rows, size_m = sortie.trajectory.copy(), pick(rng, 0.05, 0.5, 5.0, 30.0)
        runs = np.hypot(*np.diff(rows[:, 1:3], axis=0).T) > 1
        cruise = np.flatnonzero(runs[:-1] & runs[1:]) + 1
        rows[cruise, 1:] += rng.normal(0, size_m, 3) + rng.normal(0, size_m / 3, (len(cruise), 3))
        return replace(sortie, trajectory=rows)

    def restart(day):
        delay_s = rng.uniform(0, 30) - day.sorties[0].trajectory[0, 0]
        return replace(
            day, sorties=tuple(delayed(shake(sortie), delay_s) for sortie in day.sorties)
        )

    return replace(plan, uavs=tuple(map(restart, plan.uavs)))


def broken_plans(rng, scenario, plan, share=1.0):
    """Each breakage that applies: its name, and whether the verifier named the broken rule."""
    if not plan.uavs:
        return
    victim = Victim(rng, scenario, plan)
    for rule, breakage in BREAKAGES:
        if rng.random() < share and (broken := breakage(victim)):
            yield breakage.__name__, rule in {found.rule for found in verify_plan(*broken)}


def plainly_servable(scenario, plan):
    """Unassigned tasks that a simple flight from the plan's hub serves with room to spare."""
    if not (plan.hubs and (strict := _with_room_to_spare(scenario))):
        return
    hub_xy, tasks = (plan.hubs[0].x, plan.hubs[0].y), {task.id: task for task in strict.tasks}
    lattice = _Lattice(strict, hub_xy)
    for left in plan.unassigned:
        task = tasks[left.task]
        if left.reason in _EXCUSED_BY_OTHERS and math.isfinite(task.latest_s):
            continue  # with no deadline it could still be flown after all the others
        if math.dist(hub_xy, (task.x, task.y)) < 0.05:
            continue  # a flight straight up and down would show nothing about room to cruise
        flights = list(_straight_flights(strict, hub_xy, task))
        # The paper's baseline has no terrain search, and is not expected to find a way round.
        if left.reason in _NO_WAY and scenario.solver.uses("terrain_seed"):
            flights += lattice.flights_to(task)
        trips = (round_trip(strict, hub_xy, task, cruise) for cruise in flights)
        if any(not verify_plan(strict, plan_of(strict, hub_xy, [[trip]])) for trip in trips):
            yield f"task {task.id} is left as {left.reason}: {left.message}"


def servable_alone(scenario, plan):
    """Tasks left out for a reason of their own, which the same hubs serve with no other task."""
    hubs, network = plan.hubs, scenario.hubs
    if not (hubs and plan.uavs):
        return
    listed = network.sites if network else ()
    sites = [network.site(hub.id) if listed else HubSite(hub.id, hub.x, hub.y) for hub in hubs]
    names = {None, *(hub.id for hub in hubs)}
    types = [kind for kind in scenario.uav_types if kind.hub in names]
    for left in plan.unassigned:
        task = next(task for task in scenario.tasks if task.id == left.task)
        if left.reason not in _SHARED and task.hub in names:
            own = {"tasks": [task], "hub_sites": (), "hubs": Hubs(sites=sites), "uav_types": types}
            if not plan_mission(replace(scenario, **own), threads=1).unassigned:
                yield f"task {task.id} is left as {left.reason}: {left.message}"


def _with_room_to_spare(scenario):
    uav = scenario.uav
    clearance_m, ceiling_m = uav.min_clearance_m + 8, uav.max_height_agl_m - 5
    if uav.handling or max(clearance_m, uav.delivery_height_m) > ceiling_m:
        return None
    uav = replace(
        uav,
        min_clearance_m=clearance_m,
        max_height_agl_m=ceiling_m,
        horizontal_margin_m=uav.horizontal_margin_m * 1.2 + 4,
        endurance_s=uav.endurance_s * 0.8,
        battery=uav.battery and replace(uav.battery, capacity_wh=uav.battery.capacity_wh * 0.8),
    )
    tasks = [replace(task, earliest_s=0, latest_s=task.latest_s * 0.8) for task in scenario.tasks]
    return replace(scenario, tasks=tasks, uav=uav)


def _straight_flights(scenario, hub_xy, task):
    """Level over the highest ground, and at constant heights above the ground."""
    xy = np.linspace(hub_xy, (task.x, task.y), 40)
    ground_m, clearance_m = scenario.terrain.ground_m(xy), scenario.uav.min_clearance_m
    for spare_m in (2, 12, 35) if np.isfinite(ground_m).all() else ():
        yield np.column_stack([xy[[0, -1]], np.full(2, ground_m.max() + clearance_m + spare_m)])
        yield np.column_stack([xy, ground_m + clearance_m + spare_m])


class _Lattice:
    """The shortest ways from the hub over cell centres, at a few heights above the ground."""

    def __init__(self, scenario, hub_xy):
        self._scenario, terrain, uav = scenario, scenario.terrain, scenario.uav
        cells = np.indices(terrain.heights_m.shape)[::-1].reshape(2, -1).T
        self._xy = xy = np.vstack([hub_xy, scenario.task_xy, terrain.cell_map.to_frame(cells)])
        levels_m = np.linspace(uav.min_clearance_m + 2, min(uav.max_height_agl_m, 250) - 2, 3)
        self._points = np.vstack(
            [np.column_stack([xy, terrain.ground_m(xy) + m]) for m in levels_m]
        )
        self._over_hub = np.arange(len(levels_m)) * len(xy)

    def flights_to(self, task):
        for node in self._over_hub + 1 + self._scenario.tasks.index(task):
            route = [node]
            while self._parents[route[-1]] >= 0:
                route.append(self._parents[route[-1]])
            if len(route) > 1:
                yield self._points[route[::-1]]

    @cached_property
    def _parents(self):
        cells = self._scenario.terrain.cell_map.to_cells(self._xy)
        near = KDTree(cells).query_pairs(1.5, output_type="ndarray")
        edges = np.vstack([np.add(near, (a, b)) for a in self._over_hub for b in self._over_hub])
        starts, ends = self._points[edges.T]
        runs_m, rises_m = np.hypot(*(ends - starts)[:, :2].T), np.abs(ends - starts)[:, 2]
        pitch = math.radians(0.8 * min(self._scenario.uav.max_pitch_deg, 90))
        usable = np.flatnonzero(rises_m <= runs_m * math.tan(pitch))
        usable = usable[FlightCheck(self._scenario).clear_segments(starts[usable], ends[usable])]
        lengths_m, shape = np.hypot(runs_m, rises_m)[usable] + 1, (len(self._points),) * 2
        graph = csr_array((lengths_m, edges[usable].T.astype(np.int32)), shape=shape)
        return csgraph.dijkstra(graph, False, self._over_hub, True, min_only=True)[1]
