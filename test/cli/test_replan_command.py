import json

import pytest

from lrsp_planner.cli import main

FLAT = "ncols 60\nnrows 20\nxllcorner 640000\nyllcorner 5195000\ncellsize 100\n" + "100 " * 1200
SCENARIO = """\
terrain: {file: flat.asc, crs: "EPSG:32632"}
hub: {x: 640500, y: 5196000}
fleet: {max_uavs: 2, dispatch_cost: 100}
tasks:
  - {id: hut, x: 641200, y: 5196300, demand_kg: 2, latest_s: 200}
  - {id: mill, x: 640900, y: 5195500, demand_kg: 2, earliest_s: 3000}
"""
FAR_ORDER = "  - {id: farm, x: 644500, y: 5196000, demand_kg: 1}\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flat.asc").write_text(FLAT)
    (tmp_path / "day.yaml").write_text(SCENARIO)
    (tmp_path / "changed.yaml").write_text(SCENARIO + FAR_ORDER)
    assert main(["plan", "day.yaml", "-o", "out"]) == 0
    return tmp_path


def stored(site, folder):
    return json.loads((site / folder / "plan.json").read_bytes())


def test_a_replan_keeps_the_frame_though_a_new_order_moves_the_terrains(site, capsys):
    assert main(["replan", "changed.yaml", "out/plan.json", "--at", "60", "-o", "new"]) == 0
    assert "for farm" in capsys.readouterr().out
    assert main(["plan", "changed.yaml", "-o", "anew"]) == 0
    old, new, anew = (stored(site, folder) for folder in ("out", "new", "anew"))
    assert old["frame"] == new["frame"] != anew["frame"]
    assert new["uavs"][0]["sorties"][0]["trajectory"] == old["uavs"][0]["sorties"][0]["trajectory"]
    assert main(["check", "changed.yaml", "new/plan.json", "--earlier", "out/plan.json"]) == 0
    homes = [
        json.loads((site / folder / "missions/uav_1_1.plan").read_bytes())["mission"]
        for folder in ("out", "new")
    ]
    assert homes[0]["plannedHomePosition"] == pytest.approx(homes[1]["plannedHomePosition"])


def test_a_failed_order_of_a_grounded_uav_goes_to_another(site):
    flags = "--at", "500", "--ground", "uav_1", "--failed", "hut", "-o", "new"
    assert main(["replan", "day.yaml", "out/plan.json", *flags]) == 1
    plan = stored(site, "new")
    assert [entry["task"] for entry in plan["unassigned"]] == ["hut"]  # its window has closed
    assert [[len(s["stops"]) for s in uav["sorties"]] for uav in plan["uavs"]] == [[0], [1]]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [(["--ground", "uav_7"], "no UAV 'uav_7'"), (["--failed", "mill"], "no UAV has reached")],
)
def test_a_wrong_name_is_bad_input_and_writes_nothing(site, capsys, flags, cause):
    assert main(["replan", "day.yaml", "out/plan.json", "--at", "60", "-o", "new", *flags]) == 2
    assert (cause in capsys.readouterr().err, (site / "new").exists()) == (True, False)
