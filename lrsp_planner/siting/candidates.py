"""The hub sites worth comparing: Eq. 1's optimum and its rivals, a network's, or the operator's."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from lrsp_planner.control import Control
from lrsp_planner.errors import HubError
from lrsp_planner.iwoa import minimise
from lrsp_planner.model import OBJECTIVE_UNITS, CostMap, Curve, Hub, Hubs, Scenario, Task
from lrsp_planner.model.arrays import Floats
from lrsp_planner.siting.cost import Area, SitingCost
from lrsp_planner.siting.landing_ground import LandingGround, on_ground
from lrsp_planner.siting.rough_flights import alternative_sites, network_sites

_UNNAMED = "hub"
_LATTICE_SIDE = 56
_LOCAL_STARTS = 4
_PRECISION_M = 0.05
_NEIGHBOURS = np.array([(east, north) for east in range(-2, 3) for north in range(-2, 3)]) / 2


@dataclass(frozen=True, eq=False)
class Candidates:
    """Rivals for the one hub have their H in ``costs``, the least first. A network's have none."""

    hubs: Sequence[Hub]
    costs: Sequence[float] | None = None
    cost_map: CostMap | None = None
    curves: tuple[Curve, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def sites(self) -> Floats:
        return np.array([(hub.x, hub.y, hub.z) for hub in self.hubs]).reshape(-1, 3)


def find_candidates(
    scenario: Scenario, tasks: Sequence[Task], ground: LandingGround, control: Control
) -> Candidates:
    network = scenario.hubs or Hubs()
    if network.sites:
        listed = [(f"hub {site.id!r}", site.id, site.x, site.y) for site in network.sites]
        return _usable(listed, ground)
    if not (tasks := tasks or scenario.tasks):
        west, south, east, north = scenario.terrain.bounds
        tasks = [Task("centre", (west + east) / 2, (south + north) / 2)]
    largest = max(scenario.types, key=lambda kind: (kind.count != 0, kind.uav.capacity_kg))
    scenario = replace(scenario, uav=largest.uav)
    cost = SitingCost(scenario, tasks)
    if scenario.hub_sites:
        return _given_sites(scenario, cost, ground)

    def fit_cost(xy: Floats) -> Floats:
        control.check()
        return np.where(ground.fits(xy), cost(xy), np.inf)

    plots = _plots(network.area)
    for area in _widening(Area.around(plots) if len(plots) else cost.area, scenario.terrain.bounds):
        points = np.vstack([area.lattice(_LATTICE_SIDE), plots])
        if np.isfinite(costs := fit_cost(points)).any():
            break
    else:
        return Candidates([])
    fit, cost_map = points[np.isfinite(costs)], _cost_map(area, costs[: _LATTICE_SIDE**2])
    if network.max != 1:
        return Candidates(_free_hubs(network_sites(scenario, network, tasks, fit), ground))

    starts = points[np.argsort(costs)[:_LOCAL_STARTS]]
    solver = scenario.solver
    optimum = minimise(
        fit_cost, area.lower, area.upper, solver, solver.seed, whales=24, iterations=20
    )
    best = _descend(fit_cost, np.vstack([optimum.position, starts]), area)
    found = Candidates(_free_hubs(alternative_sites(scenario, tasks, cost, fit, best), ground))
    history = tuple((step, least) for step, least in enumerate(optimum.history) if least < np.inf)
    curve = Curve("Hub siting (IWOA)", "iteration", OBJECTIVE_UNITS[scenario.objective], history)
    return Candidates(found.hubs, cost(found.sites[:, :2]).tolist(), cost_map, (curve,))


def _free_hubs(xy: Floats, ground: LandingGround) -> list[Hub]:
    sites = on_ground(ground.terrain, xy)
    return [Hub(_UNNAMED, *site) for site in sites[ground.is_free(sites)].tolist()]


def _plots(area: shapely.Geometry | None) -> Floats:
    """Points all over an area and round it, so that no small part falls between a lattice's."""
    if area is None:
        return np.empty((0, 2))
    parts = shapely.get_parts(area)
    side = max(int(_LATTICE_SIDE / len(parts) ** 0.5), 1)
    boxes = [
        Area((box[:2] + box[2:]) / 2, (box[2:] - box[:2]) / 2) for box in shapely.bounds(parts)
    ]
    inner = shapely.get_coordinates(shapely.point_on_surface(parts))
    return np.vstack([inner, *(box.lattice(side) for box in boxes)])


def _usable(sites: Sequence[tuple[str, str, float, float]], ground: LandingGround) -> Candidates:
    """Of the operator's own sites, each given as its name in a message, its id, x and y."""
    places = on_ground(ground.terrain, np.array([site[2:] for site in sites], float))
    hubs, refusals = [], []
    for site, place, obstacle in zip(sites, places.tolist(), ground.obstacles(places), strict=True):
        if obstacle:
            refusals.append(f"{site[0]} can't be used: {obstacle}")
        else:
            hubs.append(Hub(site[1], *place))
    if not hubs:
        raise HubError("; ".join(refusals))
    return Candidates(hubs, notes=tuple(refusals))


def _given_sites(scenario: Scenario, cost: SitingCost, ground: LandingGround) -> Candidates:
    name = "the hub" if len(scenario.hub_sites) == 1 else "hub candidate {}"
    given = [(name.format(n), _UNNAMED, x, y) for n, (x, y) in enumerate(scenario.hub_sites, 1)]
    found = _usable(list({site[2:]: site for site in given}.values()), ground)
    costs = cost(found.sites[:, :2])
    order = np.argsort(costs, kind="stable")
    found = replace(found, hubs=[found.hubs[at] for at in order], costs=costs[order].tolist())
    if len(given) == 1:
        return found
    area = Area.around(np.vstack([cost.task_xy, found.sites[:, :2]]))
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
