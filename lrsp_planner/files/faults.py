"""Errors that name the file, the place and the cause."""

import difflib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NoReturn

from lrsp_planner.errors import InputError

_LONGEST_QUOTE = 60


class Sourced:
    """A container that remembers where in its file each value stands, and how it was typed."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.places: dict[Any, str] = {}
        self.spellings: dict[Any, str] = {}


class Section(Sourced, dict[str, Any]):
    """A mapping from a file."""


class Items(Sourced, list[Any]):
    """A list from a file."""


def place_of(container: object, key: str | int | None = None) -> str:
    """Such as ``site.yaml, line 7``; empty for data that came from no file."""
    if not isinstance(container, Sourced):
        return ""
    return container.places.get(key, container.place)


def as_typed(container: Any, key: str | int) -> Any:
    """A value for use as a name: ``007`` and ``1.10`` stay as they were written."""
    value = container.get(key) if isinstance(container, Mapping) else container[key]
    if value is not None and isinstance(container, Sourced):
        return container.spellings.get(key, value)
    return value


def text_at(container: Any, key: str | int) -> str | None:
    value = as_typed(container, key)
    if value is not None and not isinstance(value, str):
        fail(place_of(container, key), f"expected a name, not {quoted(value)}")
    return value


@contextmanager
def located(place: object, kind: type[InputError] = InputError) -> Iterator[None]:
    """Give an input error raised inside a ``place`` and a ``kind``, unless it has its own."""
    try:
        yield
    except InputError as error:
        specific = kind if type(error) is InputError else type(error)
        has_place = getattr(error, "has_place", False)
        fault = specific(str(error) if has_place or not place else f"{place}: {error}")
        vars(fault)["has_place"] = has_place or bool(place)
        raise fault from None


def fail(place: object, cause: str, kind: type[InputError] = InputError) -> NoReturn:
    with located(place):
        raise kind(cause)


def quoted(value: object) -> str:
    """A value for a message, kept short."""
    if isinstance(value, (dict, list)):
        return "a mapping" if isinstance(value, dict) else "a list"
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "..."


def nearest(word: str, known: Collection[str], cutoff: float = 0.6) -> str | None:
    word = word.lower()[:_LONGEST_QUOTE]
    longer = [name for name in known if len(word) > 3 and word in name]
    close = difflib.get_close_matches(word, longer, 1, 0)
    return next(iter(close or difflib.get_close_matches(word, known, 1, cutoff)), None)


def suggestion(word: str, known: Collection[str]) -> str:
    match = nearest(word, known)
    return f"did you mean {match!r}?" if match else f"expected one of {', '.join(known)}"


def require_known_keys(
    mapping: Mapping[str, Any],
    known: Collection[str],
    what: str,
    kind: type[InputError] = InputError,
) -> None:
    for key in mapping:
        if key not in known:
            cause = f"unknown key {quoted(key)} in {what}; {suggestion(str(key), known)}"
            fail(place_of(mapping, key), cause, kind)
