"""When the mission starts, and its seconds as times of day."""

import functools
import re
from datetime import datetime, time, timedelta

from lrsp_planner.errors import SettingError

_SECONDS_PER_DAY = 86_400
_LONGEST_S = 1e9


def read_start_time(text: str) -> datetime | time:
    try:
        iso = re.sub("Z$", "+00:00", text)  # Python 3.10 does not read the Z
        return datetime.fromisoformat(iso) if re.match(r"\d{4}-", iso) else time.fromisoformat(iso)
    except (TypeError, ValueError):
        raise SettingError(
            f"start_time must be an ISO 8601 time, or date and time, not {text!r:.60}"
        ) from None


class Clock:
    """Mission seconds as the time of day where the start is known, or else as time elapsed."""

    def __init__(self, start_time: str | None) -> None:
        self.start: datetime | None = None  # only when the date is known
        self.start_of_day_s: float | None = None
        if start_time is None:
            return
        start = read_start_time(start_time)
        self.start = start if isinstance(start, datetime) else None
        self.start_of_day_s = 3600 * start.hour + 60 * start.minute + start.second

    @property
    def is_set(self) -> bool:
        return self.start_of_day_s is not None

    def label(self, t_s: float, with_seconds: bool = True) -> str:
        """``09:30:00`` or ``00:10:00 +1d`` on the clock; ``1:30:00`` without one."""
        return _time_label(round(t_s + (self.start_of_day_s or 0)), self.is_set, with_seconds)

    def at(self, t_s: float, digits: int = 0) -> str:
        """For a message: ``09:30:00`` on the clock, and ``5400 s`` without one."""
        return self.label(t_s) if self.is_set and abs(t_s) < _LONGEST_S else f"{t_s:.{digits}f} s"

    def moment(self, t_s: float) -> datetime | None:
        """The date and time, to the second, where the start has a date."""
        return self.start + timedelta(seconds=round(t_s)) if self.start else None


@functools.lru_cache(maxsize=2**15)  # each time is shown in several places
def _time_label(seconds: int, is_of_day: bool, with_seconds: bool) -> str:
    days, seconds = divmod(seconds, _SECONDS_PER_DAY) if is_of_day else (0, seconds)
    label = f"{seconds // 3600:0{2 if is_of_day else 1}d}:{seconds // 60 % 60:02d}"
    if with_seconds:
        label += f":{seconds % 60:02d}"
    return f"{label} {days:+d}d" if days else label
