"""Frozen data that validates itself. No I/O."""

from lrsp_planner.model.battery import Battery
from lrsp_planner.model.fleet import PAD_REACH_M, PARKED_GAP_M, Fleet, UavType
from lrsp_planner.model.frame import CellMap, Frame
from lrsp_planner.model.hubs import Hubs, HubSite
from lrsp_planner.model.leg import Leg, LegMatrix
from lrsp_planner.model.live import UavState
from lrsp_planner.model.plan import (
    CostMap,
    Curve,
    Hub,
    HubScore,
    Parcel,
    Plan,
    Reason,
    Search,
    Sortie,
    Stop,
    Totals,
    UavSchedule,
    Unassigned,
)
from lrsp_planner.model.scenario import OBJECTIVE_UNITS, Scenario
from lrsp_planner.model.solver import IMPROVEMENTS, PathWeights, Siting, Solver
from lrsp_planner.model.task import Task
from lrsp_planner.model.terrain import Envelope, Terrain
from lrsp_planner.model.trajectory import Trajectory
from lrsp_planner.model.uav import Handling, Handover, Method, Uav
from lrsp_planner.model.ways_down import Diversion, LandingSite, WaysDown
from lrsp_planner.model.weather import Forecast, Weather, Wind
from lrsp_planner.model.zone import Zone

__all__ = [
    "IMPROVEMENTS",
    "OBJECTIVE_UNITS",
    "PAD_REACH_M",
    "PARKED_GAP_M",
    "Battery",
    "CellMap",
    "CostMap",
    "Curve",
    "Diversion",
    "Envelope",
    "Fleet",
    "Forecast",
    "Frame",
    "Handling",
    "Handover",
    "Hub",
    "HubScore",
    "HubSite",
    "Hubs",
    "LandingSite",
    "Leg",
    "LegMatrix",
    "Method",
    "Parcel",
    "PathWeights",
    "Plan",
    "Reason",
    "Scenario",
    "Search",
    "Siting",
    "Solver",
    "Sortie",
    "Stop",
    "Task",
    "Terrain",
    "Totals",
    "Trajectory",
    "Uav",
    "UavSchedule",
    "UavState",
    "UavType",
    "Unassigned",
    "WaysDown",
    "Weather",
    "Wind",
    "Zone",
]
