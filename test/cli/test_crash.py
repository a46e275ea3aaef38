import runpy
from pathlib import Path

import pytest

from lrsp_planner.cli import commands, main


@pytest.mark.parametrize("error", [MemoryError, OSError, ZeroDivisionError])
def test_a_crash_has_a_status_of_its_own(monkeypatch, capsys, error):
    def crash(arguments):
        raise error

    monkeypatch.setitem(commands.BY_NAME, "check", crash)
    assert main(["check", "scenario.yaml", "plan.json"]) == 70
    assert f"crashed with {error.__name__}" in capsys.readouterr().err


def test_so_has_a_crash_under_ros2_run(tmp_path, capsys):
    template = (Path(__file__).parents[2] / "scripts" / "entry_point.py.in").read_text()
    (script := tmp_path / "node").write_text(template.replace("@module@", "missing"))
    with pytest.raises(SystemExit, match="70"):
        runpy.run_path(str(script), run_name="__main__")
    assert "ModuleNotFoundError" in capsys.readouterr().err
