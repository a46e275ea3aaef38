"""The planner's result."""

import enum
from collections.abc import Iterator
from dataclasses import dataclass, field

from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.day import CancelledSortie, Event, Notice, ParkedUav
from lrsp_planner.model.fleet import Fleet, UavType
from lrsp_planner.model.frame import Frame
from lrsp_planner.model.notes import notes_and_warnings
from lrsp_planner.model.task import Task
from lrsp_planner.model.uav import Uav
from lrsp_planner.model.ways_down import LandingSite, WaysDown
from lrsp_planner.model.weather import Weather
from lrsp_planner.model.zone import Zone

_NO_LOAD_KG = 1e-6


class Reason(str, enum.Enum):
    """Why a task is unassigned. Those that end in ``not_found`` may yield to more effort."""

    OVER_CAPACITY = "over_capacity"
    UNKNOWN_GROUND = "unknown_ground"
    INSIDE_ZONE = "inside_zone"
    NO_HEADROOM = "no_headroom"
    ENCLOSED = "enclosed"
    NO_HUB = "no_hub"
    WINDOW_UNREACHABLE = "window_unreachable"
    BEYOND_ENDURANCE = "beyond_endurance"
    BEYOND_BATTERY = "beyond_battery"
    FLEET_TOO_SMALL = "fleet_too_small"
    PATH_NOT_FOUND = "path_not_found"
    SEPARATION_NOT_FOUND = "separation_not_found"
    FAILED_VERIFICATION = "failed_verification"
    STEEP_GROUND = "steep_ground"
    ZONE_CLOSED = "zone_closed"
    HUB_CLOSED = "hub_closed"  # the only hub that stocks it is not open
    HUB_FULL = "hub_full"
    DAY_TOO_SHORT = "day_too_short"
    WIND = "wind"
    ABOVE_CEILING = "above_ceiling"
    NO_WAY_DOWN = "no_way_down"  # within fleet.max_diversion_s


@dataclass(frozen=True)
class Hub:
    id: str
    x: float
    y: float
    z: float


@dataclass(frozen=True)
class Stop:
    task: str
    arrival_s: float
    start_s: float
    departure_s: float
    load_kg: float | None = None  # still aboard on departure
    charge_wh: float | None = None  # left on departure; None without a battery
    demand_kg: float | None = None  # only for a part of a split order
    pickup_kg: float = 0.0  # a split order's is all at one of its stops
    delivery_height_m: float | None = None  # the order's own; None is the UAV's


@dataclass(frozen=True)
class Parcel:
    task: str
    demand_kg: float


@dataclass(frozen=True, eq=False)
class Sortie:
    """One flight from the pad and back. The trajectory's rows are t, x, y, z."""

    hub: str
    stops: tuple[Stop, ...]
    trajectory: Floats
    distance_m: float = 0.0
    flight_time_s: float = 0.0
    load_kg: float = 0.0  # at take-off
    energy_wh: float | None = None
    wind_limit_mps: float | None = None  # the steady wind up to which it keeps its reserve
    returned: tuple[Parcel, ...] = ()  # aboard from take-off to landing, after a replan
    extra_wh: float = 0.0  # used before a replan, beyond what the model gives
    ways_down: WaysDown | None = None
    id: str | None = None  # its name all day; see ``UavSchedule.sortie_id``
    revision: int = 1  # counts up when its path, stops or load change
    lands_at: str | None = None  # the landing site or other hub where a diverted sortie ends
    emergency: tuple[str, ...] = ()  # the values of the Concessions that it makes

    @property
    def take_off_s(self) -> float:
        return float(self.trajectory[0, 0])

    @property
    def landing_s(self) -> float:
        return float(self.trajectory[-1, 0])

    @property
    def stated_parcels_kg(self) -> list[float | None]:
        """What each stop delivers by the plan's own word; None where it doesn't say."""
        parcels: list[float | None] = []
        before_kg: float | None = self.load_kg
        for stop in self.stops:
            parcels.append(stop.demand_kg)
            if before_kg is not None and stop.load_kg is not None:
                kg = round(before_kg - stop.load_kg + stop.pickup_kg, 9)
                if kg >= -_NO_LOAD_KG:
                    parcels[-1] = kg if kg > _NO_LOAD_KG else 0.0
            before_kg = stop.load_kg
        return parcels


@dataclass(frozen=True)
class UavSchedule:
    """One UAV's day. Its pad is where its first sortie starts."""

    id: str
    sorties: tuple[Sortie, ...]
    type: str | None = None  # the id of one of the plan's ``uav_types``

    def sortie_id(self, number: int) -> str:
        """Of its sortie with that number, from 1. An older plan names none."""
        return self.sorties[number - 1].id or f"{self.id}_{number}"


@dataclass(frozen=True)
class Unassigned:
    task: str
    reason: str  # a Reason's value; plans from other tools may have others
    message: str


@dataclass(frozen=True)
class Totals:
    distance_m: float = 0.0
    flight_time_s: float = 0.0
    energy_wh: float | None = None
    cost: float = 0.0  # J: the objective plus the dispatch and opening costs
    longest_diversion_s: float | None = None


@dataclass(frozen=True)
class HubScore:
    """One candidate in Eq. 15, S = H + J. Costs are in the objective's unit."""

    x: float
    y: float
    z: float
    siting_cost: float
    flown_cost: float
    unserved: int
    chosen: bool

    @property
    def total_cost(self) -> float:
        return self.siting_cost + self.flown_cost


@dataclass(frozen=True)
class Curve:
    """A search's best cost so far, as (step, cost) pairs."""

    name: str
    step_unit: str
    cost_unit: str
    points: tuple[tuple[float, float], ...]


@dataclass(frozen=True, eq=False)
class CostMap:
    """H on a lattice from (west, south) to (east, north), rows running north; NaN is unfit."""

    bounds: tuple[float, float, float, float]
    costs: Floats


@dataclass(frozen=True)
class Search:
    """How the plan was found."""

    algorithm: str = ""
    seed: int = 0
    hub_scores: tuple[HubScore, ...] = ()
    siting_map: CostMap | None = None
    curves: tuple[Curve, ...] = ()


@dataclass(frozen=True, eq=False)
class Plan:
    """It carries the limits and zones that it was made for, so a bridge needs nothing else."""

    frame: Frame
    hubs: tuple[Hub, ...]
    uavs: tuple[UavSchedule, ...]
    unassigned: tuple[Unassigned, ...]
    totals: Totals
    objective: str = "time"
    uav: Uav | None = None
    fleet: Fleet | None = None
    zones: tuple[Zone, ...] = ()
    start_time: str | None = None
    notes: tuple[str, ...] = ()
    search: Search = field(default_factory=Search)
    warnings: tuple[str, ...] = ()  # those of the notes that need a look before flying
    uav_types: tuple[UavType, ...] = ()
    weather: Weather | None = None  # a summary, for showing
    replanned_at_s: float | None = None  # all before it is history
    changes: tuple[str, ...] = ()  # what the replan changed
    landing_sites: tuple[LandingSite, ...] = ()  # those that can be used
    orders: tuple[Task, ...] | None = None  # as they were known; an older plan has None
    settings_digest: str | None = None  # of what it was made from and does not carry
    events: tuple[Event, ...] = ()  # of the whole day, oldest first
    parked: tuple[ParkedUav, ...] = ()
    cancelled: tuple[CancelledSortie, ...] = ()  # by any replan of the day
    notices: tuple[Notice, ...] = ()  # of the last replan, the gravest first

    def __post_init__(self) -> None:
        notes, warnings = notes_and_warnings(self.notes, self.warnings)
        object.__setattr__(self, "notes", notes)
        object.__setattr__(self, "warnings", warnings)

    def uav_of(self, schedule: UavSchedule) -> Uav | None:
        """The limits that this UAV's day was planned for, if the plan holds them."""
        if schedule.type is None:
            return self.uav
        return next((kind.uav for kind in self.uav_types if kind.id == schedule.type), None)

    def sorties(self) -> Iterator[tuple[UavSchedule, int, Sortie]]:
        """Every sortie with its UAV and its number on that UAV, from 1."""
        for uav in self.uavs:
            for number, sortie in enumerate(uav.sorties, 1):
                yield uav, number, sortie
