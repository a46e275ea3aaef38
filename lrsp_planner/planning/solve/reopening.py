"""Which of the sorties that crews have been told of a replan must change, and which it may."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Sortie, Task, Trajectory
from lrsp_planner.planning.prepare.network import Network
from lrsp_planner.planning.solve.router import Router
from lrsp_planner.planning.solve.soft_limits import due_visits
from lrsp_planner.scheduling.problem import served_by
from lrsp_planner.sorties.evaluator import SAME_KG, TOLERANCE_S, next_ready_s
from lrsp_planner.sorties.roster import Roster

_HOSTS = 4  # for each order: with room for it, and as many more that may be full
_MOST_GUESTS = 40  # for more new orders than this, every sortie is a host
_SHIFT_S = 1800.0  # by which a host might move to meet an order's window
_EFFORT = 0.5


def with_broken(scenario: Scenario, roster: Roster, unsafe: Iterable[Sortie]) -> Roster:
    """Reopen the unsafe sorties, and those whose UAV or load is not ready in time."""
    tasks, back = {task.id: task for task in scenario.tasks}, roster.coming_home()
    covered_kg, broken, slack_s = roster.covered_kg(), set(unsafe), {}
    surplus = {
        t.id for t in tasks.values() if covered_kg.get(t.id, (0,))[0] > t.demand_kg + SAME_KG
    }
    for duty in roster.duties:
        ready_s = duty.ready_s(scenario.fleet.turnaround_s)
        for sortie in duty.planned:
            orders = [stop.task for stop in sortie.stops]
            first_s = max([ready_s, *(back[order][0] for order in orders if order in back)])
            if (
                sortie in broken
                or sortie.take_off_s < first_s - TOLERANCE_S
                or surplus.intersection(orders)
                or roster.hurried.intersection(orders)
            ):
                broken.add(sortie)
            else:
                ready_s = next_ready_s(sortie.landing_s, scenario.fleet.turnaround_s)
                slack_s[sortie] = _slack_s(scenario, sortie, [tasks[order] for order in orders])
    broken.intersection_update(sortie for duty in roster.duties for sortie in duty.planned)
    return reopening(scenario, replace(roster, broken=frozenset(broken), slack_s=slack_s), ())


def reopening(scenario: Scenario, roster: Roster, sorties: Iterable[Sortie]) -> Roster:
    """With these reopened and the broken ones. The parts of a split order are reopened together."""
    covered_kg = replace(roster, reopened=roster.broken).covered_kg()
    split = {task.id: task.demand_kg for task in scenario.tasks if task.split}
    orders = {o for o, kg in split.items() if covered_kg.get(o, (0,))[0] < kg - SAME_KG}
    planned = {s: {stop.task for stop in s.stops} for d in roster.duties for s in d.planned}
    reopened, count = {*roster.broken, *sorties}, -1
    while count < (count := len(reopened)):
        orders.update(order for sortie in reopened for order in planned[sortie] if order in split)
        reopened.update(sortie for sortie, own in planned.items() if own & orders)
    return replace(roster, reopened=frozenset(reopened))


def hosts_for(roster: Roster, guests: Sequence[Task]) -> set[Sortie]:
    """For each order, the planned sorties that pass nearest to it in good time."""
    room_kg = {
        sortie: duty.kind.uav.capacity_kg - sortie.load_kg + SAME_KG
        for duty in roster.duties
        for sortie in roster.booked(duty)
    }
    if len(guests) > _MOST_GUESTS:
        return set(room_kg)
    ends = {sortie: _ends_of_legs(sortie) for sortie in (room_kg if guests else ())}
    hosts: set[Sortie] = set()
    for task in guests:
        detours_m = {
            sortie: _detour_m(own, np.array([task.x, task.y]))
            for sortie, own in ends.items()
            if sortie.take_off_s - _SHIFT_S < task.latest_s
            and sortie.landing_s + _SHIFT_S > max(task.earliest_s, task.release_s)
        }
        nearest = sorted(detours_m, key=detours_m.__getitem__)
        with_room = [s for s in nearest if room_kg[s] >= task.demand_kg * (not task.split)]
        hosts.update(nearest[:_HOSTS], with_room[:_HOSTS])
    return hosts


def least_reopened(scenario: Scenario, network: Network, control: Control) -> Network:
    """Book again each sortie that a quick schedule leaves as it is, or takes an order from."""
    roster = network.roster
    if roster.reopened == reopening(scenario, roster, ()).reopened:
        return network
    router = Router(network, range(len(network.bases)))
    router.change(due_visits(router, control))
    rotations = router.quick_schedule(_EFFORT, control).rotations
    groups = {tuple(router.visits_at(nodes)) for own in rotations for nodes in own.sorties}
    served = set(router.visits_at(served_by(rotations)))
    told = network.told.items()
    changed = [s for s, own in told if tuple(own) not in groups and served.issuperset(own)]
    roster = reopening(scenario, roster, changed)
    booked = {
        stop.task for sortie, _ in told if sortie not in roster.reopened for stop in sortie.stops
    }
    visits = [visit for visit in network.visits if visit.id not in booked]
    refused = [entry for entry in network.refused if entry.task not in booked]
    return replace(network, roster=roster, visits=visits, refused=refused)


def _ends_of_legs(sortie: Sortie) -> np.ndarray:
    times_s = [sortie.take_off_s, *(stop.arrival_s for stop in sortie.stops), sortie.landing_s]
    return Trajectory(sortie.trajectory).at(times_s)[:, :2]


def _detour_m(ends: np.ndarray, xy: np.ndarray) -> float:
    to_m = np.hypot(*(ends - xy).T)
    return float((to_m[:-1] + to_m[1:] - np.hypot(*np.diff(ends, axis=0).T)).min())


def _slack_s(scenario: Scenario, sortie: Sortie, tasks: Sequence[Task]) -> float:
    """A sortie's speeds are those of its own hour's wind, and an urgent one doesn't wait."""
    fleet, wind = scenario.fleet, scenario.weather and scenario.weather.wind
    if any(task.urgent for task in tasks) or (
        wind and not (isinstance(wind, tuple) and len(wind) == 1)
    ):
        return 0.0
    uavs = [kind.uav for kind in scenario.uav_types] or [scenario.uav]
    spare_s = [fleet.end_s - sortie.landing_s]
    for task, stop in zip(tasks, sortie.stops, strict=True):
        handover_s = max(uav.at_height(task.delivery_height_m).handover.released_s for uav in uavs)
        spare_s.append(task.latest_s - fleet.window_margin_s - handover_s - stop.start_s)
    return max(min(spare_s), 0.0)
