"""Strict JSON: laid out for people, and read with errors that name the place."""

from __future__ import annotations

import contextlib
import itertools
import json
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NoReturn, TypeVar

import numpy as np

from lrsp_planner.errors import InputError
from lrsp_planner.files.guarded import json_object
from lrsp_planner.model.arrays import Floats

Value = TypeVar("Value")

_one_line = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def laid_out(value: Any, indent: str = "") -> str:
    """JSON text with each flat record, and each row of a 2D array, on a line of its own."""
    inner = indent + " "
    if isinstance(value, np.ndarray):
        rows = _one_line(value.tolist())[1:-1].replace("], [", f"],\n{inner}[")
        return f"[\n{inner}{rows}]" if rows else "[]"
    if isinstance(value, dict) and any(map(_is_nested, value.values())):
        lines = [f"{_one_line(key)}: {laid_out(item, inner)}" for key, item in value.items()]
        return f"{{\n{inner}" + f",\n{inner}".join(lines) + "}"
    if isinstance(value, list) and value:
        return f"[\n{inner}" + f",\n{inner}".join(laid_out(item, inner) for item in value) + "]"
    return _one_line(value)


def _is_nested(value: Any) -> bool:
    return isinstance(value, (dict, list, np.ndarray))


@dataclass(frozen=True)
class Node:
    """A value in a parsed document. A key that is absent reads as null."""

    value: Any
    place: str = ""

    @classmethod
    def parse(cls, text: str | bytes) -> Node:
        if not text.strip():
            raise InputError("it is empty")
        try:
            text = text.lstrip("\ufeff") if isinstance(text, str) else text
            return cls(json.loads(text, object_pairs_hook=json_object))
        except InputError:
            raise
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{place}: not valid JSON: {error.msg}") from None
        except UnicodeDecodeError as error:
            raise InputError(f"byte {error.start}: not UTF-8 text; save it as UTF-8") from None
        except RecursionError:
            raise InputError("its brackets are nested too deeply") from None
        except ValueError:
            raise InputError("it has a number with thousands of digits") from None

    def __getitem__(self, key: str) -> Node:
        if not isinstance(self.value, dict):
            self.reject("an object")
        return Node(self.value.get(key), f"{self.place}.{key}" if self.place else key)

    def optional(self, read: Callable[[Node], Value], absent: Any = None) -> Value | Any:
        return absent if self.value is None else read(self)

    def items(self) -> list[Node]:
        if not isinstance(self.value, list):
            self.reject("a list")
        return [Node(item, f"{self.place}[{index}]") for index, item in enumerate(self.value)]

    def optional_items(self) -> list[Node]:
        return self.optional(Node.items, [])

    def text(self) -> str:
        return self.value if isinstance(self.value, str) else self.reject("text")

    def flag(self) -> bool:
        return self.value if isinstance(self.value, bool) else self.reject("true or false")

    def number(self) -> float:
        if type(self.value) in (int, float):
            with contextlib.suppress(OverflowError):
                if math.isfinite(self.value):
                    return float(self.value)
        self.reject("a finite number")

    def whole(self) -> int:
        return int(self.value) if self.number().is_integer() else self.reject("a whole number")

    def numbers(self, count: int) -> tuple[Any, ...]:
        if not isinstance(self.value, list) or len(self.value) != count:
            self.reject(f"a list of {count} numbers")
        return tuple(item.number() for item in self.items())

    def rows(self, width: int) -> Floats:
        """A list of lists of ``width`` finite numbers."""
        # Plans have a million numbers, so the place of a fault is sought only if there is one.
        with contextlib.suppress(TypeError, ValueError, OverflowError):
            if set(map(type, itertools.chain.from_iterable(self.value))) <= {int, float}:
                rows = np.array(self.value, float)
                if rows.shape[1:] == (width,) and np.isfinite(rows).all():
                    return rows
        return np.array([row.numbers(width) for row in self.items()]).reshape(-1, width)

    def reject(self, wanted: str) -> NoReturn:
        place = self.place or "the file"
        if self.value is None:
            raise InputError(f"{place} is missing; it must be {wanted}")
        raise InputError(f"{place} must be {wanted}, not {_described(self.value)}")


def _described(value: Any) -> str:
    if isinstance(value, list):
        return f"a list of {len(value)}"
    if isinstance(value, dict):
        return "an object"
    text = json.dumps(value)
    return text if len(text) <= 40 else text[:40] + "..."
