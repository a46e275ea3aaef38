"""Replace files so that no reader sees half of one, and a failure changes none."""

import contextlib
import errno
import os
import shutil
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from lrsp_planner.errors import InputError

_FLUSHES_AT_ONCE = 8  # a disk takes little longer for several than for one


def write_atomically(path: str | os.PathLike[str], data: bytes | str) -> None:
    """Write one file, making its folder if need be. Text is UTF-8, with its own line ends."""
    path = Path(path)
    with _blaming(path):
        if path.is_char_device() or path.is_fifo():  # such as /dev/stdout: it can't be replaced
            path.write_bytes(_encoded(data))
            return
    replace_files({path: data})


def replace_files(files: Mapping[Path, bytes | str | None]) -> None:
    """Write every file in order, or none of them. ``None`` removes a file."""
    with contextlib.ExitStack() as scratch, contextlib.ExitStack() as undo:
        targets = {}
        for path, data in files.items():
            with _blaming(path):
                # A link is written through, as an ordinary write would do.
                targets[path] = path if data is None else Path(os.path.realpath(path))
                if data is not None:
                    _make_folder(targets[path].parent, undo)

        def draft_of(path: Path) -> Path | None:
            with _blaming(path):
                return None if (data := files[path]) is None else _stage(targets[path], data, undo)

        with ThreadPoolExecutor(_FLUSHES_AT_ONCE) as pool:
            drafts = list(pool.map(draft_of, files) if len(files) > 1 else map(draft_of, files))
        for (path, target), draft in zip(targets.items(), drafts, strict=True):
            with _blaming(path):
                _swap(target, draft, scratch, undo)
        undo.pop_all()


def require_writable(folder: str | os.PathLike[str]) -> None:
    """Raise now what writing into ``folder`` would raise after the work. It leaves nothing."""
    with _blaming(Path(folder)), contextlib.ExitStack() as undo:
        _make_folder(Path(os.path.realpath(folder)), undo)
        _stage(Path(folder) / "probe", b"", undo)


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: can't be written: {error.strerror or error}") from error


def _encoded(data: bytes | str) -> bytes:
    return data if isinstance(data, bytes) else data.encode("utf-8", "backslashreplace")


def _make_folder(folder: Path, undo: contextlib.ExitStack) -> None:
    if folder.is_dir():
        return
    if folder.exists():
        raise NotADirectoryError(errno.ENOTDIR, f"{folder} is a file, not a folder")
    _make_folder(folder.parent, undo)
    folder.mkdir(exist_ok=True)
    undo.callback(_remove_if_empty, folder)


def _remove_if_empty(folder: Path) -> None:
    with contextlib.suppress(OSError):
        folder.rmdir()


def _scratch_name(target: Path) -> Path:
    return target.with_name(f".lrsp-{os.urandom(8).hex()}.tmp")


def _stage(target: Path, data: bytes | str, undo: contextlib.ExitStack) -> Path:
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "a folder has that name")
    draft = _scratch_name(target)
    # Not tempfile: only their owner can read its files, whatever the umask.
    with draft.open("xb") as file:
        undo.callback(draft.unlink, missing_ok=True)
        file.write(_encoded(data))
        file.flush()
        os.fsync(file.fileno())
    with contextlib.suppress(OSError):  # there is no earlier file, or the disk has no modes
        shutil.copymode(target, draft)
    return draft


def _swap(
    target: Path, draft: Path | None, scratch: contextlib.ExitStack, undo: contextlib.ExitStack
) -> None:
    backup = _scratch_name(target) if target.exists() else None
    if backup:
        scratch.callback(backup.unlink, missing_ok=True)
        try:
            os.link(target, backup)
        except OSError:  # memory cards and network shares have no hard links
            shutil.copy2(target, backup)
    if draft:
        os.replace(draft, target)
    else:
        target.unlink(missing_ok=True)
    if backup:
        undo.callback(os.replace, backup, target)
    else:
        undo.callback(target.unlink, missing_ok=True)
