"""A replan is made in the scenario's frame, and returned in the earlier plan's."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from lrsp_planner.errors import ReplanError
from lrsp_planner.model import Frame, Plan, Scenario, Sortie, UavState
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.names import require_unique
from lrsp_planner.verify.frames import Reframe
from lrsp_planner.verify.track import UnusableError, usable_rows


class Frames:
    """A sortie that goes there and back unchanged is the very one that it was."""

    def __init__(self, plan: Plan, scenario: Scenario) -> None:
        self._before, self._twins = plan.frame, dict[Sortie, Sortie]()
        try:
            flown = [usable_rows(sortie.trajectory) for _, _, sortie in plan.sorties()]
            self._points = Reframe(plan.frame, scenario.terrain.frame, flown).points
        except UnusableError as error:
            raise ReplanError(f"the earlier plan can't be used: {error.fault.message}") from None
        self.earlier = self._moved(plan, scenario.terrain.frame)

    def states(self, states: Iterable[UavState]) -> dict[str, UavState]:
        def placed(state: UavState) -> UavState:
            if state.position is None:
                return state
            [[x, y]] = self._points(np.array([state.position[:2]])).tolist()
            return replace(state, position=(x, y, state.position[2]))

        states = list(states)
        require_unique((state.id for state in states), "the state of UAV", ReplanError)
        return {state.id: placed(state) for state in states}

    def as_before(self, plan: Plan) -> Plan:
        return self._moved(plan, self._before)

    def _moved(self, plan: Plan, frame: Frame) -> Plan:
        if plan.frame == frame:
            return plan
        reframe = Reframe(plan.frame, frame, [])
        points = reframe.points

        def placed(thing: Any) -> Any:
            [[x, y]] = points(np.array([[thing.x, thing.y]])).tolist()
            return replace(thing, x=x, y=y)

        def flown(thing: Any) -> Any:
            rows = np.array(thing.trajectory, float)
            rows[:, 1:3] = points(rows[:, 1:3])
            return replace(thing, trajectory=rows)

        def turned(thing: Any, near_xy: Floats) -> Any:
            return replace(thing, winds=reframe.winds(thing.winds, near_xy))

        def twin(sortie: Sortie) -> Sortie:
            if sortie not in self._twins:
                if ways := sortie.ways_down:
                    pad = sortie.trajectory[0, 1:3]
                    diversions = tuple(turned(flown(each), pad) for each in ways.diversions)
                    ways = replace(turned(ways, pad), diversions=diversions)
                self._twins[sortie] = replace(flown(sortie), ways_down=ways)
                self._twins[self._twins[sortie]] = sortie
            return self._twins[sortie]

        return replace(
            plan,
            frame=frame,
            hubs=tuple(map(placed, plan.hubs)),
            orders=plan.orders and tuple(map(placed, plan.orders)),
            parked=tuple(map(placed, plan.parked)),
            landing_sites=tuple(map(placed, plan.landing_sites)),
            uavs=tuple(replace(uav, sorties=tuple(map(twin, uav.sorties))) for uav in plan.uavs),
            zones=tuple(replace(z, shape=shapely.transform(z.shape, points)) for z in plan.zones),
        )
