"""A comparison as tables for the terminal."""

import math
from collections.abc import Iterator, Sequence

from lrsp_planner.outputs.missions.route import only_collects
from lrsp_planner.px4.simulation.comparison.judge import Comparison, Flown
from lrsp_planner.px4.simulation.comparison.parcels import Release

_FLIGHT = "Sortie", "Planned", "Flown", "Launch", "Sideways", "Height", "Touchdown", "Energy"
_PARCEL = "Parcel", "Planned", "Left at", "Off its place", "Above ground", "Stop above pad"


def report_lines(comparison: Comparison) -> Iterator[str]:
    uavs, fleet = comparison.uavs, comparison.scenario.fleet
    margins = [
        ("Least clearance", {uav.min_clearance_m for uav in uavs}, comparison.clearance_m),
        ("Greatest height", {uav.max_height_agl_m for uav in uavs}, comparison.greatest_height_m),
        (
            "Nearest zone on the map",
            {u.horizontal_margin_m for u in uavs},
            comparison.nearest_zone_m,
        ),
        ("Least separation in the air", {fleet.separation_m}, comparison.separation_m),
    ]
    yield from _table(_FLIGHT, [_flight(flown) for flown in comparison.flights])
    yield from _table(_PARCEL, [_parcel(release) for release in comparison.releases])
    yield from _table(
        ("", "Limit", "Flown"),
        [
            (name, " or ".join(map(_metres, sorted(limits))), _metres(flown))
            for name, limits, flown in margins
        ],
    )
    yield "Times are the plan's, taking the most punctual launch to be on time."


def _flight(flown: Flown) -> Sequence[str]:
    share = flown.flown_s / max(flown.planned_s, 1e-9) - 1
    return (
        f"{flown.uav}/{flown.sortie}",
        f"{flown.planned_s:.0f} s",
        f"{flown.flown_s:.0f} s ({share:+.1%})",
        f"{flown.late_s:+.0f} s",
        _metres(flown.beside_m),
        f"{-flown.below_m:+.1f} to {flown.above_m:+.1f} m",
        f"{flown.touchdown_mps:.2f} m/s",
        "-" if flown.planned_wh is None else f"{flown.used_wh:.0f} of {flown.planned_wh:.0f} Wh",
    )


def _parcel(release: Release) -> Sequence[str]:
    return (
        release.task + " (pick-up)" * only_collects(release.stop),
        f"{release.planned_s:.0f} s",
        f"{release.time_s:.0f} s",
        _metres(release.away_m),
        "landed" if release.is_landed else _metres(release.height_m),
        f"{release.above_pad_m:+.0f} m",
    )


def _metres(value: float) -> str:
    return f"{value:.1f} m" if math.isfinite(value) else "-"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    if rows:
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        for row in (header, *rows):
            yield "  ".join(map(str.ljust, row, widths)).rstrip()
        yield ""
