"""Bytes, text, JSON and archives from local files, within the size limits."""

import codecs
import gc
import io
import json
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import nearest, quoted

ZIP_MAGIC = b"PK\x03\x04"
OLD_EXCEL_MAGIC = b"\xd0\xcf\x11\xe0"

# UTF-32 comes first, since its little-endian mark starts like that of UTF-16.
_MARKS = (
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
    ((codecs.BOM_UTF8,), "utf-8-sig"),
)
# What other code pages look like when read as Windows-1252: whole words of accented letters,
# or symbols inside a word.
_MISREAD = re.compile(
    r"[^\x00-\x7f\xa0]{4}|[A-Za-z][¥¹³¾¿±¶¼¡§†‡‰][a-z]|[a-z]{2}[¹³¾¿Ÿ]|£[a-zó]|\ufffd"
)
_REMOTE = re.compile(r"^\s*([A-Za-z][\w+.-]*://|/vsi)")


def local_path(folder: Path, name: object) -> Path:
    """A file that the scenario names."""
    if not isinstance(name, str) or not name.strip() or "\0" in name:
        raise InputError(f"expected the name of a file, not {quoted(name)}")
    if _REMOTE.match(name):
        raise InputError(f"{quoted(name)} is not a local file; the planner never uses the network")
    path = folder / (Path.home() / name[2:] if name.startswith("~/") else name)
    return path if _exists(path) else Path(str(path).replace("\\", "/"))


def require_present(path: Path) -> None:
    if not _exists(path):
        try:
            names = {item.name.lower(): item.name for item in path.parent.iterdir()}
        except OSError:
            names = {}
        match = nearest(path.name, names, cutoff=0.8)
        raise InputError("no such file" + (f"; did you mean {names[match]!r}?" if match else ""))


def read_bytes(path: Path, most: int = limits.MAX_FILE_BYTES) -> bytes:
    require_present(path)
    if not path.is_file():
        raise InputError("this is a folder or a device, not a file")
    try:
        limits.require_at_most(path.stat().st_size, most, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"the file can't be read: {error.strerror}") from None


def decode(data: bytes, encoding: str | None = None, cure: str = "") -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be assumed."""
    encoding = _marked_encoding(data) or encoding
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{quoted(encoding)} is not a known encoding") from None
    except ValueError:
        if encoding:
            raise InputError(f"the file is not valid {encoding} text") from None
        return _western_text(data, cure)
    return _plain(text), []


def parse_json(text: str) -> Any:
    containers = text.count("[") + text.count("{")
    limits.require_at_most(containers, limits.MAX_JSON_CONTAINERS, "JSON lists and objects")
    limits.require_at_most(text.count(","), 3 * limits.MAX_JSON_CONTAINERS, "JSON values")
    collecting = gc.isenabled()
    gc.disable()  # JSON has no cycles, and looking for them takes most of the time
    try:
        return json.loads(text, strict=False, object_pairs_hook=json_object)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"the JSON is broken at {place}: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds an endless number") from None
    finally:
        if collecting:
            gc.enable()


def json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Python keeps the last of a repeated key, which would drop zones from a merged file."""
    members = dict(pairs)
    if len(members) < len(pairs):
        for key, value in pairs:
            if value is not members[key] and value != members[key]:
                raise InputError(f"a JSON object has the key {quoted(key)} twice; keep one")
    return members


def printable(value: object) -> str:
    """A name from a file, as text that can be written again."""
    return str(value).encode("utf-8", "replace").decode().strip()


@contextmanager
def opened_zip(data: bytes, most_bytes: int) -> Iterator[zipfile.ZipFile]:
    """An archive whose members, pictures apart, unpack to at most ``most_bytes``."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # zipfile never unpacks more than a member declares.
            size = sum(item.file_size for item in archive.infolist() if not _is_picture(item))
            limits.require_at_most(size, most_bytes, "unpacked bytes")
            yield archive
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"the archive is damaged or locked: {error}") from None


def _is_picture(member: zipfile.ZipInfo) -> bool:
    """Pictures barely compress, so a member that does is counted whatever its name."""
    named = member.filename.lower().endswith((".png", ".jpg", ".jpeg"))
    return named and member.file_size < 2 * member.compress_size


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:
        return False


def _marked_encoding(data: bytes) -> str | None:
    for marks, encoding in _MARKS:
        if data.startswith(marks):
            return encoding
    head = data[:200]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if head[zeros::2].count(0) > len(head) / 4 > 10 * head[others::2].count(0):
            return encoding
    return None


def _western_text(data: bytes, cure: str) -> tuple[str, list[str]]:
    text = _plain(data.decode("cp1252", "replace"))
    mixed = re.search(rb"[\xc3-\xc5][\x80-\xbf]", data)  # part of the file is UTF-8
    if odd := _MISREAD.search(text) or mixed:
        line = data.count(b"\n", 0, odd.start()) + 1
        raise InputError(
            f"line {line} is neither UTF-8 nor Western European text; save the file as UTF-8{cure}"
        )
    first = next(word for word in re.split(r"[,;\t\r\n\"]", text) if not word.isascii())
    return text, [f"not UTF-8, so read as Windows-1252; check names such as {quoted(first)}"]


def _plain(text: str) -> str:
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("this is not a text file")
    return text
