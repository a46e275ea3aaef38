"""Remarks and statuses in unused columns that a dispatcher may expect the plan to follow."""

import re
from functools import lru_cache

from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.orders.columns import Column
from lrsp_planner.inputs.orders.layout import Layout
from lrsp_planner.inputs.values.spans import parse_span
from lrsp_planner.inputs.values.words import key_of, keys, words_in
from lrsp_planner.model.notes import Caution

_TIME = re.compile(
    r"(?<![\d:])\d\d?([:h][0-5]\d(?!\d)|h\b| ?([ap]m|uhr)\b|\.\d\d?\.(20\d\d|(?!\d)))"
    r"|\b20\d\d-\d\d-\d\d",
    re.IGNORECASE,
)
_MORE_LOAD = re.compile(
    r"^\d+ ?[x\u00d7] ?[^\W\d]|(\+|\bplus) ?\d[\d.,]* ?(kg|g|lb)", re.IGNORECASE
)
_LONGEST_TEXT, _LONGEST_STATUS = 1000, 30
_SHORTEST_DAY_WORD = 4  # "am", "sun" and "sat" are other words too


def warn_of_text(layout: Layout, column: Column) -> None:
    title, says = quoted(column.title), column.meaning
    is_total = all(own.meaning.is_whole or own.meaning.is_own_name for own in layout.weights)
    is_prose = not says.has("harmless", "id", "customer", "record")
    for row in layout.rows:
        cell = row.at(column.index)
        if not isinstance(cell, str) or not (text := cell[:_LONGEST_TEXT]):
            continue
        status = key_of(text) if len(text) < _LONGEST_STATUS else ""
        if status in keys("cancelled") or status in keys("pickup"):
            warning = f"rows marked {quoted(text)} are planned too, as deliveries"
        elif status in keys("hovering"):
            warning = f"{title} does NOT make a UAV hover; give a delivery_height_m to"
        elif says.field != "id" and _tells_time(text, is_prose):
            warning = f"times in the text under {title} are NOT read"
        elif not is_total and "quantity" not in layout.columns and _MORE_LOAD.search(text):
            warning = f"counts and weights in the text under {title} are NOT read"
        else:
            continue
        layout.note(Caution(warning), row.name)


@lru_cache(maxsize=1024)
def _tells_time(text: str, is_prose: bool) -> bool:
    if match := _TIME.search(text):
        return is_prose or not re.search(r"[-.]|\dh$", match[0])
    words = (word for word in words_in(text) if len(word) >= _SHORTEST_DAY_WORD)
    is_worded = is_prose and not keys("day").isdisjoint(words)
    return is_worded or (is_prose and text[0].isalpha() and parse_span(text) is not None)
