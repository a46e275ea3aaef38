"""Fill the kernels' cache from several processes at once. Numba compiles on one core only."""

import contextlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO

from lrsp_planner.control import Control
from lrsp_planner.jit.cache import filled_mark
from lrsp_planner.jit.watch import DECLARED, Compiles
from lrsp_planner.planning import warm_up

_MOST_PROCESSES = 3  # the two smallest packages together take less than either of the others
_POLL_S = 0.05
_PROGRAM = """\
import gc, os, sys
gc.disable()
sys.path[:] = {!a}
from lrsp_planner.planning.warm_up import fill_cache
fill_cache({!a})
os._exit(0)  # freeing Numba's objects would take a second
"""

_tried: set[str] = set()


def compile_ahead(compiles: Compiles, control: Control) -> None:
    """Whatever this leaves undone is compiled in this process, when it is first called."""
    marks = {package: filled_mark(package) for package in warm_up.JOBS if package not in _tried}
    missing = [package for package, mark in marks.items() if mark and not mark.exists()]
    count = min(control.threads, len(missing), _MOST_PROCESSES)
    # In a program that embeds Python, sys.executable is that program.
    if count < 2 or not Path(sys.executable or "").name.startswith("python"):
        return
    shares = [[package] for package in missing[: count - 1]] + [missing[count - 1 :]]
    total = sum(DECLARED[package] for package in missing) or 1
    with contextlib.suppress(OSError), tempfile.TemporaryFile("ab") as dots:
        children: list[subprocess.Popen[bytes]] = []
        try:
            for share in shares:
                children.append(_start(share, dots))
            while any(child.poll() is None for child in children):
                control.check()
                compiles.report(os.fstat(dots.fileno()).st_size / total)
                control.cancel.wait(_POLL_S)
        finally:
            for child in children:
                child.kill()
                child.wait()
    _tried.update(missing)


def _start(packages: list[str], dots: IO[bytes]) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM.format(list(map(str, sys.path)), packages)],
        stdin=subprocess.DEVNULL,
        stdout=dots,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
