"""Where compiled kernels are kept, and how they are loaded."""

import contextlib
import functools
import hashlib
import inspect
import os
import pickle
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding as llvm
from numba.core import caching
from numba.core.runtime import rtsys

ROOT = Path(__file__).parents[1]
_HAS_KERNELS = b"lrsp_planner.jit import"
_SHARED = re.compile(rb"from lrsp_planner\.(airspace|physics)\.(\w+) import")

_SEAL_BYTES = hashlib.sha256().digest_size


class _SealedFiles(caching.IndexDataCacheFile):
    """Each file ends in its checksum, and one that fails it counts as missing.

    Numba would run damaged machine code. Pickle stops reading before the checksum.
    """

    def _dump(self, obj: Any) -> bytes:
        content: bytes = super()._dump(obj)
        return content + hashlib.sha256(content).digest()

    def _load_index(self) -> Any:
        version = pickle.dumps(self._version, protocol=-1)
        return super()._load_index() if _is_sealed(self._index_path, version) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_sealed(self._data_path(name)) else None

    def save(self, key: Any, data: Any) -> None:
        # A new index gives out the old files' names again, so each file says what it holds.
        with contextlib.suppress(OSError):  # a full disk only costs the next run some time
            super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        held, data = super().load(key) or (None, None)
        return data if held == key else None


def _is_sealed(path: str, prefix: bytes = b"") -> bool:
    with contextlib.suppress(OSError):
        content = Path(path).read_bytes()
        seal = hashlib.sha256(content[len(prefix) : -_SEAL_BYTES]).digest()
        return content.startswith(prefix) and content.endswith(seal)
    return False


class _Cache(caching.FunctionCache):
    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        self._cache_file.__class__ = _SealedFiles

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Numba would first import all of its compiler, which takes longer than the loading."""
        if not hasattr(self, "_load_overload"):
            return super().load_overload(sig, target_context)
        rtsys.initialize(target_context)
        with contextlib.suppress(OSError):
            return self._load_overload(sig, target_context)
        return None


def keep_on_disk(dispatcher: Any, function: Callable[..., object]) -> None:
    if folder := folder_of(package_of(function)):
        config: Any = numba.config
        usual, config.CACHE_DIR = config.CACHE_DIR, str(folder)
        try:
            dispatcher._cache = _Cache(function)
        finally:
            config.CACHE_DIR = usual


def package_of(function: Callable[..., object]) -> Path:
    """The package, such as ``paths``, that holds a function at any depth."""
    return _package_holding(inspect.getfile(function))


@functools.cache
def _package_holding(file: str) -> Path:
    source = Path(file)
    return next((folder for folder in source.parents if folder.parent == ROOT), source.parent)


@functools.cache
def folder_of(package: Path) -> Path | None:
    """A writable folder named after the sources that the package's kernels are made from.

    Numba notices a change to a kernel's own file only, and would go on running an old copy of
    what it calls from another.
    """
    digest = hashlib.sha256()
    for name in ("__init__.py", "cache.py", "linking.py"):
        digest.update(Path(__file__).with_name(name).read_bytes())
    for source in sorted(_kernel_sources(package)):
        digest.update(source.read_bytes())
    for root in _roots():
        folder = root / "lrsp_planner" / f"{package.name}-{digest.hexdigest()[:16]}"
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _kernel_sources(package: Path) -> set[Path]:
    """Its files that have kernels, and the airspace's and physics' that those import."""
    found = {path for path in package.rglob("*.py") if _HAS_KERNELS in path.read_bytes()}
    unread = list(found)
    while unread:
        if _HAS_KERNELS in (text := unread.pop().read_bytes()):
            imported = {ROOT / f"{a.decode()}/{b.decode()}.py" for a, b in _SHARED.findall(text)}
            unread += imported - found
            found |= imported
    return found


def filled_mark(package: str) -> Path | None:
    """A file to say that the package's kernels are cached for this copy of it and this machine."""
    folder = folder_of(ROOT / package)
    owner = f"{ROOT} {sys.version} {numba.__version__} {llvm.get_host_cpu_name()}"
    return folder and folder / f"filled-{hashlib.sha256(owner.encode()).hexdigest()[:16]}"


def _roots() -> Iterator[Path]:
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        if os.environ.get(variable):
            yield Path(os.environ[variable])
    with contextlib.suppress(RuntimeError):
        yield Path.home() / ".cache"
