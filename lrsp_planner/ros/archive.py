"""The output folder: a numbered folder per plan, from which the last is published again."""

from __future__ import annotations

import re
import shutil
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from rclpy.serialization import deserialize_message, serialize_message
from visualization_msgs.msg import MarkerArray

from lrsp_planner.errors import InputError
from lrsp_planner.files.atomic import require_writable, write_atomically
from lrsp_planner.model import Plan, Scenario
from lrsp_planner.outputs.folder import write_outputs
from lrsp_planner.outputs.plan_file import load_plan

# The terrain may have come in a request, so the markers can't be drawn again from the plan.
_MARKERS = "markers.cdr"


@dataclass(frozen=True)
class Saved:
    folder: Path
    plan: Plan
    markers: MarkerArray


class Archive:
    def __init__(self, folder: str) -> None:
        self._folder = Path(folder).expanduser()
        require_writable(self._folder)

    def save(
        self, scenario: Scenario, plan: Plan, markers: MarkerArray, commit: Callable[[], None]
    ) -> Path:
        """``commit`` is called when all is written. If it raises, nothing is kept."""
        draft = self._folder / f".unfinished_{uuid.uuid4().hex}"
        try:
            write_outputs(scenario, plan, draft)
            write_atomically(draft / _MARKERS, serialize_message(markers))
            commit()
            return draft.rename(self._folder / f"plan_{max(self._numbered(), default=0) + 1:06d}")
        except OSError as error:
            raise InputError(f"{self._folder}: can't be written: {error.strerror}") from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)

    def last(self) -> Saved | None:
        """The newest whole plan. If it is damaged that is an error: an older one is not it."""
        folders = [folder for _, folder in sorted(self._numbered().items())]
        whole = [folder for folder in folders if (folder / "plan.json").exists()]
        if not whole:
            return None
        folder = whole[-1]
        plan = load_plan(folder / "plan.json")
        try:
            markers = deserialize_message((folder / _MARKERS).read_bytes(), MarkerArray)
        except (OSError, RuntimeError) as error:
            raise InputError(f"{folder / _MARKERS}: can't be read: {error}") from None
        if not markers.markers:
            raise InputError(f"{folder / _MARKERS}: it holds no markers")
        return Saved(folder, plan, markers)

    def _numbered(self) -> dict[int, Path]:
        named = ((re.fullmatch(r"plan_(\d+)", p.name), p) for p in self._folder.glob("plan_*"))
        return {int(match[1]): path for match, path in named if match}
