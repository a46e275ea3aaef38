"""YAML as plain data with line numbers, within the size limits.

Scalars follow YAML 1.2. PyYAML's own constructor follows 1.1, where ``09:30`` is 570, ``010``
is 8, ``no`` is false and ``1e3`` is text.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from lrsp_planner import limits
from lrsp_planner.errors import InputError, TooLargeError
from lrsp_planner.files.faults import Items, Section, fail, located, quoted
from lrsp_planner.files.guarded import decode, read_bytes

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_WHOLE = re.compile(r"[-+]?[0-9][0-9_]{0,30}")
_REAL = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False, ".inf": float("inf")}
_PASTED_SPACE = re.compile(r"(?m)(^|(?<=[:,-]))[ \xa0]+")
_STANDARD_TAG = re.compile(r"tag:yaml.org,2002:(str|int|float|bool|null|map|seq)")


class _Node(NamedTuple):
    value: Any
    spelling: str | None
    place: str
    size: int  # values in it, with aliases written out
    depth: int


def read_yaml(path: Path) -> tuple[Any, list[str]]:
    """The document, made of ``Section``, ``Items`` and scalars, and notes on reading it."""
    with located(path):
        text, notes = decode(read_bytes(path))
    # Text copied from a web page has no-break spaces where YAML needs plain ones.
    if "\xa0" in text:
        text = _PASTED_SPACE.sub(lambda match: " " * len(match[0]), text)
    try:
        return _Builder(path, yaml.parse(text, Loader=_LOADER)).document(), notes
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        row = "".join(text.splitlines()[line : line + 1])
        tabs = "; indent with spaces, not tabs" if row.lstrip(" ").startswith("\t") else ""
        cause = " ".join(filter(None, [error.problem, error.context]))
        kind = TooLargeError if "nesting depth" in cause else InputError  # libyaml's own limit
        fail(f"{path}, line {line + 1}", f"the YAML is broken: {cause}{tabs}", kind)
    except yaml.YAMLError as error:
        fail(path, f"the YAML is broken: {str(error).splitlines()[0]}")


class _Builder:
    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path, self._events = str(path), events
        self._anchors: dict[str, _Node] = {}
        self._aliases = self._values = 0

    def document(self) -> Any:
        found = None
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._node(next(self._events), 0)
                if found is not None and node.value is not None:
                    fail(node.place, "a second document starts here; keep one")
                found = node.value if found is None else found
        return found

    def _node(self, event: Any, depth: int) -> _Node:
        place = f"{self._path}, line {event.start_mark.line + 1}"
        if isinstance(event, yaml.AliasEvent):
            with located(place):
                return self._alias(event, depth)
        self._count(1, depth, place)
        if event.tag and not _STANDARD_TAG.fullmatch(event.tag):
            fail(place, f"the tag {quoted(event.tag)} is not supported")
        if isinstance(event, yaml.ScalarEvent):
            is_text = event.tag.endswith("str") if event.tag else bool(event.style)
            node = _Node(event.value if is_text else _scalar(event.value), event.value, place, 1, 0)
        else:
            children = self._children(depth + 1)
            build = _section if isinstance(event, yaml.MappingStartEvent) else _items
            size = 1 + sum(child.size for child in children)
            height = 1 + max((child.depth for child in children), default=0)
            node = _Node(build(children, place), None, place, size, height)
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _children(self, depth: int) -> list[_Node]:
        children = []
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            children.append(self._node(event, depth))
        return children

    def _alias(self, event: Any, depth: int) -> _Node:
        self._aliases += 1
        limits.require_at_most(self._aliases, limits.MAX_YAML_ALIASES, "YAML aliases")
        if event.anchor not in self._anchors:
            raise InputError(f"the alias *{event.anchor} refers to nothing complete above it")
        node = self._anchors[event.anchor]
        self._count(node.size, depth + node.depth, "")
        return node

    def _count(self, values: int, depth: int, place: str) -> None:
        self._values += values
        if self._values > limits.MAX_YAML_VALUES or depth > limits.MAX_YAML_DEPTH:
            with located(place):
                limits.require_at_most(depth, limits.MAX_YAML_DEPTH, "levels of YAML nesting")
                limits.require_at_most(self._values, limits.MAX_YAML_VALUES, "YAML values")


def _scalar(text: str) -> Any:
    if _WHOLE.fullmatch(text):
        return int(text.replace("_", ""))
    if _REAL.fullmatch(text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def _put(container: Section | Items, key: str | int, node: _Node, place: str) -> None:
    container.places[key] = place
    if node.spelling is not None:
        container.spellings[key] = node.spelling


def _items(children: list[_Node], place: str) -> Items:
    items = Items(place)
    for index, child in enumerate(children):
        items.append(child.value)
        _put(items, index, child, child.place)
    return items


def _section(children: list[_Node], place: str) -> Section:
    section, merged = Section(place), []
    for key, child in zip(children[::2], children[1::2], strict=True):
        name = key.spelling
        if name is None:
            fail(key.place, "a key must be a name")
        if name.isdigit() and child.spelling == "":
            fail(key.place, f"the comma before {name} ends the value; write numbers as 1500 or 2.5")
        if name in section:
            earlier = section.places[name].rpartition(", ")[2]
            fail(key.place, f"the key {quoted(name)} is repeated from {earlier}")
        if name == "<<":
            merged += child.value if isinstance(child.value, list) else [child.value]
        else:
            section[name] = child.value
            _put(section, name, child, key.place)
    for other in merged:
        if not isinstance(other, Section):
            fail(place, "only a mapping can be merged with <<")
        for name in [name for name in other if name not in section]:
            section[name] = other[name]
            _put(
                section, name, _Node(None, other.spellings.get(name), "", 0, 0), other.places[name]
            )
    return section
