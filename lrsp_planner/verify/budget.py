"""Endurance and battery: flight rules 5 and 7."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Scenario, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.energy import SortieInAir
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_S, Fault, Rule
from lrsp_planner.verify.visits import Call

_TOLERANCE_WH = 1e-3


class Usage(NamedTuple):
    """What a sortie's trajectory takes. Arrays have an entry for each stop, then for landing."""

    distance_m: float
    airborne_s: float
    load_kg: Floats  # aboard on the way there
    used_wh: Floats  # by the time it leaves; 0 without a battery
    in_air: SortieInAir | None  # with a battery, for a sortie that has not begun
    needed_wh: float = 0.0  # on landing, with the wind's error at its worst from now on


def measure(track: Track, visits: Sequence[Call], load_kg: Floats, uav: Uav, air: Air) -> Usage:
    distance_m, airborne_s = float(track.length_m.sum()), float(track.airborne_s.sum())
    if not uav.battery:
        return Usage(distance_m, airborne_s, load_kg, np.zeros(len(load_kg)), None)
    stays_s = [(visit.stop.arrival_s, visit.stop.departure_s) for visit in visits]
    in_air = SortieInAir(air, uav, track.rows, track.standing, stays_s, load_kg)
    return Usage(distance_m, airborne_s, load_kg, in_air.used_wh, in_air, in_air.worst_wh)


def under_way(whole: Usage, rest: Usage, extra_wh: float) -> Usage:
    """What a sortie has used so far is known: the model's figure, and ``extra_wh``."""
    spent_wh = max(whole.used_wh[-1] - rest.used_wh[-1] + extra_wh, 0.0)
    return whole._replace(
        used_wh=spent_wh + rest.used_wh, in_air=None, needed_wh=spent_wh + rest.needed_wh
    )


def as_judged(uav: Uav, stated: Uav | None, scenario: Scenario) -> Uav:
    """A plan from before the presets stated their air is held to the preset as it was then."""
    is_older = stated and stated.battery and stated.battery.air_density_kg_m3 is None
    if is_older and uav.battery and scenario.air_from_presets and scenario.weather is None:
        return replace(uav, battery=replace(uav.battery, air_density_kg_m3=None))
    return uav


def budget_faults(usage: Usage, uav: Uav, air: Air, scale_error: float) -> Iterator[Fault]:
    if usage.airborne_s > uav.endurance_s + TOLERANCE_S:
        message = f"is airborne for {usage.airborne_s:.3f} s; the limit is {uav.endurance_s:g} s"
        yield Fault(Rule.ENDURANCE, message)
    if battery := uav.battery:
        tolerance_wh = _TOLERANCE_WH + battery.usable_wh * scale_error
        needed_wh, error_mps = usage.needed_wh, air.error_mps
        if not needed_wh <= battery.usable_wh + tolerance_wh:
            has = f"the battery has {battery.usable_wh:g} Wh above its reserve"
            when = f" if the wind is {error_mps:g} m/s out" * (error_mps > 0)
            yield Fault(Rule.BATTERY, f"needs {needed_wh:.3f} Wh{when}; {has}")
