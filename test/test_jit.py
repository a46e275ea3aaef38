import subprocess
import sys

import pytest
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


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setenv("PYTHONPATH", str(REPOSITORY))
    (tmp_path / "caller.py").write_text(CALLER)
    (tmp_path / "callee.py").write_text(CALLEE.format(1))
    command = [sys.executable, "-B", tmp_path / "caller.py"]
    return lambda: subprocess.check_output(command, text=True)


def test_kernels_compile_once_say_so_and_never_go_stale(tmp_path, run):
    said = run().splitlines()
    assert (said[0], said[-1]) == ("Compiling the kernels (once, up to a minute)", "1")
    assert run() == "1\n"
    (tmp_path / "callee.py").write_text(CALLEE.format(2))
    assert run().endswith("2\n")


def test_a_damaged_cache_is_compiled_again_and_mended(tmp_path, run):
    run()
    for pattern, damage in (
        ("*.nbi", lambda content: b""),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", lambda content: content[:200] + bytes(512) + content[712:]),
    ):
        for file in (tmp_path / "cache").rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        said = run()
        assert said.startswith("Compiling") and said.endswith("\n1\n")
    assert run() == "1\n"
