"""Conversions of single fields, shared by all messages."""

from __future__ import annotations

import array
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from geometry_msgs.msg import Point
from numpy.typing import ArrayLike

from lrsp_planner.model.arrays import Floats


def packed(values: ArrayLike, typecode: str = "d") -> array.array[float]:
    """Numbers for a float64[] ("d") or float32[] ("f") field, in one copy rather than a loop."""
    result: array.array[float] = array.array(typecode)
    result.frombytes(np.ascontiguousarray(values, typecode).ravel().view(np.uint8).data)
    return result


def optional(value: float | None, absent: float | None = None) -> list[float]:
    """A value for a list of at most one."""
    return [] if value is None or value == absent else [float(value)]


def value_or(field: Sequence[float], absent: Any = None) -> Any:
    return float(field[0]) if len(field) else absent


def floats_of(record: Any, *names: str) -> dict[str, Any]:
    """Attributes that a model class and its message share. rosidl takes true floats only."""
    return {name: float(getattr(record, name)) for name in names}


def texts_of(record: Any, *names: str) -> dict[str, Any]:
    """Likewise for text, where None becomes empty."""
    return {name: getattr(record, name) or "" for name in names}


def optionals_of(record: Any, *names: str) -> dict[str, Any]:
    """Likewise, for attributes that may be None and fields that may be empty."""
    return {name: optional(getattr(record, name)) for name in names}


def values_of(message: Any, *names: str) -> dict[str, Any]:
    """The way back."""
    return {name: value_or(getattr(message, name)) for name in names}


def to_points(rows: ArrayLike) -> list[Point]:
    return [Point(x=x, y=y, z=z) for x, y, z in np.asarray(rows, float).reshape(-1, 3).tolist()]


def from_points(points: Iterable[Point]) -> Floats:
    return np.array([(point.x, point.y, point.z) for point in points], float).reshape(-1, 3)
