"""An urgent order, a zone that closes ahead, a failing battery and a restart, really replanned."""

import itertools

import numpy as np
from support.px4_live import BATTERY, first_scenario, fly_the_day
from support.px4_rig import Rig, closest_m

from lrsp_planner import plan_mission


def test_every_order_is_delivered_once_and_every_limit_is_kept(tmp_path):
    scenario = first_scenario()
    with Rig(plan_mission(scenario, threads=1), journal=tmp_path / "day.journal") as rig:

        def spoil_battery(number):
            planned = 100 * BATTERY.hover_power_w / BATTERY.capacity_wh / 3600
            rig.vehicles[number - 1].drain_percent_per_s = 6 * planned

        scenario = fly_the_day(rig, scenario, spoil_battery)
    (zone,), left = scenario.zones, [r[1:3] for v in rig.vehicles for r in v.releases]
    assert sorted(np.round(left).tolist()) == sorted(scenario.task_xy.tolist())
    assert min(closest_m(*pair) for pair in itertools.combinations(rig.vehicles, 2)) >= 20
    for vehicle in rig.vehicles:
        points = np.array(vehicle.track)[:, 1:]
        assert np.hypot(*(points[:, :2] - zone.shape.coords[0]).T).min() >= zone.radius_m + 9.9
        columns = np.vstack([scenario.task_xy, points[:1, :2]])
        cruise = points[np.linalg.norm(points[:, None, :2] - columns, axis=2).min(axis=1) > 1]
        assert (cruise[:, 2] - scenario.terrain.surface_m(cruise[:, :2])).min() >= 29.9
        assert vehicle.charge_percent > 10 and not vehicle.is_armed
