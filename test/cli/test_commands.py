import json
import os
import subprocess
import sys

import pytest

from lrsp_planner.cli import main

FLAT = "ncols 20\nnrows 20\nxllcorner 0\nyllcorner 0\ncellsize 50\n" + ("100 " * 20 + "\n") * 20
SCENARIO = """\
version: 1
terrain: flat.asc
hub: {x: 500, y: 500}
tasks:
  - {id: Hütte, x: 200, y: 300, demand_kg: 1}
  - {id: mill, x: 800, y: 700, demand_kg: %s}
"""


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flat.asc").write_text(FLAT)
    for name, demand in (("good", 1), ("heavy", 50), ("bad", "lots")):
        (tmp_path / f"{name}.yaml").write_text(SCENARIO % demand, encoding="utf-8")
    return tmp_path


def test_a_plan_is_written_and_passes_its_check(site, capsys):
    assert main(["plan", "good.yaml", "-o", "out", "--seed", "7", "--time-limit", "30"]) == 0
    assert "2 of 2 tasks served" in capsys.readouterr().out
    assert json.loads((site / "out/plan.json").read_bytes())["search"]["seed"] == 7
    assert main(["check", "good.yaml", "out/plan.json"]) == 0
    assert "No violation" in capsys.readouterr().out


def test_warnings_close_the_output_and_stay_among_the_notes(site, capsys):
    (site / "orders.csv").write_text("x,y\n200,300\n")
    (site / "own.yaml").write_text("terrain: flat.asc\ntasks: orders.csv\nhub: {x: 500, y: 500}")
    for command in (["plan", "own.yaml", "-o", "out"], ["check", "own.yaml", "out/plan.json"]):
        assert main(command) == 0
        *earlier, last = capsys.readouterr().out.splitlines()
        assert last.startswith("WARNING: orders.csv: ")
        assert ["weigh nothing" in text for text in (last, "".join(earlier))] == [True, False]
    stored = json.loads((site / "out/plan.json").read_bytes())
    assert (stored["version"], stored["warnings"]) == (1, [last.removeprefix("WARNING: ")])
    assert stored["warnings"][0] in stored["notes"]
    main(["plan", "good.yaml", "-o", "out"])
    assert "warnings" not in json.loads((site / "out/plan.json").read_bytes())


def test_an_unassigned_task_gives_status_1_and_its_reason(site, capsys):
    assert main(["plan", "heavy.yaml", "-o", "out"]) == 1
    assert "needs 50 kg; a UAV carries 2 kg" in capsys.readouterr().out


def test_check_lists_violations_with_status_1(site, capsys):
    main(["plan", "good.yaml", "-o", "out"])
    assert main(["check", "heavy.yaml", "out/plan.json"]) == 1
    assert "capacity" in capsys.readouterr().out


def test_check_reads_the_ground_and_zones_wherever_a_plan_goes(site, capsys):
    (site / "flat.asc").write_text(FLAT.replace("cellsize 50", "cellsize 1000"))
    task = "terrain: flat.asc\ntasks: [{id: a, x: 2000, y: 2000}]\nuav: {endurance_s: null}\n"
    (site / "far.yaml").write_text(task + "hub: {x: 18000, y: 2000}")
    (site / "auto.yaml").write_text(task)
    zone = "no_fly_zones: [{id: far off, circle: {x: 15000, y: 2000, radius_m: 500}}]"
    (site / "zoned.yaml").write_text(task + zone)
    main(["plan", "far.yaml", "-o", "out"])
    assert main(["check", "auto.yaml", "out/plan.json"]) == 0
    assert main(["check", "zoned.yaml", "out/plan.json"]) == 1
    assert "far off" in capsys.readouterr().out


@pytest.mark.parametrize("name", ["bad.yaml", "absent.yaml"])
def test_bad_input_gives_one_message_and_leaves_earlier_output(site, capsys, name):
    main(["plan", "good.yaml", "-o", "out"])
    before = {path: path.read_bytes() for path in (site / "out").iterdir()}
    capsys.readouterr()
    assert main(["plan", name, "-o", "out"]) == 2
    [message] = capsys.readouterr().err.splitlines()
    assert name in message
    assert {path: path.read_bytes() for path in (site / "out").iterdir()} == before


@pytest.mark.parametrize("flag", [["--seed", "-1"], ["--time-limit", "nan"], ["--threads", "0"]])
def test_a_bad_flag_is_named(flag, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["plan", "good.yaml", "-o", "out", *flag])
    assert f"argument {flag[0]}: needs" in capsys.readouterr().err


def test_an_export_never_replaces_the_orders(site, capsys):
    orders = "id,x,y\na,200,300\n"
    (site / "schedule.csv").write_text(orders)
    (site / "own.yaml").write_text("terrain: flat.asc\ntasks: {file: schedule.csv}")
    assert main(["plan", "own.yaml", "-o", str(site)]) == 2
    assert "schedule.csv: an export would overwrite" in capsys.readouterr().err
    assert (site / "schedule.csv").read_text() == orders


def test_a_closed_pipe_leaves_the_exit_status_alone(site, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        assert main(["plan", "good.yaml", "-o", "out"]) == 0


def test_help_imports_nothing_heavy():
    code = "import sys, lrsp_planner.cli as c; c.build_parser(); print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
