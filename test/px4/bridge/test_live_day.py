"""Days that go wrong, with the real planner's replans."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from support.px4_live import (
    BATTERY,
    close_the_hub,
    first_scenario,
    fly_the_day,
    one_order_and_a_meadow,
    replan_live,
)
from support.px4_rig import Rig, closest_m

from lrsp_planner import Fleet, Zone, plan_mission, replan_mission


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


@pytest.mark.parametrize(("closed_s", "site"), [(200, None), (3000, "meadow")])
def test_with_its_hub_closed_a_uav_waits_or_lands_at_a_site(closed_s, site):
    scenario = one_order_and_a_meadow()
    with Rig(plan_mission(scenario, threads=1)) as rig:
        scenario = close_the_hub(rig, scenario, closed_s)
        (zone,), (sortie,) = scenario.zones, rig.fleet.plan.uavs[0].sorties
        assert sortie.lands_at == site and rig.states() == ["failed" if site else "done"]
        assert rig.outcomes() == ("east", "", "") and "turned back" not in rig.status().message
        assert rig.vehicles[0].position == pytest.approx(sortie.trajectory[-1, 1:], abs=0.1)
        track = np.array(rig.vehicles[0].track)
        assert np.hypot(*track[zone.is_closed(track[:, 0] - rig.started_s), 1:3].T).min() > 200
        (again,) = replan_live(rig, scenario).uavs[0].sorties
        assert (again.lands_at, again.revision) == (site, sortie.revision)


def test_a_uav_leaves_a_zone_that_closes_round_it_as_the_replan_says():
    scenario = one_order_and_a_meadow()
    with Rig(plan_mission(scenario, threads=1)) as rig:
        rig.start()
        rig.until(lambda: rig.status().position[0] > 300)
        zone = Zone.circle("rescue", 450, 0, 300, from_s=rig.status().time_s, until_s=9000)
        (sortie, *_) = replan_live(rig, replace(scenario, zones=[zone])).uavs[0].sorties
        assert "zone" in sortie.emergency
        rig.until(lambda: not rig.vehicles[0].is_armed)
        assert rig.vehicles[0].position == pytest.approx(sortie.trajectory[-1, 1:], abs=0.1)
        rig.run(10)
        assert "turned back" not in rig.status().message
        assert rig.status().delivered == tuple(stop.task for stop in sortie.stops)


def test_a_late_uav_is_replanned_with_no_upload_and_no_lasting_event():
    scenario = one_order_and_a_meadow()
    with Rig(plan_mission(scenario, threads=1)) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        vehicle.pace = 0.5
        rig.run(60)
        vehicle.pace = 1
        assert (
            replan_live(rig, scenario).uavs[0].sorties[0].landing_s
            > rig.plan.uavs[0].sorties[0].landing_s + 20
        )
        rig.finish()
        assert rig.states() == ["done"] and vehicle.store.uploads == 1
        assert [event.kind for event in replan_live(rig, scenario).events] == ["report"]


def test_a_recalled_uav_flies_again_once_it_is_released():
    scenario = replace(one_order_and_a_meadow(), fleet=Fleet(max_uavs=1, turnaround_s=40))
    with Rig(plan_mission(scenario, threads=1)) as rig:
        rig.start()
        rig.run(40)
        rig.fleet.recall("uav_1")
        rig.finish()
        assert replan_live(rig, scenario).unassigned
        at_s, (state,) = rig.fleet.live_state()
        released = replace(state, grounded=False, released=True)
        rig.fleet.offer(
            replan_mission(scenario, rig.fleet.plan, at_s, states=[released], threads=1)
        )
        rig.run(2)
        assert not replan_live(rig, scenario).unassigned
        rig.until(lambda: rig.resume_if_asked() or rig.fleet.state == "finished")
        assert rig.outcomes() == ("east", "", "")
