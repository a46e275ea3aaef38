"""Whole days on real PX4 in the terrain simulator, judged by the true track.

Set LRSP_PX4_DIR as for test_real_faults.py. With -s they print the tables of `lrsp compare`.
"""

import math
import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import pytest
from support.px4_live import close_the_hub, first_scenario, fly_the_day, one_order_and_a_meadow

from lrsp_planner import Fleet, load_scenario, plan_mission, replan_mission
from lrsp_planner.inputs.template import write_template
from lrsp_planner.model import Handling, Weather, Wind
from lrsp_planner.px4.simulation.comparison import compare_track, report_lines
from lrsp_planner.px4.simulation.track_file import load_track

if not os.environ.get("LRSP_PX4_DIR"):
    pytest.skip("needs a PX4 SITL build in LRSP_PX4_DIR", allow_module_level=True)
pytest.importorskip("pyulog", reason="the rig reads PX4's log with pyulog")

from support.px4_real import RealRig


def violations(scenario, plan, folder):
    result = compare_track(scenario, plan, load_track(folder / "track.csv"))
    print("", *plan.changes, *report_lines(result), *result.violations, sep="\n")
    return result.violations


def while_it_flies(rig, planner, work):
    rig.until((answer := planner.submit(work)).done)
    rig.simulator.revise(answer.result())
    return answer.result()


def test_a_plan_for_wind_is_kept_in_that_wind_with_gusts(tmp_path):
    """Two of the example's orders: one lies 580 m above its hub, and the other below it."""
    example = load_scenario(write_template(tmp_path / "site", example=True))
    tasks = [task for task in example.tasks if task.id in ("Ridge lookout", "Lakeside clinic")]
    scenario = replace(
        example,
        tasks=[replace(task, latest_s=float("inf")) for task in tasks],
        hub_sites=[(273, 613)],
        uav=replace(example.uav, delivery_height_m=0, delivery_method="land", handling=Handling()),
        fleet=Fleet(max_uavs=1),
        weather=Weather(wind=[Wind(speed_mps=6, from_deg=290)], wind_error_mps=3),
    )
    plan = plan_mission(scenario, threads=1)
    assert not plan.unassigned
    with RealRig(plan, tmp_path, scenario=scenario) as rig:
        rig.start()
        rig.until(lambda: rig.fleet.state == "finished", patience_s=3600)
    assert not violations(scenario, plan, tmp_path)


def test_a_live_day_keeps_every_limit(tmp_path):
    scenario = first_scenario(handling=Handling())
    plan = plan_mission(scenario, threads=1)
    replan_mission(scenario, plan, 60, threads=1)  # so that nothing compiles in flight
    with RealRig(plan, tmp_path, scenario=scenario) as rig, ThreadPoolExecutor(1) as planner:

        def spoil_battery(number):
            rig.simulator.uavs[number - 1].drain = 4

        call = partial(while_it_flies, rig, planner)
        scenario, plan = fly_the_day(rig, scenario, spoil_battery, call), rig.fleet.plan
    assert not violations(scenario, plan, tmp_path)


@pytest.mark.parametrize(("closed_s", "site"), [(3000, "meadow"), (200, None)])
def test_with_its_hub_closed_a_uav_lands_at_a_site_or_waits(closed_s, site, tmp_path):
    scenario = one_order_and_a_meadow(handling=Handling())
    plan = plan_mission(scenario, threads=1)
    replan_mission(scenario, plan, 60, threads=1)  # so that nothing compiles in flight
    with RealRig(plan, tmp_path, scenario=scenario) as rig, ThreadPoolExecutor(1) as planner:
        scenario = close_the_hub(rig, scenario, closed_s, partial(while_it_flies, rig, planner))
        plan, status = rig.fleet.plan, rig.status()
    (sortie,) = plan.uavs[0].sorties
    away_m = math.dist(status.position[:2], sortie.trajectory[-1, 1:3])
    print(f"it stands {away_m:.1f} m from the plan's end")
    assert sortie.lands_at == site and status.state.value == ("failed" if site else "done")
    assert away_m < 3 and not violations(scenario, plan, tmp_path)
