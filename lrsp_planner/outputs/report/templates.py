"""The report's templates. Every value is escaped unless it is one of the package's own files."""

import contextlib
import functools
import zlib
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from lrsp_planner.jit.cache import folder_of
from lrsp_planner.outputs.exports.text import printable

_ASSETS = Path(__file__).with_name("assets")


def asset(name: str) -> Markup:
    return Markup((_ASSETS / name).read_text(encoding="utf-8"))


def template(name: str) -> jinja2.Template:
    return environment().get_template(name)


class _Cache(jinja2.FileSystemBytecodeCache):
    """Compiling takes longer than filling in a small plan. A bad cache costs only that time."""

    def load_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with contextlib.suppress(Exception):
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: jinja2.bccache.Bucket) -> None:
        with contextlib.suppress(OSError):
            super().dump_bytecode(bucket)


@functools.cache
def environment() -> jinja2.Environment:
    # Jinja notices a change to a template, but not one to the options below.
    options = zlib.crc32(Path(__file__).read_bytes() + jinja2.__version__.encode())
    folder = folder_of(Path(__file__).parent)
    return jinja2.Environment(
        loader=jinja2.FileSystemLoader(_ASSETS),
        bytecode_cache=_Cache(str(folder), f"{options:x}-%s") if folder else None,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # it takes longer than it saves
    )


def _shown(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value
