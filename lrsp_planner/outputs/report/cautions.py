"""Which of a plan's warnings and zones concern a sortie."""

import re
from collections.abc import Sequence

import numpy as np
import shapely

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Zone
from lrsp_planner.outputs.exports.flights import Briefing
from lrsp_planner.verify.terrain_gaps import TerrainCheck
from lrsp_planner.verify.zone_entries import ZoneCheck


class Warnings:
    """A warning concerns every sortie, unless it is plainly about others.

    It is so if it begins with a sortie or a UAV, or if it ends in a whole list of orders.
    """

    def __init__(self, texts: Sequence[str], scenario: Scenario, flights: Sequence[Briefing]):
        names = {name for flight in flights for name in (flight.standing.id, flight.uav.id)}
        choice = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
        self._name = re.compile(rf"(?<!\w)(?:{choice})(?!\w)")
        self._orders = {task.id for task in scenario.tasks}
        self._subjects = {text: self._subjects_of(text) for text in texts}

    def of(self, flight: Briefing) -> list[str]:
        own = {flight.standing.id, flight.uav.id}
        own.update(load.task for load in flight.sortie.stops)
        own.update(load.task for load in flight.sortie.returned)
        return [text for text, names in self._subjects.items() if not names or names & own]

    def _subjects_of(self, text: str) -> set[str]:
        listed = set(text.rpartition(": ")[2].split(", "))
        # A number after a colon may be an amount, although an order has it for its id.
        orders = listed if listed <= self._orders and not "".join(listed).isdecimal() else set()
        return orders | set(self._name.findall(text)) if orders or self._name.match(text) else set()


class TimedZones:
    """It finds the zones with times that a late or early sortie could find closed."""

    def __init__(self, scenario: Scenario) -> None:
        self._zones = [zone for zone in scenario.zones if zone.is_timed]
        self._footprints = shapely.STRtree([zone.footprint() for zone in self._zones])
        self._ground = TerrainCheck(scenario.terrain, Control()) if self._zones else None

    def entered_by(self, flight: Briefing) -> list[Zone]:
        """The verifier judges it, so a route round a zone, or over it, does not count."""
        if self._ground is None or flight.standing.has_landed:
            return []
        rows, margin_m = flight.rows_ahead, flight.limits.horizontal_margin_m
        xyz = np.vstack([rows, rows[-1:]])[:, 1:]
        near = self._footprints.query(shapely.linestrings(xyz[:, :2]), "dwithin", margin_m)
        entered = {}
        for zone in (self._zones[number] for number in sorted(near)):
            check = ZoneCheck([zone], margin_m, self._ground, Control())
            is_to_come = zone.closed_s[-1][1] > flight.standing.now_s
            if is_to_come and check.blocked(xyz[:-1], xyz[1:]).any():
                entered[zone.id, zone.closed_s] = zone
        return list(entered.values())
