import subprocess
import sys
import threading

import pytest

from lrsp_planner.control import COMPILING, Control
from lrsp_planner.errors import PlanningCancelled
from lrsp_planner.jit.watch import Compiles
from lrsp_planner.planning import warm_up

LEFT_OUT = """\
import sys
from numba.core.dispatcher import Dispatcher
from lrsp_planner.pipeline import warm_up
from lrsp_planner.planning.warm_up import JOBS

def loaded():
    modules = [module for name, module in sys.modules.items() if name.startswith("lrsp_planner")]
    found = [each for module in modules for each in vars(module).values()]
    return {(each, key) for each in found if isinstance(each, Dispatcher) for key in each.overloads}

for job in JOBS.values():
    job()
before = loaded()
warm_up()
print(len(before) > 10, [kernel.__name__ for kernel, _ in loaded() - before])
"""


def test_the_jobs_run_every_kernel_that_a_plan_does():
    assert subprocess.check_output([sys.executable, "-c", LEFT_OUT], text=True) == "True []\n"


@pytest.fixture
def children(tmp_path, monkeypatch):
    """The processes that are started for a cache with no marks."""
    started, start = [], warm_up._start
    monkeypatch.setattr(warm_up, "filled_mark", lambda package: tmp_path / package)
    monkeypatch.setattr(warm_up, "_tried", set())
    monkeypatch.setattr(warm_up, "_start", lambda *job: started.append(start(*job)) or started[-1])
    return started


def test_cancelling_ends_the_compilers(children, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    cancel, said = threading.Event(), []
    compiles = Compiles(lambda stage, _: (said.append(stage), cancel.set()))
    with pytest.raises(PlanningCancelled):
        warm_up.compile_ahead(compiles, Control(threads=2, cancel=cancel))
    assert said == [COMPILING]
    assert [child.returncode < 0 for child in children] == [True, True]


def test_compilers_that_fail_are_no_error_and_are_not_started_again(children, monkeypatch):
    monkeypatch.setattr(warm_up, "_PROGRAM", "raise SystemExit(3)")
    for _ in range(2):
        warm_up.compile_ahead(Compiles(None), Control(threads=8))
    assert [child.returncode for child in children] == [3, 3, 3]


def test_a_program_that_embeds_python_is_not_started_again(children, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/usr/bin/qgis")
    warm_up.compile_ahead(Compiles(None), Control(threads=2))
    assert children == []
