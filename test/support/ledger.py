"""A dispatcher's own record of a day, which shares nothing with the planner or the verifier."""

import math
from collections import Counter


class Ledger:
    def __init__(self):
        self.delivered = []  # sortie and order, as they happened
        self.held_until_s = {}
        self.landed = {}  # each sortie's figures, by its id
        self.gone = set()  # ids of sorties that were cancelled
        self._entered = Counter()

    def enter(self, now):
        """Note what was flown of the earlier plan, and what the crews report."""
        for uav, _, sortie in now.plan.sorties():
            state = now.states.get(uav.id)
            is_late = state and state.progress_s is not None and sortie.landing_s > now.at_s
            reached_s = state.progress_s if is_late else now.at_s
            made = Counter((sortie.id, s.task) for s in sortie.stops if s.start_s < reached_s)
            self.delivered += (made - self._entered).elements()
            self._entered |= made
            if sortie.take_off_s < now.at_s and sortie.landing_s <= now.at_s:
                self.landed.setdefault(sortie.id, _figures(sortie))
        for name, state in now.states.items():
            own = {sortie.id for uav, _, sortie in now.plan.sorties() if uav.id == name}
            for order in state.undelivered:
                failed = [
                    entry for entry in self.delivered if entry[0] in own and entry[1] == order
                ][-1]
                self.delivered = [entry for entry in self.delivered if entry != failed]
                del self._entered[failed]
            if state.released:
                self.held_until_s.pop(name, None)
            if state.grounded or (state.ready_s and self.held_until_s.get(name) != math.inf):
                self.held_until_s[name] = math.inf if state.grounded else state.ready_s

    def differences(self, now, plan):
        calls = [(sortie, stop) for _, _, sortie in plan.sorties() for stop in sortie.stops]
        past = Counter((sortie.id, stop.task) for sortie, stop in calls if stop.start_s < now.at_s)
        for sortie, order in Counter(self.delivered) - past:
            yield f"{sortie} has delivered {order}, and the plan does not know"
        for sortie, order in past - Counter(self.delivered):
            yield f"{sortie} has not delivered {order}, and the plan counts it"
        yield from _of_orders(now, plan, calls)
        for uav, _, sortie in plan.sorties():
            if now.at_s <= sortie.take_off_s < self.held_until_s.get(uav.id, 0) - 1e-3:
                yield f"{sortie.id} launches a UAV that is held back"
            if self.landed.get(sortie.id, _figures(sortie)) != _figures(sortie):
                yield f"{sortie.id} has landed, and its figures have changed"
            if sortie.id in self.gone:
                yield f"{sortie.id} was cancelled, and its id is in use again"
        self.gone |= _ids(now.plan) - _ids(plan)


def _ids(plan):
    return {sortie.id for _, _, sortie in plan.sorties()}


def _figures(sortie):
    return sortie.take_off_s, sortie.landing_s, round(sortie.energy_wh or 0, 3)


def _of_orders(now, plan, calls):
    tasks = {task.id: task for task in now.scenario.tasks}
    left_out = Counter(entry.task for entry in plan.unassigned)
    for name, task in tasks.items():
        stops = [stop for _, stop in calls if stop.task == name]
        if not task.split and len(stops) + left_out[name] != 1:
            yield f"{name} is delivered {len(stops)} times and left out {left_out[name]} times"
        parts_kg = [task.demand_kg if s.demand_kg is None else s.demand_kg for s in stops]
        if task.split and not left_out[name] and abs(sum(parts_kg) - task.demand_kg) > 1e-6:
            yield f"{name} gets {sum(parts_kg):g} of {task.demand_kg:g} kg"
    for sortie, stop in calls:
        if stop.task not in tasks and stop.start_s >= now.at_s:
            yield f"{sortie.id} delivers {stop.task}, which is cancelled"
    for _, _, sortie in plan.sorties():
        stays_away = math.dist(*sortie.trajectory[[0, -1], 1:3]) > 1
        whole = {p.task for p in sortie.returned if p.task in tasks and not tasks[p.task].split}
        for later, stop in calls:
            is_back = later.take_off_s >= sortie.landing_s and later.hub == sortie.hub
            if stop.task in whole and not (is_back or stays_away):
                yield f"{stop.task} is sent again from where it has not come back to"
