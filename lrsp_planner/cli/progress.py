"""Show long work on standard error: a bar on a terminal, plain lines in a log."""

import contextlib
import sys
import threading
import time
from collections.abc import Iterator

from lrsp_planner.cli.streams import emit
from lrsp_planner.control import COMPILING, Progress

_QUIET_AT_FIRST_S = 1.0
_BAR_WIDTH = 24
_CLEAR_LINE = "\r\x1b[K"


@contextlib.contextmanager
def shown_progress() -> Iterator[Progress]:
    on_terminal = sys.stderr.isatty()
    clear = _CLEAR_LINE if on_terminal else ""
    lock = threading.Lock()
    next_line_at = time.monotonic() + _QUIET_AT_FIRST_S

    def show(stage: str, done: float) -> None:
        nonlocal next_line_at
        with lock:
            if stage.startswith(COMPILING):
                emit(f"{clear}{stage}" if on_terminal else f"{stage}\n", sys.stderr)
            elif time.monotonic() >= next_line_at:
                next_line_at = time.monotonic() + (0.1 if on_terminal else 3.0)
                bar = ("#" * round(done * _BAR_WIDTH)).ljust(_BAR_WIDTH, "-")
                line = f"{clear}[{bar}] {done:4.0%} {stage}"
                emit(line if on_terminal else line + "\n", sys.stderr)

    try:
        yield show
    finally:
        emit(clear, sys.stderr)
