"""The map in the picture of a plan."""

import math

import numpy as np
from matplotlib import patheffects
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Bbox

from lrsp_planner.model import Plan, Scenario, Trajectory
from lrsp_planner.model.arrays import Floats
from lrsp_planner.outputs.exports.palette import INK, LANDING_COLOUR, ZONE_COLOUR, uav_colour
from lrsp_planner.outputs.exports.relief import Relief, north_angle, zones_to_draw
from lrsp_planner.outputs.exports.standing import standings_of
from lrsp_planner.outputs.exports.text import hub_name, shortened

_MOST_NAMED = 60  # tasks, or zones
_MOST_NAMED_SORTIES = 12
_HALO = [patheffects.withStroke(linewidth=2.4, foreground="white")]
_DARK_RED = "#9c1c1c"
_BESIDE = (
    *((7, 0, "left"), (-7, 0, "right"), (0, 11, "center"), (0, -12, "center")),
    *((5, 8, "left"), (5, -9, "left"), (-5, 8, "right"), (-5, -9, "right")),
)

Label = tuple[str, float, float, str]  # text, x, y, colour
Side = tuple[int, int, str]  # points to the right, points up, alignment


def draw_map(axes: Axes, scenario: Scenario, plan: Plan, ground: Relief) -> None:
    west, south, east, north = ground.bounds
    axes.imshow(ground.image(), extent=(west, east, south, north), interpolation="bilinear")
    axes.set(xlim=(west, east), ylim=(south, north))
    axes.set_axis_off()
    zone_labels = _draw_zones(axes, scenario, ground)
    site_labels = _draw_routes(axes, scenario, plan)
    sortie_labels = _name_sorties(axes, plan)
    _draw_scale(axes, ground)
    _draw_north(axes, north_angle(plan.frame, ground.bounds))
    _write_labels(axes, plan, site_labels, sortie_labels, zone_labels)


def _write_labels(
    axes: Axes,
    plan: Plan,
    site_labels: list[Label],
    sortie_labels: list[Label],
    zone_labels: list[Label],
) -> None:
    axes.apply_aspect()
    markers = axes.transData.transform(np.reshape([label[1:3] for label in site_labels], (-1, 2)))
    taken = [Bbox([marker - 5, marker + 5]) for marker in markers]
    tracks = [sortie.trajectory for _, _, sortie in plan.sorties()]
    step_m = axes.viewLim.width / 400
    dots = [Trajectory(rows).rows_every(step_m)[:, 1:3] for rows in tracks]
    routes = axes.transData.transform(np.concatenate([np.empty((0, 2)), *dots]))
    for label in site_labels:
        _write_label(axes, label, _BESIDE, taken, routes)
    for label in sortie_labels:
        _write_label(axes, label, _BESIDE, taken, routes, most_letters=70)
    for label in zone_labels[:_MOST_NAMED]:
        _write_label(axes, label, ((0, 0, "center"), *_BESIDE), taken, routes)


def _draw_zones(axes: Axes, scenario: Scenario, ground: Relief) -> list[Label]:
    labels = []
    for zone, rings, inside in zones_to_draw(scenario, ground.bounds):
        outline = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        is_banded = math.isfinite(zone.floor_m) or math.isfinite(zone.ceiling_m)
        patch = PathPatch(outline, edgecolor=ZONE_COLOUR, linewidth=1)
        patch.set_facecolor(ZONE_COLOUR + ("1c" if is_banded or zone.is_timed else "44"))
        patch.set_hatch("///" if zone.is_timed else "")
        patch.set_linestyle("--" if is_banded else "-")
        axes.add_artist(patch)
        labels.append(
            (f"{zone.id} (at times)" if zone.is_timed else zone.id, inside.x, inside.y, _DARK_RED)
        )
    return labels


def _draw_routes(axes: Axes, scenario: Scenario, plan: Plan) -> list[Label]:
    places = {task.id: (task.x, task.y) for task in scenario.tasks}
    count = sum(len(uav.sorties) for uav in plan.uavs)
    weight = float(np.clip((14 / (count + 1)) ** 0.35, 0.35, 1))  # finer for many routes
    casing = patheffects.withStroke(linewidth=3.2, foreground="white", alpha=0.8)
    for index, uav in enumerate(plan.uavs):
        colour = uav_colour(index)
        for sortie in uav.sorties:
            (line,) = axes.plot(*sortie.trajectory[:, 1:3].T, color=colour, lw=1.7 * weight)
            if weight > 0.7:
                line.set_path_effects([casing])
        stops = [places[stop.task] for sortie in uav.sorties for stop in sortie.stops]
        x, y = np.reshape(stops, (-1, 2)).T
        axes.plot(x, y, "o", color=colour, mfc="white", ms=6 * weight, mew=1.6 * weight, zorder=3)
    left = {item.task for item in plan.unassigned}
    x, y = np.reshape([places[task] for task in sorted(left)], (-1, 2)).T
    axes.plot(x, y, "X", color=ZONE_COLOUR, mec="white", ms=9 * weight, mew=0.7, zorder=4)
    for hub in plan.hubs:
        axes.plot(hub.x, hub.y, "D", color=INK, mec="white", ms=9, mew=1.4, zorder=5)
    for site in plan.landing_sites:
        axes.plot(site.x, site.y, "v", color=LANDING_COLOUR, mec="white", ms=10, zorder=2.5)
    labels = [(hub_name(hub.id), hub.x, hub.y, INK) for hub in plan.hubs]
    if len(places) <= _MOST_NAMED:
        names = sorted(places, key=lambda name: name not in left)  # the first get the room
        labels += [(name, *places[name], _DARK_RED if name in left else INK) for name in names]
    sites = plan.landing_sites[:_MOST_NAMED]
    return labels + [(site.id, site.x, site.y, LANDING_COLOUR) for site in sites]


def _name_sorties(axes: Axes, plan: Plan) -> list[Label]:
    """Each is named on its way out. Of many, only those that a crew must look at are."""
    colours = [uav_colour(index) for index, uav in enumerate(plan.uavs) for _ in uav.sorties]
    labels = []
    for standing, colour in zip(standings_of(plan), colours, strict=True):
        rows = standing.sortie.trajectory
        if standing.ends_at:
            axes.plot(*rows[-1, 1:3], "s", color=colour, mec=INK, ms=7, zorder=4)
        if len(colours) <= _MOST_NAMED_SORTIES or standing.news:
            words = [f"{shortened(standing.id, 18)} rev. {standing.sortie.revision}"]
            x, y = standing.name_xy
            name = ", ".join(words + standing.marks)
            labels.append((name, x, y, _DARK_RED if standing.is_emergency else colour))
    return labels[:_MOST_NAMED]


def _draw_scale(axes: Axes, ground: Relief) -> None:
    west, south, east, north = ground.bounds
    rough_m = (east - west) / 5
    power = 10 ** math.floor(math.log10(rough_m))
    length_m = max(factor * power for factor in (1, 2, 5) if factor * power <= rough_m)
    x, y = west + 0.03 * (east - west), south + 0.035 * (north - south)
    casing = [patheffects.withStroke(linewidth=4, foreground="white")]
    axes.plot([x, x + length_m], [y, y], "|-", color=INK, lw=1.5, mew=1.5, path_effects=casing)
    words = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    axes.annotate(words, (x, y), (5, 5), textcoords="offset points", path_effects=_HALO)


def _draw_north(axes: Axes, angle: float) -> None:
    axes.annotate(
        "N",
        (0.955, 0.965),
        (-30 * math.sin(angle), -30 * math.cos(angle)),
        xycoords="axes fraction",
        textcoords="offset points",
        ha="center",
        va="center",
        weight="bold",
        path_effects=_HALO,
        arrowprops={"arrowstyle": "-|>", "color": INK, "linewidth": 1.4},
    )


def _write_label(
    axes: Axes,
    label: Label,
    sides: tuple[Side, ...],
    taken: list[Bbox],
    routes: Floats,
    most_letters: int = 26,
) -> None:
    """On the free side that hides the least of the routes. With none free it is left out."""
    name, x, y, colour = label
    words = axes.annotate(shortened(name, most_letters), (x, y), (0, 0), textcoords="offset points")
    words.set(color=colour, size=8, va="center", path_effects=_HALO, zorder=6)
    measured = words.get_window_extent()  # once, since it is slow
    pixels_per_point = axes.figure.dpi / 72

    def box_at(side: Side) -> Bbox:
        right, up, alignment = side
        back = measured.width * {"left": 0, "center": 0.5, "right": 1}[alignment]
        return measured.translated(right * pixels_per_point - back, up * pixels_per_point)

    free = {
        side: box.count_contains(routes)
        for side, box in zip(sides, map(box_at, sides), strict=True)
        if not box.count_overlaps(taken) and axes.bbox.count_contains(box.corners()) == 4
    }
    if free:
        best = min(free, key=free.__getitem__)
        words.set(position=best[:2], ha=best[2])
        taken.append(box_at(best))
    else:
        words.remove()
