"""Data sets that are several files: shapefiles, geodatabases, and whatever an archive holds."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.guarded import opened_zip, read_bytes

Files = Mapping[str, bytes]  # by name, with / between folders

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_PICTURES = (".png", ".jpg", ".jpeg")
_GEODATABASE_TABLE = re.compile(r"a[0-9a-f]{8}\.gdbtabl[ex]")


def files_beside(path: Path, endings: tuple[str, ...]) -> Files:
    """Those with the same stem, in any letter case."""
    wanted = {f"{path.stem}{ending}".lower() for ending in endings}
    return _read(path.parent, wanted)


def files_in_folder(path: Path) -> Files:
    return {f"{path.name}/{name}": data for name, data in _read(path, None).items()}


def files_in_archive(data: bytes) -> Files:
    with opened_zip(data, limits.MAX_FILE_BYTES) as archive:
        members = [
            member
            for member in archive.infolist()
            if not member.filename.lower().endswith((*_PICTURES, "/"))
            and not re.search(r"(^|/)(__MACOSX/|\._)", member.filename)
        ]
        files = {member.filename.replace("\\", "/"): archive.read(member) for member in members}
    if len(files) < len(members):
        raise InputError("the archive has two files of one name; keep one")
    return files


def shapefile(name: str, files: Files) -> Files:
    """The parts that go with the file ``name``, by their endings."""
    stem = name.removesuffix(PurePosixPath(name).suffix)
    # Where two names differ only in letter case, the exact one counts.
    ordered = sorted(files, key=lambda other: other.startswith(stem))
    lowered = {other.lower(): files[other] for other in ordered}
    parts = {end: lowered[key] for end in SHAPEFILE_PARTS if (key := stem.lower() + end) in lowered}
    for ending in (".shp", ".dbf"):
        if ending not in parts:
            missing = PurePosixPath(stem).name + ending
            raise InputError(f"a shapefile is several files, and {missing} is missing")
    shapes, table = parts[".shp"], parts[".dbf"]
    records, start, width = (
        int.from_bytes(table[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12))
    )
    if len(shapes) < max(100, 2 * int.from_bytes(shapes[24:28], "big")):
        raise InputError("the shapefile's .shp is cut short")
    if len(table) < max(32, start + records * width):
        raise InputError("the shapefile's .dbf is cut short")
    if ".shx" in parts and (len(parts[".shx"]) - 100) // 8 != records:
        raise InputError("the shapefile's .shx and .dbf differ in their number of features")
    if ".cpg" not in parts:
        with contextlib.suppress(UnicodeError):  # else the table's own code page holds
            table[start:].decode()
            b" ".join(table[at : at + 11] for at in range(32, start - 1, 32)).decode()
            parts[".cpg"] = b"UTF-8"
    return parts


def geodatabases(files: Files) -> Iterator[tuple[str, Files]]:
    """Each folder of tables, with those by their endings."""
    folders: dict[str, dict[str, bytes]] = {}
    for name, data in files.items():
        folder, _, table = name.rpartition("/")
        if _GEODATABASE_TABLE.fullmatch(table):
            folders.setdefault(folder, {})[f".gdb/{table}"] = data
    yield from folders.items()


def _read(folder: Path, names: set[str] | None) -> Files:
    try:
        paths = [path for path in folder.iterdir() if names is None or path.name.lower() in names]
        paths = sorted(path for path in paths if path.is_file())
        size = sum(path.stat().st_size for path in paths)
    except OSError as error:
        raise InputError(f"its folder can't be read: {error.strerror}") from None
    limits.require_at_most(size, limits.MAX_FILE_BYTES, "bytes")
    return {path.name: read_bytes(path) for path in paths}
