"""What each sortie's mission file is called. A plan's ids may be any text."""

import hashlib
import re
import unicodedata
from collections import Counter

from lrsp_planner.model import Plan

_MOST_LETTERS = 50  # of 4 bytes at most, in a name of 255
_UNSAFE = re.compile(r"[^\w .-]|^[ .-]")
_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\.|$)", re.IGNORECASE)  # on Windows


def file_names(plan: Plan) -> list[str]:
    """They are in the order of ``plan.sorties()``, and differ on every file system."""
    ids = [uav.sortie_id(number) for uav, number, _ in plan.sorties()]
    # A cancelled sortie's name never passes to another flight.
    spellings = Counter(map(_folded, {*ids, *(sortie.id for sortie in plan.cancelled)}))
    names, seen = [], Counter[str]()
    for sortie_id in ids:
        stem = _UNSAFE.sub("_", sortie_id)[:_MOST_LETTERS]
        stem = f"_{stem}" if _DEVICE.match(stem) else stem
        seen[sortie_id] += 1
        if stem != sortie_id or spellings[_folded(sortie_id)] > 1 or seen[sortie_id] > 1:
            # No id that keeps its own name has a tilde.
            digest = hashlib.sha256(f"{seen[sortie_id]} {sortie_id!a}".encode())
            stem = f"{stem}~{digest.hexdigest()[:10]}"
        names.append(f"{stem}.plan")
    return names


def _folded(name: str) -> str:
    """Windows and macOS take names that fold alike for one file."""
    return unicodedata.normalize("NFKD", name).upper().casefold()
