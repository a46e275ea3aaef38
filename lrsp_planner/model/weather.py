"""The air that the day is flown in."""

from dataclasses import dataclass

from lrsp_planner.model.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class Weather(Settings):
    section = "weather"

    wind_error_mps: float = setting(
        float, "The true wind lies within this much of the expected, in any direction", 0.0, most=50
    )
    temperature_c: float | None = setting(
        float,
        "Of the air; without it, the standard atmosphere's",
        None,
        least=-90,
        most=60,
        optional=True,
    )
