"""Each hub's launch list, and the sheet of each sortie on it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lrsp_planner.model import Plan, Scenario, Zone
from lrsp_planner.model.day import CancelledSortie
from lrsp_planner.outputs.exports.flights import Briefing, Delivery
from lrsp_planner.outputs.exports.text import details
from lrsp_planner.outputs.exports.wind import WindMap, margin_mps
from lrsp_planner.outputs.missions.qgc import MissionFile
from lrsp_planner.outputs.report import wording
from lrsp_planner.outputs.report.cautions import TimedZones, Warnings
from lrsp_planner.outputs.report.ways_down import Stretch, stretches_of

_LINES_ON_A_PAGE, _LINES_OF_HEADINGS = 55, 19  # at full size
_LINES_OF_WAYS_DOWN, _LETTERS_ON_A_LINE = 16, 110
_LEAST_FIT = 0.55  # smaller print can't be read, so a longer sheet takes a second page


@dataclass(frozen=True)
class Sheet:
    index: int  # among all of the plan's sorties
    flight: Briefing
    pad: str
    end: str  # the position of its landing
    positions: list[str]
    mission: MissionFile | None
    crossed: list[Zone]  # zones with times, which a late or early sortie could find closed
    warnings: list[str]
    stretches: list[Stretch]
    mean_wind_mps: float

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
            lines += math.ceil(len(details(visit.task)) / _LETTERS_ON_A_LINE)
        standing = self.flight.standing
        for text in [*self.warnings, standing.action, standing.account]:
            lines += math.ceil(len(text) / _LETTERS_ON_A_LINE)
        lines += 4 * bool(standing.marks)
        if self.stretches:  # they can't be followed without the sketch
            lines += _LINES_OF_WAYS_DOWN + math.ceil(1.3 * len(self.stretches))
        return round(float(np.clip(_LINES_ON_A_PAGE / lines, _LEAST_FIT, 1)), 2)


@dataclass(frozen=True)
class HubSheet:
    id: str
    position: str  # empty for a hub that a replan has closed
    sheets: list[Sheet]  # in the order of take-off
    cancelled: list[tuple[CancelledSortie, str]]  # each with what its crew must do
    arrivals: list[Briefing]  # diverted to it from another hub

    @property
    def launches(self) -> list[tuple[float, Sheet | None, tuple[CancelledSortie, str] | None]]:
        """A cancelled sortie keeps its place, where a crew will look for it."""
        flown = [(sheet.flight.sortie.take_off_s, sheet, None) for sheet in self.sheets]
        struck = [(entry[0].take_off_s, None, entry) for entry in self.cancelled]
        return sorted([*struck, *flown], key=lambda launch: launch[0])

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
    missions: Mapping[tuple[str, int], MissionFile],
    warnings: Sequence[str],
) -> list[HubSheet]:
    """The hubs whose crews have anything to do, or to leave undone."""
    places = wording.positions(plan.frame, scenario.task_xy)
    place_of = {task.id: place for task, place in zip(scenario.tasks, places, strict=True)}
    zones, concerns = TimedZones(scenario), Warnings(warnings, scenario, flights)
    bases = {
        hub.id: HubSheet(hub.id, wording.position(plan.frame, hub.x, hub.y), [], [], [])
        for hub in plan.hubs
    }

    def base(hub_id: str) -> HubSheet:
        return bases.setdefault(hub_id, HubSheet(hub_id, "", [], [], []))

    for index, flight in sorted(enumerate(flights), key=lambda entry: entry[1].sortie.take_off_s):
        sortie = flight.sortie
        pad, end = wording.positions(plan.frame, sortie.trajectory[[0, -1], 1:3])
        sheet = Sheet(
            index,
            flight,
            pad,
            end,
            [place_of[stop.task] for stop in sortie.stops],
            missions.get((flight.uav.id, flight.number)),
            zones.entered_by(flight),
            concerns.of(flight),
            stretches_of(scenario, plan, flight),
            wind.sortie_means_mps[index] if wind else 0.0,
        )
        base(sortie.hub).sheets.append(sheet)
        if sortie.lands_at in bases and sortie.lands_at != sortie.hub:
            bases[sortie.lands_at].arrivals.append(flight)
    actions = {notice.sortie: notice.action for notice in plan.notices}
    for struck in plan.cancelled:
        base(struck.hub).cancelled.append((struck, actions.get(struck.id, "Do not launch it.")))
    return [own for own in bases.values() if own.sheets or own.cancelled or own.arrivals]
