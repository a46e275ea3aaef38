"""Tell the user that kernels are being compiled, and keep that time off the clock."""

import contextlib
import time
from collections import Counter
from collections.abc import Callable, Iterator

from numba.core import event

from lrsp_planner.control import COMPILING, Progress
from lrsp_planner.jit.cache import package_of

DECLARED: Counter[str] = Counter()  # how many kernels each package has

_REPORT_EVERY_S = 3.0


class Compiles(event.Listener):
    """Reports on compilation, and has a clock that stands still during it."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress
        self._depth, self._started, self._spent_s, self._reported_at = 0, 0.0, 0.0, 0.0
        self._compiled: dict[Callable[..., object], str] = {}  # with the package of each
        self.on_kernel: Callable[[], object] = self._report_own

    def clock(self) -> float:
        return (self._started if self._depth else time.monotonic()) - self._spent_s

    def report(self, done: float) -> None:
        """The fraction is in the stage's name, so that the plan's own fraction never falls."""
        now = time.monotonic()
        if self._progress and not self._reported_at:
            self._reported_at = now
            self._progress(COMPILING, 0.0)
        elif self._progress and now - self._reported_at > _REPORT_EVERY_S:
            self._reported_at = now
            self._progress(f"{COMPILING}: {min(done, 0.99):.0%}", 0.0)

    def on_start(self, _: event.Event) -> None:
        if not self._reported_at:
            self.report(0.0)
        if not self._depth:
            self._started = time.monotonic()
        self._depth += 1

    def on_end(self, ended: event.Event) -> None:
        if self._depth == 1:
            self._spent_s += time.monotonic() - self._started
        self._depth = max(self._depth - 1, 0)
        function = ended.data["dispatcher"].py_func
        if function not in self._compiled and (package := package_of(function).name) in DECLARED:
            self._compiled[function] = package
            self.on_kernel()

    def _report_own(self) -> None:
        total = sum(DECLARED[package] for package in set(self._compiled.values()))
        self.report(len(self._compiled) / total)


@contextlib.contextmanager
def announcing_compiles(progress: Progress | None) -> Iterator[Compiles]:
    """Tell ``progress`` if kernels are compiled inside the block, and again every few seconds."""
    compiles = Compiles(progress)
    with event.install_listener("numba:compile", compiles):
        yield compiles
