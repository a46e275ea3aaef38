"""What the benchmarks share: the data folder, whole-process runs, the audit and tables."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

LRSP = [sys.executable, "-m", "lrsp_planner"]

Rows = Iterator[list[object]]  # of a table, its heading first


class Run(NamedTuple):
    wall_s: float
    peak_mb: float
    stderr: str


def parser_with_data(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--data", type=Path, required=True, help="holds scenarios/, data/ and tools/"
    )
    return parser


def parser_with_parts(
    description: str | None, *parts: Callable[..., Any]
) -> argparse.ArgumentParser:
    """With ``--only``, which picks among the functions by their names."""
    named = {part.__name__: part for part in parts}

    def part(name: str) -> Callable[..., Any]:
        if name not in named:
            raise ValueError(name)
        return named[name]

    parser = parser_with_data(description)
    parser.add_argument("--only", nargs="+", type=part, default=parts, help=", ".join(named))
    return parser


def run_lrsp(
    *arguments: object, environment: dict[str, str] | None = None, checkout: Path | None = None
) -> Run:
    """Time one whole `lrsp` process, of this release or of another checkout."""
    command = [*LRSP, *map(str, arguments)]
    started = time.perf_counter()
    with subprocess.Popen(
        command,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        cwd=checkout,
        env={**os.environ, **(environment or {})},
    ) as process:
        assert process.stderr
        stderr = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, 1) or "Traceback" in stderr:
        raise RuntimeError(f"{' '.join(command)} failed: {stderr}")
    return Run(time.perf_counter() - started, usage.ru_maxrss / 1024, stderr)


def audit(data: Path, scenario: Path, plan: Path) -> dict[str, float]:
    """The independent audit's figures, with its count of faults."""
    command = [sys.executable, str(data / "tools" / "audit_plan.py"), str(scenario), str(plan)]
    output = subprocess.run(command, capture_output=True, text=True, check=False).stdout
    return dict(json.loads(output.splitlines()[-1]))


def print_table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print(f"| {' | '.join(heading)} |\n|{'---|' * len(heading)}", flush=True)
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)
    print()


def print_tables(parts: Iterable[Callable[..., Rows]], *arguments: object) -> None:
    for part in parts:
        rows = part(*arguments)
        print_table(list(map(str, next(rows))), rows)
