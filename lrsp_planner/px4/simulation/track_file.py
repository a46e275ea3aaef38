"""The true track: what the simulated UAVs really did, as a CSV file of numbers."""

import contextlib
import csv
from pathlib import Path
from typing import NamedTuple

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located
from lrsp_planner.files.guarded import decode, read_bytes

_MOST_BYTES = 2**30
_LARGEST = 1e9


class Sample(NamedTuple):
    time_s: float  # on the simulator's clock
    uav: int  # its system id: 1 is the plan's first UAV with a sortie
    sortie: int  # the one whose parcels are loaded, from 1
    latitude: float
    longitude: float
    altitude_m: float
    armed: bool
    on_ground: bool
    impact_mps: float  # into the ground, at a touchdown since the row before
    tilt_deg: float
    parcels: int  # aboard
    charge_wh: float


_ROW = "{:.3f},{},{},{:.8f},{:.8f},{:.3f},{:d},{:d},{:.2f},{:.1f},{},{:.2f}\n"
_COLUMNS = np.dtype([(name, float) for name in Sample._fields])


class TrackWriter(contextlib.ExitStack):
    """Each row is written at once, so a run that is killed leaves a track that can be read."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = self.enter_context(path.open("w", buffering=1))
            self._file.write(",".join(Sample._fields) + "\n")
        except OSError as error:
            raise InputError(f"{path} can't be written: {error.strerror}") from None

    def write(self, sample: Sample) -> None:
        self._file.write(_ROW.format(*sample))


def load_track(path: Path) -> np.ndarray:
    """A record array with the fields of ``Sample``, in the order of time."""
    with located(path):
        text, _ = decode(read_bytes(path, _MOST_BYTES))
        lines = text.splitlines()
        header = next(csv.reader(lines[:1]), [])
        if [name.strip() for name in header] != list(Sample._fields):
            columns = ",".join(Sample._fields)
            raise InputError(f"this is not a simulator's track, whose first line is {columns}")
        if not text.endswith(("\n", "\r")) and lines[-1].count(",") < len(header) - 1:
            lines.pop()  # still being written
        rows = [_numbers(line, number) for number, line in enumerate(lines[1:], 2) if line.strip()]
        if not rows:
            raise InputError("the track has no rows")
    track = np.array(rows, _COLUMNS)
    return track[np.argsort(track["time_s"], kind="stable")]


def _numbers(line: str, number: int) -> tuple[float, ...]:
    with contextlib.suppress(ValueError):
        row = tuple(float(cell.strip('"')) for cell in line.split(","))
        if len(row) == len(Sample._fields) and all(abs(value) <= _LARGEST for value in row):
            return row
    raise InputError(f"line {number} is not a row of {len(Sample._fields)} numbers")
