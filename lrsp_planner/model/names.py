"""The ids by which one part of a scenario names another."""

from collections import Counter
from collections.abc import Iterable

from lrsp_planner.errors import InputError


def require_id(value: object, what: str, error: type[InputError]) -> None:
    if not isinstance(value, str) or not value.strip():
        raise error(f"{what} must be text that is not empty, not {value!r}")


def require_unique(ids: Iterable[object], what: str, error: type[InputError]) -> None:
    for name, count in Counter(ids).items():
        if count > 1:
            raise error(f"{what} id {name!r} is repeated: it appears {count} times")
