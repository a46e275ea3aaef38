"""The `lrsp` command. Nothing heavy is imported until the arguments have been read."""

import atexit
import contextlib
import gc
import io
import os
import sys
import time
import traceback
from collections.abc import Sequence

from lrsp_planner.cli.arguments import build_parser
from lrsp_planner.errors import CRASHED, InputError

BAD_INPUT = 2
INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    try:
        return _run(argv)
    except Exception as error:
        with contextlib.suppress(Exception):  # the stream or the memory may be what failed
            traceback.print_exc()
            print(f"lrsp: crashed with {type(error).__name__}; trust no output", file=sys.stderr)
        return CRASHED


def _run(argv: Sequence[str] | None) -> int:
    started = time.monotonic()
    arguments = build_parser().parse_args(argv)
    arguments.started = started
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    # The planner runs its own threads; idle BLAS threads would spin on the same cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Numba's imports leave so many objects that scanning them takes a tenth of a short run.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        from lrsp_planner.cli import commands

        return commands.BY_NAME[arguments.command](arguments)
    except InputError as error:
        from lrsp_planner.outputs.exports.text import printable

        print(f"lrsp: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("lrsp: interrupted", file=sys.stderr)
        return INTERRUPTED
