import re
import subprocess
import sys
import unicodedata
from dataclasses import replace

import pytest
from support.outputs import AWKWARD_NAMES, mission
from support.shared import REPOSITORY

from lrsp_planner import model
from lrsp_planner.errors import InputError
from lrsp_planner.outputs import folder as output_folder
from lrsp_planner.outputs.folder import write_outputs

ALWAYS = {"plan.json", "report.html", "schedule.csv"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_a_georeferenced_plan_gets_every_export_and_the_same_bytes_each_time(tmp_path):
    written = write_outputs(*mission(), tmp_path / "first")
    write_outputs(*mission(), tmp_path / "second")
    missions = {f"missions/uav_{uav}_{sortie}.plan" for uav in (1, 2) for sortie in (1, 2)}
    assert set(contents(tmp_path / "first")) == {*ALWAYS, "routes.geojson", "routes.kml", *missions}
    assert written[0].name == "plan.json"
    assert len(written) == 9
    assert contents(tmp_path / "first") == contents(tmp_path / "second")


def test_nothing_of_an_earlier_plan_survives_but_the_users_files_do(tmp_path):
    write_outputs(*mission(), tmp_path, picture=True)
    own = {"missions/survey.plan", "missions/uav_2_1 copy.plan", "notes.txt"}
    for name in own:
        (tmp_path / name).write_text("mine")
    write_outputs(*mission(AWKWARD_NAMES[:2]), tmp_path)
    current = {"routes.geojson", "routes.kml", "missions/uav_1_1.plan"}
    assert set(contents(tmp_path)) == ALWAYS | own | current
    (tmp_path / "routes.kml").write_text("<kml>mine</kml>")
    write_outputs(*mission(crs=None), tmp_path)
    assert set(contents(tmp_path)) == {*ALWAYS, *own, "routes.kml"}


def with_ids(ids):
    scenario, plan = mission(AWKWARD_NAMES[:2])
    sorties = tuple(replace(plan.uavs[0].sorties[0], id=name) for name in ids)
    return scenario, replace(plan, uavs=(model.UavSchedule("../../escaped", sorties),))


def test_no_id_leaves_the_folder_or_takes_anothers_file_on_any_system(tmp_path):
    ids = [
        None,
        "/tmp/x",
        "..",
        "a/b",
        "a\\b",
        "a_b",
        "a:b",
        "NUL",
        "com1.x",
        "x" * 300,
        "\0\ud800",
    ]
    ids += ["Falke_1", "falke_1", "H\xfctte", "Hu\u0308tte", "twice", "twice", "Adler 1"]
    write_outputs(*with_ids(ids), tmp_path / "a/b/out")
    paths = [path.split("/") for path in contents(tmp_path) if path.endswith(".plan")]
    assert [path[:-1] for path in paths] == [["a", "b", "out", "missions"]] * len(ids)
    names = {unicodedata.normalize("NFC", path[-1]).lower() for path in paths}
    assert len(names) == len(ids) and {"a_b.plan", "adler 1.plan"} <= names
    assert not any(re.search(r"^(nul|com1)\.|[\\:\0]|^\.|.{100}", name) for name in names)


def test_a_mission_file_of_any_name_goes_with_its_sortie_but_a_copy_of_it_stays(tmp_path):
    write_outputs(*with_ids([None, "Hütte", "kept"]), tmp_path)
    missions = tmp_path / "missions"
    (missions / "mine.plan").write_bytes((missions / "Hütte.plan").read_bytes())
    (missions / "uav_7_1.plan").write_text("of the first release")
    write_outputs(*with_ids(["kept"]), tmp_path)
    assert set(contents(missions)) == {"kept.plan", "mine.plan"}


def test_an_emptied_missions_folder_goes(tmp_path):
    write_outputs(*mission(), tmp_path)
    write_outputs(*mission(crs=None), tmp_path)
    assert {path.name for path in tmp_path.iterdir()} == ALWAYS


def test_a_failure_to_render_or_write_leaves_earlier_output_untouched(tmp_path, monkeypatch):
    write_outputs(*mission(), tmp_path)
    (tmp_path / "report.html").unlink()
    (tmp_path / "report.html").mkdir()
    before = contents(tmp_path)
    with pytest.raises(InputError, match=r"report\.html: can't be written"):
        write_outputs(*mission(AWKWARD_NAMES[:2]), tmp_path)
    assert contents(tmp_path) == before
    monkeypatch.setattr(output_folder, "routes_kml", lambda *_: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        write_outputs(*mission(AWKWARD_NAMES[:2]), tmp_path)
    assert contents(tmp_path) == before


def test_a_sortie_with_no_mission_file_is_reported_to_the_caller_and_the_reader(tmp_path):
    remarks = []
    too_high = mission(AWKWARD_NAMES[:2], uav=model.Uav(max_height_agl_m=40))
    write_outputs(*too_high, tmp_path, on_remark=remarks.append)
    assert "uav_1_1 has no mission file" in remarks[0]
    assert "uav_1_1 has no mission file" in (tmp_path / "report.html").read_text("utf-8")


def test_writing_needs_no_slow_import(tmp_path):
    script = (
        "import sys; sys.path[:0] = ['.', 'test']; from support.outputs import mission;"
        "from lrsp_planner.outputs.folder import write_outputs;"
        "write_outputs(*mission(), sys.argv[1]);"
        "print(sorted({'matplotlib', 'pymavlink', 'sklearn', 'rasterio'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, tmp_path]
    assert subprocess.check_output(command, cwd=REPOSITORY, text=True).strip() == "[]"
