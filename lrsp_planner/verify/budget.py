"""Endurance and battery: flight rule 5."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_S, Fault, Rule
from lrsp_planner.verify.visits import Visit, loads_kg

_TOLERANCE_WH = 1e-3


class Usage(NamedTuple):
    """What a sortie's trajectory takes. Arrays have an entry for each stop, then for landing."""

    distance_m: float
    airborne_s: float
    load_kg: Floats  # aboard on the way there
    used_wh: Floats  # by the time it leaves; 0 without a battery


def measure(track: Track, visits: Sequence[Visit], uav: Uav) -> Usage:
    """The load changes as the UAV leaves a stop."""
    load_kg = loads_kg(visits)
    used_wh = np.zeros(len(load_kg))
    if uav.battery:
        marks_s = np.fmax.accumulate([track.times_s[0], *(v.stop.departure_s for v in visits)])
        flown = np.array([track.airborne_s, track.run_m, np.maximum(track.rise_m, 0.0)])
        so_far = np.cumsum(np.pad(flown * ~track.standing, ((0, 0), (1, 0))), axis=1)
        airborne_s, run_m, climb_m = (
            np.diff(np.interp(marks_s[1:], track.times_s, row), prepend=0.0, append=row[-1])
            for row in so_far
        )
        empty_wh, per_kg_wh = uav.energy_terms(airborne_s, run_m, climb_m)
        used_wh = np.cumsum(empty_wh + per_kg_wh * load_kg)
    return Usage(float(track.length_m.sum()), float(track.airborne_s.sum()), load_kg, used_wh)


def budget_faults(usage: Usage, uav: Uav, scale_error: float) -> Iterator[Fault]:
    if usage.airborne_s > uav.endurance_s + TOLERANCE_S:
        message = f"is airborne for {usage.airborne_s:.3f} s; the limit is {uav.endurance_s:g} s"
        yield Fault(Rule.ENDURANCE, message)
    if battery := uav.battery:
        tolerance_wh = _TOLERANCE_WH + battery.usable_wh * scale_error
        if not usage.used_wh[-1] <= battery.usable_wh + tolerance_wh:
            has = f"the battery has {battery.usable_wh:g} Wh above its reserve"
            yield Fault(Rule.BATTERY, f"needs {usage.used_wh[-1]:.3f} Wh; {has}")
