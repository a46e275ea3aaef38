"""A plan's sorties and stops, joined to their orders and to the limits of the UAV that flies."""

from collections import Counter
from dataclasses import dataclass, replace

from lrsp_planner.model import Plan, Scenario, Sortie, Stop, Task, Trajectory, Uav, UavSchedule
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.exports.palette import uav_colour
from lrsp_planner.outputs.exports.standing import Standing, standings_of


@dataclass(frozen=True, eq=False)
class Delivery:
    """A stop. The parts of a split order count from 1, in the order that they arrive."""

    stop: Stop
    task: Task
    limits: Uav  # as it delivers here
    part: int
    parts: int

    @property
    def delivered_kg(self) -> float:
        return self.task.demand_kg if self.stop.demand_kg is None else self.stop.demand_kg

    @property
    def delivers(self) -> bool:
        """An order with no weight is still a parcel, unless it is a pick-up."""
        return self.delivered_kg > 0 or not self.stop.pickup_kg


@dataclass(frozen=True, eq=False)
class Briefing:
    uav: UavSchedule
    uav_index: int
    number: int  # on its UAV, from 1
    sortie: Sortie
    limits: Uav
    visits: tuple[Delivery, ...]
    standing: Standing

    @property
    def rows_ahead(self) -> Floats:
        """The part of the trajectory that was still to fly at the last replan."""
        sortie = self.sortie
        if not self.standing.has_begun:
            return sortie.trajectory
        from_s = min(self.standing.now_s, sortie.landing_s)
        return Trajectory(sortie.trajectory).between(from_s, sortie.landing_s)

    @property
    def colour(self) -> str:
        return uav_colour(self.uav_index)

    @property
    def pickup_kg(self) -> float:
        return sum((stop.pickup_kg for stop in self.sortie.stops), 0.0)

    @property
    def back_kg(self) -> float:
        """Aboard on landing."""
        return self.pickup_kg + sum(parcel.demand_kg for parcel in self.sortie.returned)

    @property
    def delivered_kg(self) -> float:
        return sum((visit.delivered_kg for visit in self.visits), 0.0)


def with_past_orders(scenario: Scenario, plan: Plan) -> Scenario:
    """After a replan, the plan may have served orders that the scenario no longer lists."""
    known = {task.id for task in scenario.tasks}
    past: dict[str, Task] = {}
    remembered = {task.id: task for task in plan.orders or ()}
    for _, _, sortie in plan.sorties():
        for stop, kg in zip(sortie.stops, sortie.stated_parcels_kg, strict=True):
            if stop.task not in known:
                x, y, _ = Trajectory(sortie.trajectory).at(stop.start_s).tolist()
                before_kg = past[stop.task].demand_kg if stop.task in past else 0.0
                order = remembered.get(stop.task) or Task(stop.task, x, y)
                demand_kg = before_kg + (kg or 0.0)
                past[stop.task] = replace(order, x=x, y=y, demand_kg=demand_kg, hub=None)
    return replace(scenario, tasks=[*scenario.tasks, *past.values()]) if past else scenario


def flights_of(scenario: Scenario, plan: Plan) -> list[Briefing]:
    """In the order of ``plan.sorties()``."""
    tasks = {task.id: task for task in scenario.tasks}
    stops = [stop for _, _, sortie in plan.sorties() for stop in sortie.stops]
    parts: Counter[str] = Counter()
    part_numbers = {}
    for stop in sorted(stops, key=lambda stop: stop.start_s):
        parts[stop.task] += 1
        part_numbers[id(stop)] = parts[stop.task]

    def visit(stop: Stop, limits: Uav) -> Delivery:
        here = limits.at_height(stop.delivery_height_m)
        return Delivery(stop, tasks[stop.task], here, part_numbers[id(stop)], parts[stop.task])

    flights, standings = [], iter(standings_of(plan))
    for index, uav in enumerate(plan.uavs):
        limits = plan.uav_of(uav) or scenario.uav
        for number, sortie in enumerate(uav.sorties, 1):
            visits = tuple(visit(stop, limits) for stop in sortie.stops)
            flights.append(Briefing(uav, index, number, sortie, limits, visits, next(standings)))
    return flights
