"""Everything that a plan is made from."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import shapely

from lrsp_planner import limits
from lrsp_planner.errors import HubError, SettingError, TaskError
from lrsp_planner.model.arrays import Floats
from lrsp_planner.model.notes import notes_and_warnings
from lrsp_planner.model.solver import Solver
from lrsp_planner.model.start_time import read_start_time
from lrsp_planner.model.task import Task
from lrsp_planner.model.terrain import Terrain
from lrsp_planner.model.uav import Fleet, Uav
from lrsp_planner.model.zone import Zone

OBJECTIVE_UNITS = {"time": "s", "distance": "m", "energy": "Wh"}


@dataclass(frozen=True, eq=False)
class Scenario:
    """All positions are in ``terrain.frame``.

    With no ``hub_sites`` the planner sites the hub. One site fixes it; several are candidates.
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

    def __post_init__(self) -> None:
        for name in ("tasks", "zones"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        notes, warnings = notes_and_warnings(self.notes, self.warnings)
        object.__setattr__(self, "notes", notes)
        object.__setattr__(self, "warnings", warnings)
        object.__setattr__(
            self, "hub_sites", tuple((float(x), float(y)) for x, y in self.hub_sites)
        )
        self._check_sizes()
        self._check_objective()
        self._check_tasks()
        if self.start_time is not None:
            read_start_time(self.start_time)
        for site in self.hub_sites:
            if not (np.isfinite(site).all() and self.terrain.covers(site)):
                raise HubError(f"the hub {self._off_map(site)}")

    @property
    def task_xy(self) -> Floats:
        return np.array([(task.x, task.y) for task in self.tasks], float).reshape(-1, 2)

    def _check_sizes(self) -> None:
        limits.require_at_most(len(self.tasks), limits.MAX_TASKS, "tasks")
        limits.require_at_most(len(self.zones), limits.MAX_ZONES, "zones")
        limits.require_at_most(len(self.hub_sites), limits.MAX_HUB_CANDIDATES, "hub candidates")
        vertices = sum(int(shapely.get_num_coordinates(zone.shape)) for zone in self.zones)
        limits.require_at_most(vertices, limits.MAX_ZONE_VERTICES, "zone vertices")

    def _check_objective(self) -> None:
        if not isinstance(self.objective, str) or self.objective not in OBJECTIVE_UNITS:
            known = ", ".join(OBJECTIVE_UNITS)
            raise SettingError(f"objective must be one of {known}, not {self.objective!r}")
        if self.objective == "energy" and self.uav.battery is None:
            raise SettingError("objective: energy needs the figures under uav.battery")

    def _check_tasks(self) -> None:
        for name, count in Counter(task.id for task in self.tasks).items():
            if count > 1:
                raise TaskError(f"task id {name!r} is repeated: it appears {count} times")
        for task, covered in zip(self.tasks, self.terrain.covers(self.task_xy), strict=True):
            if not covered:
                raise TaskError(f"task {task.id!r} {self._off_map((task.x, task.y))}")

    def _off_map(self, xy: tuple[float, float]) -> str:
        west, south, east, north = self.terrain.bounds
        return (
            f"at x = {xy[0]:.1f}, y = {xy[1]:.1f} is off the map, which covers "
            f"x {west:.1f} to {east:.1f} and y {south:.1f} to {north:.1f}"
        )
