"""The days of a study, and which of them share their terrain work."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from lrsp_planner.model import Forecast, Scenario, Task, Terrain, Weather, Zone
from lrsp_planner.model.arrays import Floats
from lrsp_planner.study.fingerprint import fingerprint

_HELD_BACK = 3  # every third day, which falls on each day of the week in turn
_MOST_SHARED_PLACES = 300  # the more places a search has, the coarser it is


@dataclass(frozen=True, eq=False)
class UpperGround:
    """Stands for the exact heights of a very fine raster, which are on the client's disk."""

    terrain: Terrain

    def __call__(self, xy: Floats) -> Floats:
        return self.terrain.surface_m(xy)


@dataclass(frozen=True, eq=False)
class Day:
    name: str
    tasks: tuple[Task, ...]
    zones: tuple[Zone, ...] = ()
    weather: Weather | None = None

    @cached_property
    def key(self) -> str:
        return fingerprint(self.tasks, self.zones, self.weather)

    @property
    def is_steady(self) -> bool:
        """Whether a leg is the same at any hour."""
        wind = self.weather.wind if self.weather else ()
        return not isinstance(wind, Forecast) and len(wind) < 2

    def on(self, base: Scenario) -> Scenario:
        return replace(base, tasks=self.tasks, zones=self.zones, weather=self.weather)


@dataclass(frozen=True, eq=False)
class Season:
    base: Scenario  # what all days have in common: no tasks, zones or weather
    days: Sequence[Day]

    @property
    def unseen(self) -> list[Day]:
        """They have no say in the choice, so they can test it."""
        return list(self.days[_HELD_BACK - 1 :: _HELD_BACK])

    @property
    def choosing(self) -> list[Day]:
        return [day for number, day in enumerate(self.days, 1) if number % _HELD_BACK]

    @cached_property
    def atlases(self) -> dict[Day, Day]:
        """For each day, the day whose legs it flies.

        Days with the same zones and the same steady weather share one that has all their places.
        """
        alike: dict[str, list[Day]] = {}
        for day in self.days:
            if day.is_steady:
                alike.setdefault(fingerprint(day.zones, day.weather), []).append(day)
        atlases = {day: day for day in self.days}
        for days in (run for same in alike.values() for run in _runs(same)):
            places = sorted({place for day in days for place in _places(day)}, key=repr)
            tasks = tuple(
                Task(str(number), x, y, delivery_height_m=height_m)
                for number, (x, y, height_m) in enumerate(places)
            )
            atlases.update(dict.fromkeys(days, replace(days[0], name="", tasks=tasks)))
        return atlases


def _places(day: Day) -> set[tuple[float, float, float | None]]:
    return {(task.x, task.y, task.delivery_height_m) for task in day.tasks}


def _runs(days: Sequence[Day]) -> list[list[Day]]:
    """A run ends where a day would make its places too many."""
    runs, places = [[days[0]]], _places(days[0])
    for day in days[1:]:
        if len(places | _places(day)) > max(_MOST_SHARED_PLACES, len(places)):
            runs.append([])
            places = set()
        runs[-1].append(day)
        places |= _places(day)
    return runs
