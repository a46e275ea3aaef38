"""When a UAV can be at each site, and so which winds a leg must be timed for."""

import math

import numpy as np

from lrsp_planner.model import Scenario
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.hours import LEEWAY_S
from lrsp_planner.physics.wind_timing import Hours


class SiteHours:
    """A site has the hours of its tasks: from the first start to the end of the last service."""

    def __init__(self, scenario: Scenario) -> None:
        self._end_s = scenario.fleet.end_s
        self._by_place: dict[tuple[float, float], Hours] = {}
        for task in scenario.tasks:
            service_s = max(
                kind.uav.at_height(task.delivery_height_m).handover.service_s(task.service_s)
                for kind in scenario.types
            )
            from_s, until_s = self._by_place.get((task.x, task.y), (math.inf, -math.inf))
            self._by_place[task.x, task.y] = (
                min(from_s, max(task.earliest_s, task.release_s, 0.0)),
                max(until_s, min(task.latest_s + service_s, self._end_s)),
            )

    def at(self, sites: Floats) -> Floats:
        """A row for each site; NaN where no task is."""
        places = map(tuple, sites[:, :2].tolist())
        hours = [self._by_place.get(place, (math.nan, math.nan)) for place in places]
        return np.array(hours, float).reshape(-1, 2)

    def of_legs(self, starts: Floats, ends: Floats, flight_s: Floats | float) -> Floats:
        """From the hours at both ends. At a hub, which has NaN, the task's hours decide."""
        slack_s = flight_s + LEEWAY_S
        from_s = np.where(np.isnan(starts[..., 0]), ends[..., 0] - slack_s, starts[..., 0])
        until_s = np.where(np.isnan(ends[..., 1]), starts[..., 1] + slack_s, ends[..., 1])
        from_s = np.fmax(from_s, 0.0)
        return np.array([from_s, np.maximum(np.fmin(until_s, self._end_s), from_s)])
