"""The hub sites worth comparing: Eq. 1's optimum first, or the operator's own sites."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.errors import HubError
from lrsp_planner.iwoa import minimise
from lrsp_planner.model import OBJECTIVE_UNITS, CostMap, Curve, Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.siting.alternatives import alternative_sites
from lrsp_planner.siting.cost import Area, SitingCost
from lrsp_planner.siting.landing_ground import LandingGround, on_ground

_LATTICE_SIDE = 56
_LOCAL_STARTS = 4
_PRECISION_M = 0.05
_NEIGHBOURS = np.array([(east, north) for east in range(-2, 3) for north in range(-2, 3)]) / 2


@dataclass(frozen=True, eq=False)
class Candidates:
    """Sites on the ground as rows of x, y, z, with H for each. The first has the least H."""

    sites: Floats
    costs: Sequence[float] = ()
    cost_map: CostMap | None = None
    curves: tuple[Curve, ...] = ()
    notes: tuple[str, ...] = ()


def find_candidates(
    scenario: Scenario, tasks: Sequence[Task], ground: LandingGround, control: Control
) -> Candidates:
    if not (tasks := tasks or scenario.tasks):
        west, south, east, north = scenario.terrain.bounds
        tasks = [Task("centre", (west + east) / 2, (south + north) / 2)]
    cost = SitingCost(scenario, tasks)
    if scenario.hub_sites:
        return _given_sites(scenario, cost, ground)

    def fit_cost(xy: Floats) -> Floats:
        control.check()
        return np.where(ground.fits(xy), cost(xy), np.inf)

    for area in _widening(cost.area, scenario.terrain.bounds):
        lattice = area.lattice(_LATTICE_SIDE)
        if np.isfinite(lattice_costs := fit_cost(lattice)).any():
            break
    else:
        return Candidates(np.empty((0, 3)))

    starts = lattice[np.argsort(lattice_costs)[:_LOCAL_STARTS]]
    solver = scenario.solver
    optimum = minimise(
        fit_cost, area.lower, area.upper, solver, solver.seed, whales=24, iterations=20
    )
    best = _descend(fit_cost, np.vstack([optimum.position, starts]), area)
    others = lattice[np.isfinite(lattice_costs)]
    sites = on_ground(scenario.terrain, alternative_sites(scenario, tasks, cost, others, best))
    sites = sites[ground.is_free(sites)]
    history = tuple((step, least) for step, least in enumerate(optimum.history) if least < np.inf)
    curve = Curve("Hub siting (IWOA)", "iteration", OBJECTIVE_UNITS[scenario.objective], history)
    return Candidates(sites, cost(sites[:, :2]).tolist(), _cost_map(area, lattice_costs), (curve,))


def _given_sites(scenario: Scenario, cost: SitingCost, ground: LandingGround) -> Candidates:
    sites = on_ground(scenario.terrain, np.array(scenario.hub_sites))
    obstacles = ground.check.obstacles(sites)
    name = "the hub" if len(sites) == 1 else "hub candidate {}"
    refusals = [
        f"{name.format(number)} can't be used: {obstacle[1]}"
        for number, obstacle in enumerate(obstacles, 1)
        if obstacle
    ]
    if len(refusals) == len(sites):
        raise HubError("; ".join(refusals))
    sites = sites[[obstacle is None for obstacle in obstacles]]
    costs = cost(sites[:, :2])
    order = np.argsort(costs, kind="stable")
    found = Candidates(sites[order], costs[order].tolist(), notes=tuple(refusals))
    if len(obstacles) == 1:
        return found
    area = Area.around(np.vstack([cost.task_xy, sites[:, :2]]))
    lattice = area.lattice(_LATTICE_SIDE)
    return replace(
        found, cost_map=_cost_map(area, np.where(ground.fits(lattice), cost(lattice), np.inf))
    )


def _widening(area: Area, bounds: tuple[float, float, float, float]) -> Iterator[Area]:
    """The paper's area, then ever larger ones in case it has no fit ground."""
    whole_m = max(bounds[2] - bounds[0], bounds[3] - bounds[1])
    yield area
    while area.half_sides.min() < whole_m:
        area = Area(area.centre, np.minimum(area.half_sides * 2, whole_m))
        yield area


def _descend(fit_cost: Callable[[Floats], Floats], starts: Floats, area: Area) -> Floats:
    """Multi-start local search: each start moves to its best neighbour as the step shrinks."""
    step_m = 4 * float(area.half_sides.max()) / _LATTICE_SIDE
    each = np.arange(len(starts))
    while True:
        trials = np.clip(starts[:, None] + step_m * _NEIGHBOURS, area.lower, area.upper)
        costs = fit_cost(trials.reshape(-1, 2)).reshape(len(starts), -1)
        starts = trials[each, costs.argmin(axis=1)]
        step_m /= 2
        if step_m < _PRECISION_M:
            return np.asarray(starts[costs.min(axis=1).argmin()])


def _cost_map(area: Area, lattice_costs: Floats) -> CostMap:
    (west, south), (east, north) = area.lower.tolist(), area.upper.tolist()
    costs = np.where(np.isfinite(lattice_costs), lattice_costs.round(1), np.nan)
    return CostMap((west, south, east, north), costs.reshape(_LATTICE_SIDE, _LATTICE_SIDE))
