"""A UAV's charge in flight, against what its sortie should have used."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import Battery, Sortie, Uav, Weather
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.missions.route import lands_at
from lrsp_planner.physics.segment import WindBounds

_ABOVE_CRITICAL = 0.03  # of the battery, so that the bridge acts before PX4 does
_RESERVE_SHARE = 0.5  # the rest of the reserve is there to be used on a bad day
_READING_ERROR = 0.015
_FAST_DRAIN = 1.05
_FULL_PERCENT = 95  # a fresh battery seldom reads 100
_TELLING_SHARE, _TELLING_MOST = 0.25, 0.15  # a voltage that sags at take-off shows no trend


class Gauge(NamedTuple):
    """Fractions of a full battery, noted at the launch."""

    launched_with: float
    floor: float  # the least to land with

    @classmethod
    def of(cls, battery: Battery, percent: int, critical: float) -> Gauge:
        return cls(percent / 100, max(battery.reserve * _RESERVE_SHARE, critical + _ABOVE_CRITICAL))

    def into_reserve(self, battery: Battery, energy_wh: float) -> Gauge:
        """An emergency may land with what its plan leaves. Only doing worse is news."""
        left = self.launched_with - energy_wh / battery.capacity_wh
        return self._replace(floor=min(self.floor, max(left - 2 * _READING_ERROR, 0.0)))


class Outlook(NamedTuple):
    charge_wh: float
    drain: float  # of what was planned; at least 1
    spare_wh: float  # above the floor, in planned watt-hours
    needed_wh: float  # for the rest of the sortie, likewise

    @property
    def is_short(self) -> bool:
        return self.needed_wh > self.spare_wh

    @property
    def is_fast(self) -> bool:
        return self.drain > _FAST_DRAIN


class EnergyBudget(NamedTuple):
    """The energy that a sortie is planned to have used, by each of its times."""

    battery: Battery
    times_s: Floats
    used_wh: Floats

    @classmethod
    def of(cls, sortie: Sortie, uav: Uav) -> EnergyBudget | None:
        """The plan states it at each stop. Between them it is shared out as in still air."""
        if uav.battery is None or sortie.energy_wh is None:
            return None
        battery, times_s = uav.battery, sortie.trajectory[:, 0]
        points, steps_s = sortie.trajectory[:, 1:], np.diff(times_s)
        for stop in (stop for stop in sortie.stops if lands_at(stop, uav)):
            steps_s[(stop.arrival_s <= times_s[:-1]) & (times_s[1:] <= stop.departure_s)] = 0
        still = np.zeros((len(steps_s), 3))
        costs = WindBounds(uav, Weather()).lasting(points[:-1], points[1:], still, steps_s)
        efforts = np.append(0, np.cumsum(costs.empty_wh))
        stated = [
            (stop.departure_s, battery.capacity_wh - stop.charge_wh)
            for stop in sortie.stops
            if stop.charge_wh is not None and not sortie.extra_wh
        ]
        whole_wh = sortie.energy_wh - sortie.extra_wh
        at_s, used_wh = np.transpose([(times_s[0], 0.0), *stated, (times_s[-1], whole_wh)])
        return cls(battery, times_s, np.interp(efforts, np.interp(at_s, times_s, efforts), used_wh))

    def outlook(
        self, gauge: Gauge, percent: int, planned_s: float, lost_s: float, left_s: float | None
    ) -> Outlook:
        """``lost_s`` is the time that it has spent in the air beyond the plan's.

        ``left_s`` is what remains of a way down, for a UAV that left the sortie at ``planned_s``.
        """
        capacity_wh, charge = self.battery.capacity_wh, percent / 100
        behind_wh = float(np.interp(planned_s, self.times_s, self.used_wh))
        due = (behind_wh + max(lost_s, 0) * self.battery.hover_power_w / 3600) / capacity_wh
        used, drain = gauge.launched_with - charge, 1.0
        if used >= min(_TELLING_SHARE * (gauge.launched_with - gauge.floor), _TELLING_MOST):
            drain = max((used - _READING_ERROR) / max(due, _READING_ERROR), 1.0)
        spare_wh = (charge - gauge.floor) * capacity_wh / drain
        whole_wh, whole_s = float(self.used_wh[-1]), float(np.ptp(self.times_s))
        needed_wh = whole_wh - behind_wh if left_s is None else whole_wh * left_s / whole_s
        return Outlook(charge * capacity_wh, drain, spare_wh, needed_wh)


def least_charge(battery: Battery | None, energy_wh: float | None) -> int | None:
    """The percentage that covers a sortie and the reserve. None for a plan with no battery."""
    if battery is None:
        return None
    share = 1.0 if energy_wh is None else energy_wh / battery.capacity_wh + battery.reserve
    return min(math.ceil(round(100 * share, 6)), _FULL_PERCENT)
