"""The one way that hot loops are compiled and cached."""

import contextlib
import functools
import hashlib
import inspect
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from lrsp_planner.control import COMPILING, Progress

Function = TypeVar("Function", bound=Callable[..., Any])

_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile with Numba, release the GIL, and cache on disk."""
    return _compile(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It counts no references, which would stall threads."""
    return _compile(function, **_LEAN)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels call, which is much less to compile."""
    return _compile(function, **_LEAN, no_cpython_wrapper=True)


def tiny_kernel(function: Function) -> Function:
    """An inner kernel that LLVM must inline."""
    return _compile(function, **_LEAN, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Function, **options: Any) -> Function:
    folder = _cache_folder(_layer_of(Path(inspect.getfile(function))))
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(folder or "")
    try:
        jit = numba.njit(cache=folder is not None, nogil=True, error_model="numpy", **options)
        return cast(Function, jit(function))
    finally:
        config.CACHE_DIR = usual


def _layer_of(source: Path) -> Path:
    """The package, such as ``paths``, that holds a source file at any depth."""
    root = Path(__file__).parent
    return next((folder for folder in source.parents if folder.parent == root), source.parent)


@functools.cache
def _cache_folder(package: Path) -> Path | None:
    """A writable folder named after the package's kernel sources.

    Numba notices a change to a kernel's own file only, and would go on running an old copy of
    a kernel that it calls from another. So kernels call no kernels outside their package.
    """
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for source in sorted(package.rglob("*.py")):
        if b"lrsp_planner.jit" in (text := source.read_bytes()):
            digest.update(text)
    for root in _cache_roots():
        folder = root / "lrsp_planner" / f"{package.name}-{digest.hexdigest()[:16]}"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _cache_roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            yield Path(os.environ[variable])
    with contextlib.suppress(RuntimeError):
        yield Path.home() / ".cache"


class Compiles(event.Listener):
    """Announces the first compilation, and has a clock that stands still during each."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._depth, self._started, self._spent_s = 0, 0.0, 0.0

    def clock(self) -> float:
        return (self._started if self._depth else time.monotonic()) - self._spent_s

    def on_start(self, _: event.Event) -> None:
        if self._progress and not self._started:
            self._progress(COMPILING, 0.0)
        if not self._depth:
            self._started = time.monotonic()
        self._depth += 1

    def on_end(self, _: event.Event) -> None:
        if self._depth == 1:
            self._spent_s += time.monotonic() - self._started
        self._depth = max(self._depth - 1, 0)


@contextlib.contextmanager
def announcing_compiles(progress: Progress | None) -> Iterator[Compiles]:
    """Tell ``progress`` once if a kernel is compiled inside the block."""
    compiles = Compiles(progress)
    with event.install_listener("numba:compile", compiles):
        yield compiles
