"""When the mission starts: an ISO 8601 time of day, or a date and time."""

import re
from datetime import datetime, time

from lrsp_planner.errors import SettingError


def read_start_time(text: str) -> datetime | time:
    try:
        iso = re.sub("Z$", "+00:00", text)  # Python 3.10 does not read the Z
        return datetime.fromisoformat(iso) if re.match(r"\d{4}-", iso) else time.fromisoformat(iso)
    except (TypeError, ValueError):
        raise SettingError(
            f"start_time must be an ISO 8601 time, or date and time, not {text!r:.60}"
        ) from None
