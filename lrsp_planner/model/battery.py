"""The energy model, from data-sheet figures. docs/energy.md derives and checks it."""

from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.settings import Settings, setting

Amount = TypeVar("Amount", float, Floats)

_GRAVITY_MPS2 = 9.80665
_SECONDS_PER_HOUR = 3600.0


@dataclass(frozen=True, kw_only=True)
class Battery(Settings):
    """A full battery is fitted before each sortie."""

    section = "uav.battery"

    capacity_wh: float = setting(float, "Energy in a full battery", positive=True)
    empty_mass_kg: float = setting(float, "Take-off mass with battery and no load", positive=True)
    hover_power_w: float = setting(float, "Power in a hover with no load", positive=True)
    cruise_power_w: float = setting(float, "Power in level cruise with no load", positive=True)
    reserve: float = setting(float, "Fraction of the battery that is never used", 0.2, most=0.95)
    climb_efficiency: float = setting(
        float, "Fraction of the extra climb power that becomes height", 0.5, positive=True, most=1
    )
    idle_power_w: float = setting(float, "Power while it stands switched on at a stop", 0.0)
    air_density_kg_m3: float | None = setting(
        float,
        "The air in which these powers hold; without it, thin air costs nothing",
        None,
        least=0.3,
        most=2,
        optional=True,
    )

    @property
    def usable_wh(self) -> float:
        return self.capacity_wh * (1.0 - self.reserve)

    def level_power_w(self, pace: Amount, thinness: Amount | float = 1.0) -> Floats:
        """With no load, at an airspeed that is ``pace`` times the cruise speed. It is convex.

        Past cruise speed the body's drag takes over, with the cube of the airspeed, and no metre
        costs less than at that speed. ``thinness`` is what the air multiplies the rotors' power by.
        Dense air helps only a hover, since it adds drag too.
        """
        hover_w = self.hover_power_w * thinness
        cruise_w = self.cruise_power_w * np.maximum(thinness, 1.0)
        blend_w = hover_w + (cruise_w - hover_w) * pace
        return np.where(pace <= 1, blend_w, cruise_w * (2 + pace * pace * pace) / 3)

    def load_terms(
        self, level_j: Amount, climb_m: Amount, full_load_kg: float
    ) -> tuple[Amount, Amount]:
        """Watt-hours with no load, and the watt-hours that each kilogram of load adds.

        Rotor power grows with mass to the 1.5; its chord from empty to ``full_load_kg`` is linear
        and never below it.
        """
        growth_per_kg = ((1.0 + full_load_kg / self.empty_mass_kg) ** 1.5 - 1.0) / full_load_kg
        lift_j_per_kg = climb_m * _GRAVITY_MPS2 / self.climb_efficiency
        empty_j = level_j + lift_j_per_kg * self.empty_mass_kg
        per_kg_j = level_j * growth_per_kg + lift_j_per_kg
        return empty_j / _SECONDS_PER_HOUR, per_kg_j / _SECONDS_PER_HOUR

    def energy_terms(
        self, airborne_s: Amount, cruising_s: Amount, climb_m: Amount, full_load_kg: float
    ) -> tuple[Amount, Amount]:
        """``load_terms`` in the data sheet's own still air, at up to cruise speed.

        ``cruising_s`` is the ground distance over the cruise speed.
        """
        level_j = self.hover_power_w * (airborne_s - cruising_s) + self.cruise_power_w * cruising_s
        return self.load_terms(level_j, climb_m, full_load_kg)
