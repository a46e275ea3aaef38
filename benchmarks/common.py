"""What the benchmarks share: the data folder, whole-process runs, the audit and tables."""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

LRSP = [sys.executable, "-m", "lrsp_planner"]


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
