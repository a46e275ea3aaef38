"""A UAV's day, and where its legs come from."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple, Protocol

from lrsp_planner.airspace.conflicts import Span
from lrsp_planner.model import Hub, Leg, UavType
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.separation.flight import Flight, Itinerary
from lrsp_planner.separation.visit import Visit


class Base(Hashable, Protocol):
    """One type of UAV at one hub."""

    @property
    def hub(self) -> Hub: ...

    @property
    def kind(self) -> UavType: ...

    def itinerary(self, tasks: Sequence[Visit]) -> Itinerary | None:
        """From the hub through these tasks, if its legs exist."""

    def with_shortcuts(self, flight: Flight) -> Itinerary | None:
        """The same tasks, across zones that are open at this flight's times; None if no shorter."""

    def adapt(
        self,
        leg: Leg,
        *,
        start: Floats | None = None,
        end: Floats | None = None,
        lift_m: float = 0.0,
        shift_m: float = 0.0,
    ) -> Leg | None:
        """A safe variant of a leg: with other ends, higher, or bowed to the right."""

    def closed_starts(self, leg: Leg, rows: Floats) -> list[Span]:
        """When a zone or the wind bars starting on ``rows``: the leg's own, or its last one."""


class Start(NamedTuple):
    """A UAV whose day is already under way."""

    uav: str
    pad: Floats
    ready_s: float
    flying: Sequence[tuple[Floats, Flags]]  # a trajectory, and its segments on the ground


class Day(NamedTuple):
    base: Base
    sorties: Sequence[Itinerary]
    start: Start | None = None

    @property
    def ready_s(self) -> float:
        return self.start.ready_s if self.start else 0.0


class FlownDay(NamedTuple):
    hub: Hub
    kind: UavType
    flights: Sequence[Flight]
    uav: str | None = None  # if it has a name already
