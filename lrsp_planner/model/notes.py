"""What the operator is told. A note says what was assumed; a warning needs a look before flying.

Whoever has something to say adds text to a list of notes, and wraps it to make it a warning:

    notes.append("the orders were numbered from 1")
    notes.append(Caution("the orders weigh nothing"))
"""

from collections.abc import Collection, Iterable


class Caution(str):
    """A note that is a warning. Text built from it is plain again, so add to it with ``worded``."""


def worded(note: str, before: str = "", after: str = "") -> str:
    """The note with more words around it. A warning stays one."""
    return type(note)(f"{before}{note}{after}")


def about(subject: str, notes: Iterable[str]) -> list[str]:
    """Each note with the file or key that it is about."""
    return [worded(note, f"{subject}: ") for note in notes]


def notes_and_warnings(
    notes: Iterable[str], warnings: Iterable[str] = ()
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """As a scenario or a plan keeps them: the notes hold the warnings too.

    A program that shows only the notes then misses nothing.
    """
    notes = tuple(notes)
    warned = dict.fromkeys(map(str, [*warnings, *(n for n in notes if isinstance(n, Caution))]))
    return (*map(str, notes), *(text for text in warned if text not in notes)), tuple(warned)


def set_apart(notes: Iterable[str], warnings: Iterable[str] = ()) -> tuple[list[str], list[str]]:
    """For showing each once: the notes that are not warnings, and the warnings."""
    notes, warnings = notes_and_warnings(notes, warnings)
    return [note for note in dict.fromkeys(notes) if note not in warnings], list(warnings)


def listed(names: Collection[str], most: int = 5) -> str:
    """``a, b, c and 4 more``."""
    distinct = list(dict.fromkeys(names))
    rest = f" and {len(distinct) - most:,} more" if len(distinct) > most else ""
    return ", ".join(distinct[:most]) + rest
