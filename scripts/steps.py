"""Run the long steps of the set-up, and show how far each is. Standard library only."""

import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

LOG_LINES_SHOWN = 40
_SHOW_EVERY_S = 0.5 if sys.stderr.isatty() else 10.0
_CLEAR_LINE = "\r\x1b[K" if sys.stderr.isatty() else ""
_NINJA_COUNT = re.compile(r"^\[(\d+)/(\d+)\]", re.MULTILINE)


class Step:
    """A command that runs in the background, with its output in a log."""

    def __init__(
        self, command: list, log: Path, cwd: Path | None = None, env: dict[str, str] | None = None
    ) -> None:
        self._log, self._started = log, time.monotonic()
        with log.open("w") as file:
            self._process = subprocess.Popen(command, cwd=cwd, env=env, stdout=file, stderr=file)

    def succeeds(self) -> bool:
        """Wait for it, showing the time that it has taken and its latest news."""
        try:
            while True:
                try:
                    return self._process.wait(_SHOW_EVERY_S) == 0
                except subprocess.TimeoutExpired:
                    line = f"  {time.monotonic() - self._started:3.0f} s  {self._news()}"
                    line = line[: shutil.get_terminal_size().columns - 1]
                    say(_CLEAR_LINE + line, end="" if _CLEAR_LINE else "\n")
        finally:
            self.stop()
            say(_CLEAR_LINE, end="")

    def finish(self) -> None:
        if not self.succeeds():
            say("\n".join(self._log.read_text(errors="replace").splitlines()[-LOG_LINES_SHOWN:]))
            sys.exit(f"That step failed; all of its output is in {self._log}")

    def stop(self) -> None:
        self._process.terminate()
        self._process.wait()

    def _news(self) -> str:
        text = self._log.read_text(errors="replace")
        if counts := _NINJA_COUNT.findall(text):
            return "{} of {} files built".format(*counts[-1])
        return text.rstrip().rpartition("\n")[2].strip()


def say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)
