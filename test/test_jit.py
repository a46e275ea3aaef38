import subprocess
import sys

from support.shared import REPOSITORY

CALLEE = "from lrsp_planner.jit import kernel\n@kernel\ndef answer():\n    return {}\n"
CALLER = """\
from lrsp_planner.jit import announcing_compiles, kernel
from callee import answer
@kernel
def ask():
    return answer()
with announcing_compiles(lambda stage, _: print(stage)):
    print(ask())
"""


def test_kernels_compile_once_say_so_and_never_go_stale(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(REPOSITORY))
    (tmp_path / "caller.py").write_text(CALLER)

    def run():
        return subprocess.check_output([sys.executable, "-B", tmp_path / "caller.py"], text=True)

    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    said = run().splitlines()
    assert (said[0], said[-1]) == ("Compiling the kernels (once, up to a minute)", "1")
    assert run() == "1\n"
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert run().endswith("2\n")
