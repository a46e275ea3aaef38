"""One picture of a plan: the routes over the terrain, a height profile and the timeline."""

import io
import logging
import math
import warnings

import numpy as np
from matplotlib import font_manager, style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from lrsp_planner.model import Plan, Scenario, Trajectory
from lrsp_planner.outputs.exports import GENERATOR, text
from lrsp_planner.outputs.exports.flights import flights_of
from lrsp_planner.outputs.exports.palette import INK, uav_colour
from lrsp_planner.outputs.exports.picture_map import draw_map
from lrsp_planner.outputs.exports.profile import ground_profile
from lrsp_planner.outputs.exports.relief import Relief
from lrsp_planner.outputs.exports.summary import format_totals

_MOST_TIMELINE_NAMES = 16
_MUTED = "#5a6775"
_TIME_STEPS_S = (10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10_800, 21_600, 43_200)
_FALLBACK_FONTS = ("Noto Sans CJK JP", "Droid Sans Fallback", "Microsoft YaHei", "Arial Unicode MS")
_STYLE = {
    "text.parse_math": False,  # a $ in a name is a dollar
    "font.size": 9,
    "hatch.linewidth": 0.4,
    "text.color": INK,
    "axes.edgecolor": "#c3cbd4",
    "axes.labelcolor": _MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titleweight": "bold",
    "xtick.color": _MUTED,
    "ytick.color": _MUTED,
}


# A fallback font has no bold face, and matplotlib would say so on the terminal.
logging.getLogger("matplotlib.font_manager").addFilter(lambda record: "weight" not in record.msg)


def picture_png(scenario: Scenario, plan: Plan) -> bytes:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    png = io.BytesIO()
    with style.context(["default", {**_STYLE, "font.family": fonts}]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        _figure(scenario, plan).savefig(
            png, format="png", metadata={"Software": GENERATOR}, pil_kwargs={"compress_level": 2}
        )
    return png.getvalue()


def _figure(scenario: Scenario, plan: Plan) -> Figure:
    ground = Relief.around(scenario, plan, 1000)
    west, south, east, north = ground.bounds
    has_flights = any(uav.sorties for uav in plan.uavs)
    map_width = float(np.clip(5.6 * (east - west) / (north - south), 4, 8.6))  # in inches
    width, height = map_width + (5.0 if has_flights else 0.5), 6.7
    figure = Figure((width, height), dpi=120)
    FigureCanvasAgg(figure)

    def panel(left: float, bottom: float, across: float, up: float) -> Axes:
        return figure.add_axes((left / width, bottom / height, across / width, up / height))

    figure.text(
        0.25 / width,
        6.32 / height,
        text.shortened(text.title(scenario), 60),
        size=15,
        weight="bold",
    )
    figure.text(0.25 / width, 6.04 / height, format_totals(plan), size=10, color=_MUTED)
    draw_map(panel(0.25, 0.25, map_width, 5.6), scenario, plan, ground)
    if has_flights:
        rows_height = min(0.5 + 0.35 * len(plan.uavs), 2.3)
        _draw_timeline(panel(map_width + 1.05, 0.5, 3.7, rows_height), plan)
        _draw_profile(
            panel(map_width + 1.05, 1.4 + rows_height, 3.7, 4.23 - rows_height), scenario, plan
        )
    return figure


def _draw_profile(axes: Axes, scenario: Scenario, plan: Plan) -> None:
    flight = max(flights_of(scenario, plan), key=lambda flight: flight.sortie.distance_m)
    sortie, limits, colour = flight.sortie, flight.limits, flight.colour
    rows = sortie.trajectory
    profile = ground_profile(scenario.terrain, rows, 400)
    places = np.union1d(profile.places, np.arange(len(rows)))
    points = Trajectory(rows).rows_at(places)
    ground_m, km = scenario.terrain.surface_m(points[:, 1:3]), Trajectory(points).along_m / 1000
    if math.isfinite(limits.max_height_agl_m):
        corridor = ground_m + limits.min_clearance_m, ground_m + limits.max_height_agl_m
        label = f"{limits.min_clearance_m:g} to {limits.max_height_agl_m:g} m above the ground"
        axes.fill_between(km, *corridor, color="#cfe9d8", linewidth=0, label=label)
    axes.plot(km, points[:, 3], color=colour, linewidth=1.2)
    at_stops = np.searchsorted(points[:, 0], [stop.start_s for stop in sortie.stops])
    at_stops = np.minimum(at_stops, len(points) - 1)
    axes.plot(km[at_stops], points[at_stops, 3], "o", color=colour, mfc="white", markersize=4.5)
    axes.update_datalim([(0, np.nanmin(ground_m))])
    axes.margins(0.01, 0.1)
    axes.locator_params(steps=[1, 2, 5])
    bottom, top = axes.get_ylim()
    axes.fill_between(km, bottom, ground_m, color="#d8cfbd", linewidth=0)
    axes.set(ylim=(bottom, top + 0.08 * (top - bottom)), xlabel="km", ylabel="m above sea level")
    name = f"{text.shortened(flight.standing.id, 18)} rev. {sortie.revision}"
    kind = f" ({text.shortened(flight.uav.type, 14)})" if flight.uav.type else ""
    axes.set_title(f"Longest sortie: {name}{kind}")
    if math.isfinite(limits.max_height_agl_m):
        axes.legend(loc="upper left", frameon=False, fontsize=8, borderaxespad=0, labelcolor=_MUTED)


def _draw_timeline(axes: Axes, plan: Plan) -> None:
    clock, count = text.Clock(plan.start_time), len(plan.uavs)
    offset_s = clock.start_of_day_s or 0.0  # so that ticks fall on round times of day
    for row, uav in enumerate(plan.uavs):
        ends = [sortie.trajectory[[0, -1], 0] + offset_s for sortie in uav.sorties]
        spans = [(take_off, landing - take_off) for take_off, landing in ends]
        axes.broken_barh(spans, (row - 0.3, 0.6), color=uav_colour(row), linewidth=0)
        if count <= _MOST_TIMELINE_NAMES:
            starts = [stop.start_s + offset_s for sortie in uav.sorties for stop in sortie.stops]
            axes.plot(starts, [row] * len(starts), "o", color="white", markersize=2.5, mew=0)
    if plan.replanned_at_s:
        axes.axvspan(offset_s, offset_s + plan.replanned_at_s, color=INK, alpha=0.1, linewidth=0)
    named = range(0, count, math.ceil(count / _MOST_TIMELINE_NAMES))
    axes.set_yticks(named, [text.shortened(plan.uavs[row].id, 9) for row in named], size=8)
    end_s = max(1.0, *(sortie.landing_s for _, _, sortie in plan.sorties()))
    step_s = next((step for step in _TIME_STEPS_S if step >= end_s / 5), end_s / 2)
    axes.xaxis.set_major_locator(MultipleLocator(step_s))
    with_seconds = step_s < (60 if clock.is_set else 1800)
    axes.xaxis.set_major_formatter(lambda t_s, _: clock.label(t_s - offset_s, with_seconds))
    axes.set(xlim=(offset_s, offset_s + 1.02 * end_s), ylim=(count - 0.3, -0.7))
    axes.grid(axis="x", color="#e9edf1")
    axes.set_axisbelow(True)
    axes.set_title("Sorties and deliveries")
