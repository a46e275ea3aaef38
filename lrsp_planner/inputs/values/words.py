"""The words of ``words.yaml``, in a form that ignores letter case, accents and spaces."""

import re
import unicodedata
from functools import cache
from pathlib import Path

from lrsp_planner.files.yaml_document import read_yaml

_PLAIN_LETTERS = str.maketrans({"\u0131": "i", "ł": "l", "ø": "o", "đ": "d", "æ": "ae"})
_WORD = re.compile(r"(?:[^\W_]|[\u0900-\u0963])+")  # Devanagari's vowel signs are not \w
_HUMP = re.compile(r"(?<=[a-z])(?=[A-Z])")
_OTHER_DIGIT = re.compile(r"[^\D0-9]")
_LONGEST_TEXT = 200


def words_in(text: str) -> list[str]:
    numbered = ("no " + text[2:] if text.startswith(("N°", "n°")) else text)[:_LONGEST_TEXT]
    spaced = numbered if numbered.islower() else _HUMP.sub(" ", numbered)
    if spaced.isascii():
        return _WORD.findall(spaced.lower())
    parts = unicodedata.normalize("NFKD", spaced).casefold()
    plain = "".join(letter for letter in parts if not unicodedata.combining(letter))
    return _WORD.findall(unicodedata.normalize("NFC", plain.translate(_PLAIN_LETTERS)))


def key_of(text: str) -> str:
    return "".join(words_in(text))


def plain_figures(text: str) -> str:
    """With full-width signs and the digits of other scripts as ASCII."""
    if text.isascii():
        return text
    # NFKC would turn a footnote's ² into a digit.
    narrow = "".join(
        sign if unicodedata.category(sign) == "No" else unicodedata.normalize("NFKC", sign)
        for sign in text
    )
    return _OTHER_DIGIT.sub(lambda digit: str(int(digit[0])), narrow).replace("\u2212", "-")


@cache
def spellings(kind: str) -> tuple[str, ...]:
    """As the file has them."""
    return tuple(word.strip() for word in _lists()[kind].split(","))


@cache
def keys(kind: str) -> frozenset[str]:
    return frozenset(map(key_of, spellings(kind)))


@cache
def _lists() -> dict[str, str]:
    return dict(read_yaml(Path(__file__).with_name("words.yaml"))[0])
