"""Everything that a plan is made from."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import shapely

from lrsp_planner import limits
from lrsp_planner.errors import HubError, InputError, SettingError, TaskError
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.clock import read_start_time
from lrsp_planner.model.fleet import Fleet, UavType
from lrsp_planner.model.hubs import Hubs
from lrsp_planner.model.names import require_id, require_unique
from lrsp_planner.model.notes import notes_and_warnings
from lrsp_planner.model.solver import Solver
from lrsp_planner.model.task import Task
from lrsp_planner.model.terrain import Terrain
from lrsp_planner.model.uav import Uav
from lrsp_planner.model.ways_down import LandingSite
from lrsp_planner.model.weather import Weather
from lrsp_planner.model.zone import Zone

OBJECTIVE_UNITS = {"time": "s", "distance": "m", "energy": "Wh"}


@dataclass(frozen=True, eq=False)
class Scenario:
    """All positions are in ``terrain.frame``.

    With no ``hub_sites`` the planner sites the hub. One site fixes it; several are candidates.
    ``hubs`` takes its place for a network, and ``uav_types`` that of ``uav`` for a mixed fleet.
    """

    terrain: Terrain
    tasks: Sequence[Task]
    _: KW_ONLY
    zones: Sequence[Zone] = ()
    hub_sites: Sequence[tuple[float, float]] = ()
    objective: str = "time"
    uav: Uav = field(default_factory=Uav)
    fleet: Fleet = field(default_factory=Fleet)
    solver: Solver = field(default_factory=Solver)
    name: str = ""
    start_time: str | None = None  # ISO 8601 time, or date and time, of t = 0
    notes: Sequence[str] = ()  # what a reader assumed, for the operator to see
    warnings: Sequence[str] = ()  # those of the notes that need a look before flying
    uav_types: Sequence[UavType] = ()
    hubs: Hubs | None = None
    weather: Weather | None = None
    air_from_presets: bool = False  # only bundled presets state air_density_kg_m3, not the user
    landing_sites: Sequence[LandingSite] = ()  # for emergencies; hubs in use always count

    def __post_init__(self) -> None:
        for name in ("tasks", "zones", "uav_types", "landing_sites"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        notes, warnings = notes_and_warnings(self.notes, self.warnings)
        object.__setattr__(self, "notes", notes)
        object.__setattr__(self, "warnings", warnings)
        object.__setattr__(
            self, "hub_sites", tuple((float(x), float(y)) for x, y in self.hub_sites)
        )
        self._check_sizes()
        self._check_types()
        self._check_objective()
        self._check_tasks()
        self._check_hubs()
        self._check_landing_sites()
        if self.start_time is not None:
            read_start_time(self.start_time)

    @property
    def types(self) -> tuple[UavType, ...]:
        """Every type, with its dispatch cost. Without ``uav_types``, ``uav`` is one with no id."""
        usual = self.fleet.dispatch_cost
        return tuple(
            replace(kind, dispatch_cost=usual) if kind.dispatch_cost is None else kind
            for kind in self.uav_types or [UavType(None, self.uav)]
        )

    @property
    def task_xy(self) -> Floats:
        return np.array([(task.x, task.y) for task in self.tasks], float).reshape(-1, 2)

    def _check_sizes(self) -> None:
        limits.require_at_most(len(self.tasks), limits.MAX_TASKS, "tasks")
        limits.require_at_most(len(self.zones), limits.MAX_ZONES, "zones")
        limits.require_at_most(len(self.hub_sites), limits.MAX_HUB_CANDIDATES, "hub candidates")
        limits.require_at_most(len(self.uav_types), limits.MAX_UAV_TYPES, "UAV types")
        vertices = sum(int(shapely.get_num_coordinates(zone.shape)) for zone in self.zones)
        limits.require_at_most(vertices, limits.MAX_ZONE_VERTICES, "zone vertices")

    def _check_types(self) -> None:
        for kind in self.uav_types:
            if not isinstance(kind, UavType):
                raise SettingError(f"each of uav_types must be a UavType, not {kind!r:.60}")
            require_id(kind.id, "a UAV type's id", SettingError)
        require_unique((kind.id for kind in self.uav_types), "UAV type", SettingError)

    def _check_objective(self) -> None:
        if not isinstance(self.objective, str) or self.objective not in OBJECTIVE_UNITS:
            known = ", ".join(OBJECTIVE_UNITS)
            raise SettingError(f"objective must be one of {known}, not {self.objective!r}")
        for kind in self.types:
            if self.objective == "energy" and kind.uav.battery is None:
                whose = f", and UAV type {kind.id!r} has none" if kind.id else ""
                raise SettingError(f"objective: energy needs the figures under uav.battery{whose}")

    def _check_tasks(self) -> None:
        require_unique((task.id for task in self.tasks), "task", TaskError)
        for task, covered in zip(self.tasks, self.terrain.covers(self.task_xy), strict=True):
            if not covered:
                raise TaskError(f"task {task.id!r} {self._off_map((task.x, task.y))}")

    def _check_hubs(self) -> None:
        if self.hubs and self.hub_sites:
            raise HubError("give hub or hubs, but not both")
        sites = self.hubs.sites if self.hubs else ()
        places = [("the hub", xy) for xy in self.hub_sites]
        for name, xy in places + [(f"hub {site.id!r}", (site.x, site.y)) for site in sites]:
            if not (np.isfinite(xy).all() and self.terrain.covers(xy)):
                raise HubError(f"{name} {self._off_map(xy)}")
        for task in self.tasks:
            self._require_listed(task.hub, f"task {task.id!r}", TaskError)
        for kind in self.uav_types:
            self._require_listed(kind.hub, f"UAV type {kind.id!r}", SettingError)

    def _check_landing_sites(self) -> None:
        limits.require_at_most(len(self.landing_sites), limits.MAX_LANDING_SITES, "landing sites")
        if not all(isinstance(site, LandingSite) for site in self.landing_sites):
            raise InputError("each of landing_sites must be a LandingSite")
        require_unique((site.id for site in self.landing_sites), "landing site", InputError)

    def _require_listed(self, hub: str | None, who: str, error: type[InputError]) -> None:
        if hub is not None and not (self.hubs and self.hubs.site(hub)):
            known = ", ".join(site.id for site in self.hubs.sites) if self.hubs else ""
            raise error(f"{who} names the hub {hub!r}, but hubs.sites lists {known or 'none'}")

    def _off_map(self, xy: tuple[float, float]) -> str:
        west, south, east, north = self.terrain.bounds
        return (
            f"at x = {xy[0]:.1f}, y = {xy[1]:.1f} is off the map, which covers "
            f"x {west:.1f} to {east:.1f} and y {south:.1f} to {north:.1f}"
        )
