"""What is settled before planning starts: the settings, the threads and the clock."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from lrsp_planner import stages
from lrsp_planner.control import Control, Progress, available_threads
from lrsp_planner.errors import SettingError
from lrsp_planner.jit import announcing_compiles
from lrsp_planner.model import Scenario
from lrsp_planner.planning.compiling import compile_ahead


def with_solver(scenario: Scenario, **settings: Any) -> Scenario:
    """The scenario with those of the solver's settings that are not None."""
    given = {name: value for name, value in settings.items() if value is not None}
    return replace(scenario, solver=replace(scenario.solver, **given))


@contextlib.contextmanager
def controlled(
    limit_s: float, threads: int | None, progress: Progress | None, cancel: threading.Event | None
) -> Iterator[Control]:
    """The control of one plan. Its clock stands still while kernels are compiled."""
    if threads is not None and threads < 1:
        raise SettingError(f"threads must be 1 or more, not {threads}")
    threads, cancel = threads or available_threads(), cancel or threading.Event()
    with announcing_compiles(progress) as compiles:
        compile_ahead(compiles, Control(threads, cancel=cancel))
        control = Control(threads, compiles.clock() + limit_s, cancel, progress, compiles.clock)
        yield control
    control.part(stages.DONE)
