"""Where things go on the report's map and chart, in percent of their width and height."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from lrsp_planner.outputs.exports.relief import Relief, zones_to_draw
from lrsp_planner.study.findings import Json
from lrsp_planner.study.season import Season

Point = tuple[float, float]

_MAP_PIXELS = 900
_MOST_DOTS = 1500
_MOST_TICKS = 5


class Map:
    def __init__(self, season: Season, sites: Sequence[Json]) -> None:
        counts = Counter((round(t.x), round(t.y)) for day in season.days for t in day.tasks)
        xy = np.array([*counts, *((site["x"], site["y"]) for site in sites)], float)
        self.relief = Relief.showing(season.base.terrain, xy, _MAP_PIXELS)
        west, south, east, north = self.relief.bounds
        self.width_m, self.aspect = east - west, (east - west) / (north - south)
        most = max(counts.values())
        self.orders = [
            (*self.at(x, y), round(1.5 + 3 * math.sqrt(count / most) / (1 + (most == 1)), 1))
            for (x, y), count in counts.most_common(_MOST_DOTS)
        ]
        self.zones = [
            (zone, " ".join(self._outline(ring.tolist()) for ring in rings))
            for zone, rings, _ in zones_to_draw(season.days[0].on(season.base), self.relief.bounds)
        ]
        self.scale_m = _round_step(self.width_m / 10)

    def at(self, x: float, y: float) -> Point:
        west, south, east, north = self.relief.bounds
        return round(100 * (x - west) / (east - west), 2), round(
            100 * (north - y) / (north - south), 2
        )

    def links(self, found: Json) -> list[tuple[Point, Point, bool]]:
        """Lines that join the hubs of each option, and whether that is the chosen one."""
        places = {site["id"]: self.at(site["x"], site["y"]) for site in found["sites"]}
        best, links = found["options"][found["best"]], {}
        for option in (*found["options"], best):
            points = np.array([places[hub] for hub in option["hubs"]])
            east, south = (points - points.mean(axis=0)).T
            ring = [option["hubs"][at] for at in np.argsort(np.arctan2(south, east))]
            for pair in pairwise([*ring, ring[0]] if len(ring) > 1 else []):
                links[min(pair), max(pair)] = option is best
        return [(places[one], places[other], is_best) for (one, other), is_best in links.items()]

    def _outline(self, ring: list[list[float]]) -> str:
        return "M" + " ".join("{},{}".format(*self.at(x, y)) for x, y in ring) + "Z"


class Axis(NamedTuple):
    low: float
    high: float
    ticks: list[float]

    @classmethod
    def over(cls, values: Sequence[float], least_span: float, most: float = math.inf) -> "Axis":
        low, high = min(values), max(values)
        room = max(high - low, least_span) * 0.12 + max(least_span - (high - low), 0.0) / 2
        step = _round_step((high - low + 2 * room) / _MOST_TICKS)
        first, last = (
            math.ceil(max(low - room, 0) / step),
            math.floor(min(high + room, most) / step + 1e-9),
        )
        return cls(low - room, high + room, [n * step for n in range(first, last + 1)])

    def at(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


def axes(options: Sequence[Json]) -> tuple[Axis, Axis]:
    """Of cost, and of the share served."""
    costs, shares = ([option[key] for option in options] for key in ("mean_cost", "served_share"))
    return Axis.over(costs, max(max(costs) / 20, 5.0)), Axis.over(shares, 0.02, most=1.0)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
