"""Weather, Wind and Forecast."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from lrsp_planner import limits, msg
from lrsp_planner.errors import SettingError
from lrsp_planner.model import Forecast, Weather, Wind
from lrsp_planner.ros.messages.fields import floats_of, optional, optionals_of, packed, value_or
from lrsp_planner.ros.messages.settings import given_values
from lrsp_planner.ros.messages.terrain import polynomial

_READING = "speed_mps", "from_deg", "time_s"


def weather_to_message(weather: Weather | None) -> msg.Weather:
    if weather is None:
        return msg.Weather()
    message = msg.Weather(**optionals_of(weather, *weather.rules()))
    if isinstance(weather.wind, Forecast):
        message.forecast = [_forecast_message(weather.wind)]
    else:
        message.wind = [
            msg.Wind(height_m=optional(reading.height_m), **floats_of(reading, *_READING))
            for reading in weather.wind
        ]
    return message


def weather_over(under: Weather | None, message: msg.Weather) -> Weather | None:
    """The message's wind, error and temperature, each in place of that of ``under``."""
    given = given_values(Weather, message)
    limits.require_at_most(len(message.wind), limits.MAX_WIND_TIMES, "wind readings")
    if message.wind and message.forecast:
        raise SettingError("weather.wind is given, and so is weather.forecast")
    if message.forecast:
        given["wind"] = _forecast(message.forecast[0])
    elif message.wind:
        given["wind"] = [
            Wind(height_m=value_or(reading.height_m), **floats_of(reading, *_READING))
            for reading in message.wind
        ]
    return replace(under or Weather(), **given) if given else under


def _forecast_message(forecast: Forecast) -> msg.Forecast:
    rows, columns = forecast.velocity_mps.shape[2:4]
    return msg.Forecast(
        times_s=packed(forecast.times_s),
        heights_m=packed(forecast.heights_m),
        columns=columns,
        rows=rows,
        velocity_mps=packed(forecast.velocity_mps),
        cell_map=packed(forecast.cell_map.coefficients if forecast.cell_map else []),
        until_s=optional(forecast.until_s, math.inf),
        follows_terrain=forecast.follows_terrain,
    )


def _forecast(message: msg.Forecast) -> Forecast:
    shape = len(message.times_s), len(message.heights_m), message.rows, message.columns, 2
    if len(message.velocity_mps) != math.prod(shape) or 0 in shape:
        raise SettingError(
            f"weather.forecast has {len(message.velocity_mps):,} velocities, and needs two for "
            f"each of {shape[0]} times x {shape[1]} heights x {shape[2] * shape[3]:,} cells"
        )
    return Forecast(
        np.asarray(message.times_s),
        np.asarray(message.heights_m),
        np.reshape(message.velocity_mps, shape),
        polynomial(message.cell_map, "weather.forecast") if len(message.cell_map) else None,
        value_or(message.until_s, math.inf),
        message.follows_terrain,
    )
