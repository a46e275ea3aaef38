"""What serving a task from a site would cost, from the distance and the height between them."""

from collections.abc import Sequence

import numpy as np

from lrsp_planner.model import Scenario, Task, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.siting.cost import cost_per_metre, in_blocks

_LEAST_SHARE = 0.1  # of a sortie that one task takes up
_DETOUR = 1.2  # flown time over the straight-line bound, typical of mountains


def rough_flights(scenario: Scenario, tasks: Sequence[Task], xy: Floats) -> tuple[Floats, Floats]:
    """For each site and task: its share of J, and the greatest share of a limit that it uses."""
    uav, terrain = scenario.uav, scenario.terrain
    x, y, demand_kg, latest_s, service_s = np.array(
        [(t.x, t.y, t.demand_kg, max(t.latest_s - t.release_s, 1.0), t.service_s) for t in tasks]
    ).T
    ground_m, hover_s = terrain.surface_m(np.column_stack([x, y])), service_s * uav.hovers_at_stops
    share = np.maximum(demand_kg / uav.capacity_kg, _LEAST_SHARE)
    per_s = cost_per_metre(scenario) * uav.cruise_speed_mps * share

    def from_sites(sites: Floats) -> Floats:
        rise_m = ground_m - terrain.surface_m(sites)[:, None]
        run_m = np.hypot(sites[:, :1] - x, sites[:, 1:] - y)
        out_s, back_s = _time_s(uav, run_m, rise_m), _time_s(uav, run_m, -rise_m)
        used = np.maximum(out_s / latest_s, (out_s + back_s + hover_s) / uav.endurance_s)
        if uav.battery:
            track_m = run_m * _DETOUR
            out_wh, wh_per_kg = uav.energy_terms(out_s + hover_s, track_m, _climb_m(uav, rise_m))
            back_wh, _ = uav.energy_terms(back_s, track_m, _climb_m(uav, -rise_m))
            needed_wh = out_wh + wh_per_kg * np.minimum(demand_kg, uav.capacity_kg) + back_wh
            used = np.maximum(used, needed_wh / uav.battery.usable_wh)
        return np.array([(out_s + back_s) * per_s, used])

    costs, used = np.concatenate([from_sites(block) for block in in_blocks(xy)], axis=1)
    return costs, used


def _time_s(uav: Uav, run_m: Floats, rise_m: Floats) -> Floats:
    vertical_s = np.maximum(rise_m / uav.climb_rate_mps, -rise_m / uav.descent_rate_mps)
    columns_s = uav.min_clearance_m * (1 / uav.climb_rate_mps + 1 / uav.descent_rate_mps)
    return np.asarray(columns_s + _DETOUR * np.maximum(run_m / uav.cruise_speed_mps, vertical_s))


def _climb_m(uav: Uav, rise_m: Floats) -> Floats:
    return np.asarray(uav.min_clearance_m + _DETOUR * np.maximum(rise_m, 0.0))
