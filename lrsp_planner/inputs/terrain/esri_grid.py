"""What GDAL passes over in an ESRI grid: it reads a word as 0, and never counts the values."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import quoted
from lrsp_planner.files.guarded import read_bytes

_HEADER_BYTES = 1024
_CHUNK_BYTES = 2**22
_ENTRY = re.compile(rb"\s*(ncols|nrows|[xy]llc\w+|cellsize|d[xy]|nodata\w*)\s+(\S+)", re.IGNORECASE)
_NUMERALS = b"0123456789+-.,eE\0\x1a"
_SPACES = b" \t\r\n"
_READ_AS_VOID = (b"nan", b"NaN", b"null")


def require_sound_grid(dataset: Any) -> None:
    if dataset.driver != "AAIGrid":
        return
    with Path(dataset.name).open("rb") as file:
        header = _header(file)
        if {b"xllcorner", b"yllcenter"} <= set(header) or {b"xllcenter", b"yllcorner"} <= set(
            header
        ):
            raise TerrainError("its header places one axis by the corner and one by the centre")
        voids = {*_READ_AS_VOID, header.get(b"nodata_value", b"")}
        count = sum(_count_values(chunk, voids) for chunk in _chunks(file))
    if count != dataset.width * dataset.height:
        raise TerrainError(
            f"the raster can't be read: it has {count:,} values, but its ncols and nrows make "
            f"{dataset.width * dataset.height:,}"
        )


def projection_file_unit(dataset: Any) -> str:
    """The unit of height in an old-style .prj file; empty if there is none."""
    for path in map(Path, dataset.files):
        if path.suffix.lower() == ".prj" or path.name.lower() == "prj.adf":
            match = re.search(rb"(?im)^zunits[ \t]+([a-z]+)", read_bytes(path))
            return match[1].decode() if match else ""
    return ""


def _header(file: BinaryIO) -> dict[bytes, bytes]:
    """Leaves the file at its first value."""
    start, end, header = file.read(_HEADER_BYTES), 0, {}
    while match := _ENTRY.match(start, end):
        header[match[1].lower()], end = match[2], match.end()
    file.seek(end)
    return header


def _chunks(file: BinaryIO) -> Iterator[bytes]:
    """Cut between values."""
    rest = b""
    while fresh := file.read(_CHUNK_BYTES):
        text = rest + fresh
        cut = max(map(text.rfind, _SPACES)) + 1 or len(text)
        yield text[:cut]
        rest = text[cut:]
    yield rest


def _count_values(chunk: bytes, voids: set[bytes]) -> int:
    if chunk.translate(None, _NUMERALS + _SPACES):
        for word in sorted(set(chunk.split()) - voids):
            if word.translate(None, _NUMERALS):
                text = quoted(word.decode(errors="replace"))
                raise TerrainError(f"{text} is not a number; write voids as the NODATA_value")
    in_value = np.frombuffer(b" " + chunk, np.uint8) > ord(" ")
    return int(np.count_nonzero(in_value[1:] & ~in_value[:-1]))
