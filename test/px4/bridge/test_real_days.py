"""Whole days on real PX4 in the terrain simulator, judged by the true track.

Set LRSP_PX4_DIR as for test_real_faults.py. With -s they print the tables of `lrsp compare`.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from support.px4_live import first_scenario, fly_the_day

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

        def call(work):
            rig.until((answer := planner.submit(work)).done)
            rig.simulator.revise(answer.result())
            return answer.result()

        scenario, plan = fly_the_day(rig, scenario, spoil_battery, call), rig.fleet.plan
    assert not violations(scenario, plan, tmp_path)
