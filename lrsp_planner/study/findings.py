"""What a study found, as ``study.json`` has it. The report shows the same figures."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from lrsp_planner.model import OBJECTIVE_UNITS, Frame, Scenario, Task
from lrsp_planner.model.georeference import to_lonlat
from lrsp_planner.study.options import (
    Miss,
    Option,
    Outcome,
    Score,
    choose,
    cost_of,
    score_of,
    share_needed,
)
from lrsp_planner.study.search import OptionSearch
from lrsp_planner.study.season import Day, Season

Json = dict[str, Any]

_RESAMPLES = 1000
_INTERVAL = (5, 95)
_LEAST_RESAMPLED_DAYS = 4


def findings(season: Season, base: Scenario, found: OptionSearch, aim: float | None) -> Json:
    """``base`` lists the candidate sites."""
    assert base.hubs
    by_day = {o: dict(zip(season.days, own, strict=True)) for o, own in found.planned.items()}
    options = sorted(by_day, key=lambda o: (len(o.hubs), o.hubs, o.uavs, o.mix))

    def scores(days: Sequence[Day]) -> list[Score]:
        return [score_of(o, [by_day[o][day] for day in days], base) for o in options if days]

    chosen_on, frame, best = scores(season.choosing), base.terrain.frame, by_day[found.best]
    listed = [_scored(score, base) for score in chosen_on]
    for entry, score in zip(listed, scores(season.unseen), strict=False):
        entry["unseen"] = _figures(score)
    tested = {option: [by_day[option][day] for day in season.unseen] for option in options}
    unseen = set(season.unseen)
    return {
        "version": 1,
        "best": options.index(found.best),
        "options": listed,
        "cost_unit": OBJECTIVE_UNITS[base.objective],
        "share_needed": round(max(share_needed(chosen_on, aim), 0.0), 6),
        "confidence": _confidence(tested, found.best, base, aim) if unseen else None,
        "frame": {"crs": frame.crs, "origin": list(frame.origin)},
        "sites": [
            {"id": site.id, **_place(frame, site.x, site.y), "most_uavs": _most_at(site.id, best)}
            for site in base.hubs.sites
        ],
        "days": [_day(day, own, found.best, base, day in unseen) for day, own in best.items()],
        "missed": _missed(best, frame),
        "sketched": [_scored(score, base) for score in found.sketches],
    }


def _figures(score: Score) -> Json:
    share, cost = round(score.served_share, 6), round(score.mean_cost, 2)
    return {"served_share": share, "mean_cost": cost, "days": score.days}


def _scored(score: Score, base: Scenario) -> Json:
    option = score.option
    types = {kind.id: count for kind, count in zip(base.uav_types, option.mix or (), strict=False)}
    fleet = {"uavs": option.uavs or None} | ({"types": types} if types else {})
    return {"hubs": list(option.hubs), **fleet, **_figures(score)}


def _place(frame: Frame, x: float, y: float) -> Json:
    place = {"x": round(x, 2), "y": round(y, 2)}
    if frame.crs:
        lon, lat = to_lonlat(frame, (x, y)).tolist()
        place |= {"lat": round(lat, 7), "lon": round(lon, 7)}
    return place


def _most_at(site: str, outcomes: dict[Day, Outcome]) -> int:
    return max(sum(hub == site for hub, _ in outcome.uavs) for outcome in outcomes.values())


def _day(day: Day, outcome: Outcome, option: Option, base: Scenario, is_unseen: bool) -> Json:
    winds_mps = [wind.speed_mps for wind in day.weather.readings] if day.weather else []
    return {
        "name": day.name,
        "unseen": is_unseen,
        "orders": outcome.orders,
        "served": outcome.served,
        "cost": round(cost_of(option, outcome, base), 2),
        "uavs": len(outcome.uavs),
        "wind_mps": round(max(winds_mps), 1) if winds_mps else None,
        "reasons": dict(Counter(miss.reason for miss in outcome.missed).most_common()),
    }


def _missed(outcomes: dict[Day, Outcome], frame: Frame) -> list[Json]:
    """By place, since an order's id may be new each day. The most often missed come first."""

    def place_of(task: Task) -> tuple[int, int]:
        return math.floor(task.x), math.floor(task.y)

    ordered = Counter(place_of(task) for day in outcomes for task in day.tasks)
    misses: dict[tuple[int, int], list[tuple[Task, Miss]]] = {}
    for day, outcome in outcomes.items():
        tasks = {task.id: task for task in day.tasks}
        for miss in outcome.missed:
            misses.setdefault(place_of(tasks[miss.task]), []).append((tasks[miss.task], miss))
    entries = []
    for place, own in misses.items():
        reasons = dict(Counter(miss.reason for _, miss in own).most_common())
        task, miss = next(each for each in own if each[1].reason == next(iter(reasons)))
        counts = {"missed": len(own), "ordered": ordered[place], "reasons": reasons}
        entries.append(
            {"task": task.id, **_place(frame, task.x, task.y), **counts, "message": miss.message}
        )
    return sorted(entries, key=lambda entry: (-entry["missed"], entry["ordered"]))


def _confidence(
    tested: dict[Option, list[Outcome]], best: Option, base: Scenario, aim: float | None
) -> Json:
    """The choice is made again on the unseen days, and on random draws from them: a bootstrap."""
    options, count = list(tested), len(tested[best])
    again = choose([score_of(option, own, base) for option, own in tested.items()], aim).option
    confidence: Json = {"days": count, "best": options.index(again)}
    if count < _LEAST_RESAMPLED_DAYS:
        return confidence
    draws = np.random.default_rng(0).multinomial(count, [1 / count] * count, _RESAMPLES)
    orders = draws @ [outcome.orders for outcome in tested[best]]
    missed = draws @ np.transpose([[len(o.missed) for o in own] for own in tested.values()])
    shares = 1 - missed / np.maximum(orders, 1)[:, None]
    daily = [[cost_of(option, outcome, base) for outcome in own] for option, own in tested.items()]
    costs = draws @ np.transpose(daily) / count
    choices = [
        choose([Score(*each, count) for each in zip(options, *drawn, strict=True)], aim).option
        for drawn in zip(shares.tolist(), costs.tolist(), strict=True)
    ]
    at = options.index(best)
    return confidence | {
        "same_option": choices.count(best) / _RESAMPLES,
        "same_hubs": sum(choice.hubs == best.hubs for choice in choices) / _RESAMPLES,
        "served_share": np.percentile(shares[:, at], _INTERVAL).round(6).tolist(),
        "mean_cost": np.percentile(costs[:, at], _INTERVAL).round(2).tolist(),
    }
