"""The expected wind and each sortie's margin, as markers."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from geometry_msgs.msg import Vector3
from visualization_msgs.msg import Marker

from lrsp_planner.model import Scenario, Trajectory
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.flights import Briefing
from lrsp_planner.outputs.exports.palette import WIND_COLOUR
from lrsp_planner.outputs.exports.relief import Bounds
from lrsp_planner.outputs.exports.text import wind_limit, wind_margin
from lrsp_planner.outputs.exports.wind import WindMap, margin_mps, wind_map
from lrsp_planner.ros.marker_shapes import MarkerSet, rgba
from lrsp_planner.ros.messages.fields import to_points


def draw_wind(
    markers: MarkerSet,
    scenario: Scenario,
    flights: Sequence[Briefing],
    bounds: Bounds,
    unit_m: float,
) -> None:
    wind = wind_map(scenario, flights, bounds)
    if wind:
        _draw_arrows(markers, scenario, wind)
    for index, flight in enumerate(flights):
        if flight.sortie.wind_limit_mps is None:
            continue
        lines = [flight.uav.sortie_id(flight.number), f"wind limit {wind_limit(flight.sortie)}"]
        if wind:
            lines.append(f"margin {wind_margin(margin_mps(flight, wind.sortie_means_mps[index]))}")
        # Half-way to its first stop, where no other label stands.
        rows, stops = flight.sortie.trajectory, flight.sortie.stops
        t_s = (
            flight.sortie.take_off_s + (stops[0].arrival_s if stops else flight.sortie.landing_s)
        ) / 2
        x, y, z = Trajectory(rows).at(t_s)
        markers.label(
            "wind_margins", (x, y, z + 8 * unit_m), lines, 3 * unit_m, rgba(flight.colour)
        )


def _draw_arrows(markers: MarkerSet, scenario: Scenario, wind: WindMap) -> None:
    """At the first take-off. The strongest is nearly as long as the gap between two."""
    middles = np.column_stack([wind.xy, scenario.terrain.surface_m(wind.xy) + wind.agl_m])
    velocities = np.column_stack([wind.velocity_mps[0], np.zeros(len(middles))])
    is_known = np.isfinite(middles + velocities).all(axis=1)
    if not is_known.any():
        return
    middles, velocities = middles[is_known], velocities[is_known]
    speeds, colour = np.linalg.norm(velocities, axis=1), rgba(WIND_COLOUR, 0.8)
    size = Vector3(x=wind.step_m / 40, y=wind.step_m / 12)  # of the shaft and of the head
    for middle, velocity in zip(middles[speeds > 0.05], velocities[speeds > 0.05], strict=True):
        half = velocity * 0.35 * wind.step_m / speeds.max()
        ends = to_points([middle - half, middle + half])
        markers.add("wind", Marker.ARROW, size, colour, points=ends)
    when = Clock(scenario.start_time).label(wind.times_s[0])
    lines = [f"wind up to {speeds.max():.1f} m/s", f"{wind.agl_m:.0f} m above the ground at {when}"]
    above = middles[speeds.argmax()] + (0, 0, wind.step_m / 3)
    markers.label("wind", above, lines, wind.step_m / 6, colour)
