"""Each hub's launch list, and the sheet of each sortie on it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from lrsp_planner.model import Hub, Plan, Scenario, Zone
from lrsp_planner.outputs.exports.flights import Briefing, Delivery
from lrsp_planner.outputs.exports.wind import WindMap, margin_mps
from lrsp_planner.outputs.report import wording

_LINES_ON_A_PAGE, _LINES_OF_HEADINGS = 55, 19  # at full size
_LEAST_FIT = 0.55  # smaller print can't be read, so a longer sheet takes a second page


@dataclass(frozen=True)
class Sheet:
    index: int  # among all of the plan's sorties
    flight: Briefing
    pad: str
    positions: list[str]
    mission_file: str | None
    crossed: list[Zone]  # zones with times, which a late or early sortie could find closed
    mean_wind_mps: float
    has_begun: bool  # when the day was replanned

    @property
    def margin_mps(self) -> float | None:
        return margin_mps(self.flight, self.mean_wind_mps)

    @cached_property
    def parcels(self) -> list[tuple[int, Delivery]]:
        """Each with its stop's number, in loading order: the last stop's goes in first."""
        return [entry for entry in enumerate(self.flight.visits, 1) if entry[1].delivers][::-1]

    @property
    def is_urgent(self) -> bool:
        return any(visit.task.urgent for visit in self.flight.visits)

    @property
    def fit(self) -> float:
        """The scale at which it takes one printed page, allowing for names that wrap."""
        lines = _LINES_OF_HEADINGS + 2 * len(self.crossed) + len(self.flight.sortie.returned)
        for visit in self.flight.visits:
            lines += 3 + len(visit.task.id) // 20 + bool(visit.stop.pickup_kg)
        return round(float(np.clip(_LINES_ON_A_PAGE / lines, _LEAST_FIT, 1)), 2)


@dataclass(frozen=True)
class HubSheet:
    hub: Hub
    position: str
    sheets: list[Sheet]  # in the order of take-off

    @property
    def uav_count(self) -> int:
        return len({sheet.flight.uav_index for sheet in self.sheets})

    @property
    def load_kg(self) -> float:
        return sum(sheet.flight.sortie.load_kg for sheet in self.sheets)

    @cached_property
    def back_kg(self) -> float:
        return sum(sheet.flight.back_kg for sheet in self.sheets)


def bases_of(
    scenario: Scenario,
    plan: Plan,
    flights: Sequence[Briefing],
    wind: WindMap | None,
    mission_paths: Mapping[tuple[str, int], str],
) -> list[HubSheet]:
    """The hubs that launch anything."""
    places = wording.positions(plan.frame, scenario.task_xy)
    place_of = {task.id: place for task, place in zip(scenario.tasks, places, strict=True)}
    pads = wording.positions(plan.frame, [flight.sortie.trajectory[0, 1:3] for flight in flights])
    timed = [zone for zone in scenario.zones if zone.is_timed]
    footprints = shapely.STRtree([zone.footprint() for zone in timed])
    sheets: dict[str, list[Sheet]] = {hub.id: [] for hub in plan.hubs}
    for index, flight in sorted(enumerate(flights), key=lambda entry: entry[1].sortie.take_off_s):
        xy = flight.sortie.trajectory[:, 1:3]
        track = shapely.linestrings(np.vstack([xy, xy[-1:]]))
        margin_m = flight.limits.horizontal_margin_m
        met = footprints.query(track, "dwithin", margin_m) if timed else ()
        sheet = Sheet(
            index,
            flight,
            pads[index],
            [place_of[stop.task] for stop in flight.sortie.stops],
            mission_paths.get((flight.uav.id, flight.number)),
            list({(timed[n].id, timed[n].closed_s): timed[n] for n in sorted(met)}.values()),
            wind.sortie_means_mps[index] if wind else 0.0,
            flight.sortie.take_off_s < (plan.replanned_at_s or 0.0),
        )
        sheets[flight.sortie.hub].append(sheet)
    return [
        HubSheet(hub, wording.position(plan.frame, hub.x, hub.y), sheets[hub.id])
        for hub in plan.hubs
        if sheets[hub.id]
    ]
