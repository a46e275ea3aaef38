"""What long work shares with its caller: threads, a deadline, progress and cancelling."""

from __future__ import annotations

import math
import os
import threading
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import TypeVar

from lrsp_planner.errors import PlanningCancelled
from lrsp_planner.stages import Stage

Item = TypeVar("Item")
Result = TypeVar("Result")
Progress = Callable[[str, float], None]

COMPILING = "Compiling the kernels (once, up to a minute)"


def available_threads() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@dataclass(frozen=True)
class Control:
    """Work calls ``check`` at least every 0.2 s. Results never depend on ``threads``."""

    threads: int = 1
    deadline: float = math.inf  # on the clock
    cancel: threading.Event = field(default_factory=threading.Event)
    progress: Progress | None = None
    clock: Callable[[], float] = time.monotonic
    was_cut: threading.Event = field(default_factory=threading.Event)  # shared by all parts
    stage: str = ""
    span: tuple[float, float] = (0.0, 1.0)  # this stage's share of the whole work

    @property
    def remaining_s(self) -> float:
        return self.deadline - self.clock()

    def cut_short(self) -> None:
        """Record that the deadline made this work do less than it would have."""
        self.was_cut.set()

    def check(self) -> None:
        if self.cancel.is_set():
            raise PlanningCancelled("planning was cancelled")

    def report(self, done: float) -> None:
        """Say which fraction of this stage is done."""
        self.check()
        if self.progress:
            self.progress(self.stage, self._overall(done))

    def part(self, stage: Stage, tasks: int = 0) -> Control:
        """The control of one stage of this work, on so many tasks."""
        free_s = max(self.remaining_s - stage.reserve_s * tasks, 0.0)
        deadline = self.clock() + free_s * stage.time_share
        span = self._overall(stage.start), self._overall(stage.end)
        part = replace(self, stage=stage.name, span=span, deadline=deadline)
        part.report(0.0)
        return part

    def silent(self, threads: int | None = None) -> Control:
        """The same control with no progress reports, for work nested inside ``map``."""
        return replace(self, progress=None, threads=threads or self.threads)

    def map(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Apply ``work`` to each item on this control's threads, keeping the order."""
        queue = list(items)

        def checked(item: Item) -> Result:
            self.check()
            return work(item)

        def collect(results: Iterable[Result]) -> list[Result]:
            done = []
            for result in results:
                done.append(result)
                self.report(len(done) / len(queue))
            return done

        if self.threads == 1 or len(queue) < 2:
            return collect(map(checked, queue))
        pool = ThreadPoolExecutor(self.threads)
        try:
            return collect(pool.map(checked, queue))
        finally:
            pool.shutdown(cancel_futures=True)

    def _overall(self, done: float) -> float:
        low, high = self.span
        return low + (high - low) * min(max(done, 0.0), 1.0)
