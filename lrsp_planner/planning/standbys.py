"""Tell the scheduler of UAVs whose day is under way.

Each gets a stand-in task at its hub, which must start at 0 and lasts until the UAV has landed.
So it is the first sortie of that UAV and of no other, and it outweighs all real tasks.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.planning.network import Standby
from lrsp_planner.scheduling.problem import Aircraft, Problem

_NEVER_S = 1e8
_MOMENT_S = 1e-3


def with_standbys(problem: Problem, standbys: Sequence[Standby]) -> Problem:
    """Their nodes follow the tasks'."""
    if not standbys:
        return problem
    hubs, kinds = np.array([standby[:2] for standby in standbys]).T
    nodes = len(problem.xy) + np.arange(len(standbys))
    landed_s = np.array([standby.start.ready_s for standby in standbys]) - problem.turnaround_s
    busy_s = np.clip(landed_s, _MOMENT_S, np.minimum(problem.latest_s[hubs], _NEVER_S))

    def longer(column: np.ndarray, value: object = 0) -> np.ndarray:
        return np.concatenate([column, np.full(len(standbys), value, column.dtype)])

    def with_own(number: int, aircraft: Aircraft) -> Aircraft:
        def wider(matrix: Floats) -> Floats:
            matrix, own = (
                np.pad(matrix, (0, len(standbys)), constant_values=math.inf),
                kinds == number,
            )
            matrix[hubs[own], nodes[own]] = matrix[nodes[own], hubs[own]] = matrix[nodes, nodes] = 0
            return matrix

        if energy := aircraft.energy:
            energy = replace(
                energy,
                leg_wh=wider(energy.leg_wh),
                leg_wh_per_kg=wider(energy.leg_wh_per_kg),
                hover_wh_per_s=longer(energy.hover_wh_per_s),
                hover_wh_per_s_kg=longer(energy.hover_wh_per_s_kg),
            )
        legs = {"cost": wider(aircraft.cost), "travel_s": wider(aircraft.travel_s)}
        return replace(aircraft, hovers=longer(aircraft.hovers), energy=energy, **legs)  # type: ignore[arg-type]

    zeros = ("demand_kg", "pickup_kg", "release_s", "earliest_s", "latest_s")
    return replace(
        problem,
        xy=np.vstack([problem.xy, problem.xy[hubs]]),
        service_s=longer(problem.service_s, busy_s),
        priority=longer(problem.priority, problem.priority.sum() + 1),
        stocked_at=longer(problem.stocked_at, hubs),
        max_wait_s=longer(np.asarray(problem.max_wait_s), math.inf),
        aircraft=tuple(with_own(*numbered) for numbered in enumerate(problem.aircraft)),
        **{name: longer(getattr(problem, name)) for name in zeros},  # type: ignore[arg-type]
    )
