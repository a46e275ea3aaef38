"""What the planner raises. A task that can't be served is a result, not an error."""

CRASHED = 70  # an exit status, EX_SOFTWARE. Python's own 1 would say that a plan was written


class InputError(ValueError):
    """Bad input. The message names the place and the cause."""


class TerrainError(InputError):
    """The elevation grid can't be used."""


class TaskError(InputError):
    """A task is malformed, repeated or off the map."""


class ZoneError(InputError):
    """A no-fly zone is malformed."""


class HubError(InputError):
    """A given hub is malformed or off the map."""


class SettingError(InputError):
    """A UAV, fleet or solver setting is unknown or out of range."""


class ReplanError(InputError):
    """The earlier plan doesn't fit the scenario, or what is said of a UAV can't be true."""


class TooLargeError(InputError):
    """The input is past one of the stated size limits."""


class PlanningCancelled(Exception):  # noqa: N818
    """The caller cancelled the planning."""
