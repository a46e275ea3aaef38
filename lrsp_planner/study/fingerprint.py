"""Names for data and for the program, which change whenever those do."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import shapely

_PACKAGE = Path(__file__).parents[1]


def fingerprint(*values: object) -> str:
    """The same in every process, which a pickle's is not."""
    digest = hashlib.sha256()
    for piece in _pieces(values):
        digest.update(b"%d:" % len(piece))
        digest.update(piece)
    return digest.hexdigest()[:32]


@functools.cache
def program() -> str:
    sources = (path for path in sorted(_PACKAGE.rglob("*.py")) if _is_planning(path))
    return fingerprint(*(path.read_text(encoding="utf-8") for path in sources))


def _is_planning(source: Path) -> bool:
    """colcon adds msg/, srv/ and action/, and a worker may have been installed without them."""
    return source.relative_to(_PACKAGE).parts[0] not in ("msg", "srv", "action", "ros", "px4")


def _pieces(value: object) -> Iterator[bytes]:
    if value is None or isinstance(value, (str, int, float)):
        yield ascii(value).encode()
    elif isinstance(value, (tuple, list)):
        yield b"list of %d" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, np.ndarray):
        yield f"{value.dtype} {value.shape}".encode()
        yield value.tobytes()
    elif isinstance(value, shapely.Geometry):
        yield value.wkb
    elif dataclasses.is_dataclass(value):
        yield type(value).__name__.encode()
        yield from _pieces([getattr(value, field.name) for field in dataclasses.fields(value)])
    else:
        raise TypeError(f"a {type(value).__name__} has no fingerprint")
