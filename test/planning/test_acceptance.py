"""The shared acceptance scenarios, judged by the independent audit."""

import json
import math
import subprocess
import sys
from dataclasses import replace

import pytest
from support.shared import shared_file

from lrsp_planner import load_scenario, plan_mission, save_plan
from lrsp_planner.model import Siting, Solver


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(
    ("name", "optimum_m"), [("paper10_flat", 2113.11), ("paper20_flat", 2696.49)]
)
def test_the_papers_tasks_reach_their_exact_optimum(name, optimum_m, seed):
    plan = plan_mission(load_scenario(shared_file(f"scenarios/{name}.yaml")), seed=seed)
    assert (round(plan.totals.distance_m, 2), plan.unassigned) == (optimum_m, ())


@pytest.mark.parametrize(
    ("name", "published"), [("paper10_flat", (206.32, 303.84)), ("paper20_flat", (267.96, 256.11))]
)
def test_equation_1_finds_the_papers_hub(name, published):
    scenario = load_scenario(shared_file(f"scenarios/{name}.yaml"))
    plan = plan_mission(replace(scenario, hub_sites=(), solver=Solver(siting=Siting(candidates=1))))
    assert math.dist((plan.hubs[0].x, plan.hubs[0].y), published) < 2


@pytest.mark.parametrize(
    "name",
    [
        "paper20_flat",
        "paper20_hills",
        "tujunga20",
        "oetztal_huts",
        "sitl6",
        "missoula_fleet",
        "oetztal_network",
    ],
)
def test_every_task_is_served_and_the_audit_finds_no_fault(name, tmp_path):
    path, audit = shared_file(f"scenarios/{name}.yaml"), shared_file("tools/audit_plan.py")
    save_plan(plan_mission(load_scenario(path)), tmp_path / "plan.json")
    command = [sys.executable, audit, path, tmp_path / "plan.json"]
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    figures = json.loads(output.splitlines()[-1])
    assert (figures["faults"], figures["unassigned"]) == (0, 0), output
