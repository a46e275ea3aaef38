"""The one place where errors become the error_code of a response."""

from __future__ import annotations

from lrsp_planner import errors
from lrsp_planner.srv import PlanMission, ReplanMission

Code = PlanMission.Response


class NoTerrainError(errors.InputError):
    """Neither the request nor the node has terrain."""


class NoEarlierPlanError(errors.InputError):
    """A replan has no plan or no mission to start from."""


class NoStatusError(errors.InputError):
    """A live replan has no fresh word from the bridge."""


class BusyError(Exception):
    """The queue of requests is full."""


_CODES: dict[type, int] = {
    errors.InputError: Code.INVALID_REQUEST,
    errors.TerrainError: Code.INVALID_TERRAIN,
    errors.TaskError: Code.INVALID_TASK,
    errors.ZoneError: Code.INVALID_ZONE,
    errors.HubError: Code.INVALID_HUB,
    errors.SettingError: Code.INVALID_SETTING,
    errors.TooLargeError: Code.TOO_LARGE,
    NoTerrainError: Code.NO_TERRAIN,
    NoEarlierPlanError: ReplanMission.Response.NO_PLAN,
    NoStatusError: ReplanMission.Response.NO_STATUS,
    errors.ReplanError: ReplanMission.Response.CANNOT_REPLAN,
    BusyError: Code.BUSY,
    errors.PlanningCancelled: Code.CANCELLED,
}
_LONGEST_MESSAGE = 2000


def error_fields(error: BaseException) -> tuple[int, str]:
    """The code of the error's most specific known class, and its message."""
    code = next((_CODES[kind] for kind in type(error).__mro__ if kind in _CODES), None)
    text = str(error) if code else f"a fault in the planner: {type(error).__name__}: {error}"
    return code or Code.INTERNAL_ERROR, text[:_LONGEST_MESSAGE]
