"""The colours that every view of a plan shares."""

# They stand out on the pale relief, and none is the red of zones.
UAV_COLOURS = (
    "#1463d8",
    "#e87500",
    "#7b35c9",
    "#008f7a",
    "#d12a93",
    "#8a5a14",
    "#00a0d2",
    "#4f8f00",
    "#27307f",
    "#b59a00",
    "#7d1f55",
    "#46606e",
)
ZONE_COLOUR = "#d32f2f"
WIND_COLOUR = "#2b4a66"
LANDING_COLOUR = "#1b7a3d"
INK = "#17222e"


def uav_colour(index: int) -> str:
    """The colour of ``plan.uavs[index]``, as ``#rrggbb``."""
    return UAV_COLOURS[index % len(UAV_COLOURS)]
