"""The day on disk: one line of JSON for each step, written before the step is taken."""

import fcntl
import json
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import datetime, timezone
from pathlib import Path

from lrsp_planner.errors import InputError
from lrsp_planner.files.json_tree import Node
from lrsp_planner.model import Plan, Search
from lrsp_planner.outputs.plan_file import plan_from_json, plan_to_json

_VERSION = 1


class Journal:
    """With no path it keeps the day in memory only. ``tell`` hears what the operator should."""

    def __init__(
        self,
        path: Path | None = None,
        tell: Callable[[str], None] = lambda _: None,
        utc: Callable[[], float] = time.time,
    ) -> None:
        self.path, self.tell, self.utc = path, tell, utc
        self.plan: Plan | None = None
        self.replans: list[Plan] = []
        self.refused: list[Plan] = []  # with news of zones that no later replan has outdated
        self.system_ids: list[int] = []
        self.entries: list[Node] = []  # after the first, which holds the plan
        self.fault = ""  # why some entries are not on the disk
        self._unwritten = b""
        self._size = 0  # of its whole lines
        self._lock: int | None = None
        if path:
            try:
                self._open(path)
            except (OSError, InputError) as error:
                self.close()
                why = getattr(error, "strerror", None) or error
                raise InputError(f"the journal {path} can't be used: {why}") from None

    def _open(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self._lock = os.open(path.with_name(f".{path.name}.lock"), os.O_RDWR | os.O_CREAT, 0o666)
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError("another bridge is running with it") from None
        data = path.read_bytes() if path.exists() else b""
        # A last line that was cut short tells of a step that was never taken.
        self._size = data.rfind(b"\n") + 1
        lines = [line for line in data[: self._size].splitlines() if line.strip()]
        if data and not data.lstrip().startswith(b'{"event": "plan"'[: len(data)]):
            raise InputError("it is some other file; name another with the journal parameter")
        try:
            entries = list(map(Node.parse, lines))
            if entries:
                self._read_plan(entries[0])
            for entry in entries:
                if entry["event"].value == "replan":
                    self._keep_replan(_plan(entry))
                elif entry["event"].value == "refused":
                    self.refused.append(_plan(entry))
        except InputError as error:
            raise InputError(f"{error}. Once no UAV is in the air, move it away") from None
        self.entries = entries[1:]

    def _read_plan(self, entry: Node) -> None:
        if entry["version"].whole() != _VERSION:
            raise InputError("another release wrote it")
        self.plan = _plan(entry)
        self.system_ids = [number.whole() for number in entry["system_ids"].items()]

    def begin(self, plan: Plan | None, system_ids: Sequence[int] = ()) -> None:
        """Start a new day. The last one's file stays, with the time in its name."""
        if self.path and self._size:
            now = datetime.fromtimestamp(self.utc(), timezone.utc)
            kept = self.path.with_stem(f"{self.path.stem}.{now:%Y%m%dT%H%M%S.%fZ}")
            try:
                self.path.rename(kept)
            except FileNotFoundError:
                pass
            except OSError as error:
                raise InputError(f"the journal {self.path} can't be moved: {error}") from None
        self.plan, self.system_ids, self.entries, self.replans = plan, list(system_ids), [], []
        self._unwritten, self._size, self.fault, self.refused = b"", 0, "", []
        if plan:  # it reaches the disk with the first step
            fields = {"version": _VERSION, "system_ids": self.system_ids, "plan": _document(plan)}
            self._unwritten = self._line("plan", fields)

    def note_replan(self, plan: Plan) -> None:
        """Or raise: a restarted bridge could not take back a UAV that flies an unknown plan."""
        unwritten = self._unwritten
        self.write("replan", plan=_document(plan))
        if self.fault:
            self._unwritten = unwritten
            self.entries.pop()
            raise InputError(self.fault)
        self._keep_replan(plan)

    def note_refusal(self, plan: Plan) -> None:
        self.refused.append(plan)
        self.write("refused", plan=_document(plan))

    def _keep_replan(self, plan: Plan) -> None:
        self.replans.append(plan)
        at_s = plan.replanned_at_s or 0.0
        self.refused = [own for own in self.refused if (own.replanned_at_s or 0.0) > at_s]

    def write(self, event: str, **fields: object) -> Node:
        """A full disk sets ``fault`` and raises nothing: a UAV in the air must still be steered."""
        line = self._line(event, fields)
        self._unwritten += line
        self.entries.append(Node.parse(line))
        self.flush()
        return self.entries[-1]

    def flush(self) -> None:
        try:
            if self.path:
                self._append(self.path)
        except OSError as error:
            self.fault = f"the journal {self.path} can't be written: {error.strerror}"
        else:
            self._size += len(self._unwritten)
            self._unwritten, self.fault = b"", ""

    def _append(self, path: Path) -> None:
        with path.open("ab") as file:
            if file.tell() < self._size:
                raise OSError(0, "it was moved or cut while the day was under way")
            file.truncate(self._size)
            file.write(self._unwritten)
            file.flush()
            os.fsync(file.fileno())
        if not self._size:  # a new file's name must outlast a power cut too
            folder = os.open(path.parent, os.O_RDONLY)
            try:
                os.fsync(folder)
            finally:
                os.close(folder)

    def _line(self, event: str, fields: dict[str, object]) -> bytes:
        return json.dumps({"event": event, "utc_s": self.utc(), **fields}).encode() + b"\n"

    def last(self, event: str) -> Node | None:
        return next((e for e in reversed(self.entries) if e["event"].value == event), None)

    def close(self) -> None:
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None


def _document(plan: Plan) -> object:
    return json.loads(plan_to_json(replace(plan, search=Search())))


def _plan(entry: Node) -> Plan:
    return plan_from_json(json.dumps(entry["plan"].value))
