"""The simulator node's life, and the launch files'. A shell script stands where PX4 would."""

import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import pytest
from support.px4_plans import two_apart
from support.ros import PATIENCE_S, NodeProcess, wait_until
from support.shared import REPOSITORY

from lrsp_planner import save_plan
from lrsp_planner.inputs.template import write_template

NODE = "lrsp_planner.ros.bridge.simulator"


@pytest.fixture
def parameters(tmp_path):
    (tmp_path / "etc").mkdir()
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/px4").write_text("#!/bin/sh\necho $$ > id && mv id pid\nexec sleep 600\n")
    (tmp_path / "bin/px4").chmod(0o755)
    save_plan(two_apart(), tmp_path / "plan.json")
    return {"px4_dir": tmp_path, "plan_file": tmp_path / "plan.json", "output_folder": tmp_path}


def started(folder):
    wait_until(lambda: len(list(folder.glob("*/px4_*/pid"))) == 2)
    return [int(file.read_text()) for file in folder.glob("*/px4_*/pid")]


def is_running(pid):
    try:
        return " Z " not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


def test_the_node_ends_when_the_last_px4_has_died(tmp_path, parameters):
    with NodeProcess(NODE, parameters) as node:
        first, second = started(tmp_path)
        os.kill(first, signal.SIGKILL)
        node.wait_for_log("a simulator process has ended")
        assert node.process.poll() is None
        os.kill(second, signal.SIGKILL)
        assert node.process.wait(PATIENCE_S) == 70
        assert "the simulation has died" in node.log and "Traceback" not in node.log


def test_ctrl_c_is_no_fault_though_px4_is_slow_to_end(tmp_path, parameters):
    with NodeProcess(NODE, parameters) as node:
        first, _ = started(tmp_path)
        os.kill(first, signal.SIGSTOP)
        node.process.send_signal(signal.SIGINT)
        time.sleep(1.2)  # past the node's next look at its processes
        with contextlib.suppress(ProcessLookupError):
            os.kill(first, signal.SIGCONT)
        assert node.process.wait(PATIENCE_S) == 0 and "has ended" not in node.log


def test_a_killed_node_leaves_no_px4_behind(tmp_path, parameters):
    with NodeProcess(NODE, parameters) as node:
        pids = started(tmp_path)
        node.process.kill()
        wait_until(lambda: not any(map(is_running, pids)))


def test_wind_is_refused_by_a_simulator_that_has_none(parameters):
    with NodeProcess(NODE, parameters | {"wind.speed_mps": 5}) as node:
        assert node.process.wait(PATIENCE_S) == 2
        assert "simulator sih has no wind" in node.log


@pytest.mark.parametrize(
    ("argument", "cause"),
    [("rviz:=true", "needs the package rviz2"), ("speed:=fast", "speed must be a number")],
)
def test_a_launch_that_cannot_work_starts_nothing(tmp_path, argument, cause):
    pytest.importorskip("ros2launch", reason="needs ros2 launch")
    from ament_index_python.packages import get_packages_with_prefixes

    if "rviz" in argument and "rviz2" in get_packages_with_prefixes():
        pytest.skip("needs a ROS 2 without RViz")
    scenario = write_template(tmp_path / "site", example=True)
    command = ["ros2", "launch", REPOSITORY / "launch/sitl.launch.py", f"scenario:={scenario}"]
    command += [f"px4_dir:={tmp_path}", argument]
    result = subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE_S)
    assert result.returncode and cause in result.stdout + result.stderr
    assert "process started" not in result.stdout
