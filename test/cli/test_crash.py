import pytest

from lrsp_planner.cli import commands, main


@pytest.mark.parametrize("error", [MemoryError, OSError, ZeroDivisionError])
def test_a_crash_has_a_status_of_its_own(monkeypatch, capsys, error):
    def crash(arguments):
        raise error

    monkeypatch.setitem(commands.BY_NAME, "check", crash)
    assert main(["check", "scenario.yaml", "plan.json"]) == 70
    assert f"crashed with {error.__name__}" in capsys.readouterr().err
