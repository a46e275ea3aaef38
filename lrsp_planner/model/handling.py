"""How a real autopilot departs from straight lines at constant speed."""

from dataclasses import dataclass

from lrsp_planner.model.settings import Settings, setting


@dataclass(frozen=True, kw_only=True)
class Handling(Settings):
    """Allowances that keep the schedule and the clearance true in flight.

    The defaults fit a PX4 multicopter with its default tuning, in still air.
    """

    section = "uav.handling"

    track_error_m: float = setting(
        float, "How far the UAV strays sideways from its path", 3.0, most=100
    )
    height_error_m: float = setting(
        float, "How far it strays above or below its path", 4.0, most=100
    )
    acceleration_mps2: float = setting(
        float, "Horizontal acceleration and braking (MPC_ACC_HOR)", 3.0, positive=True, most=15
    )
    acceptance_radius_m: float = setting(
        float, "A waypoint counts as reached this near", 2.0, positive=True, most=100
    )
    waypoint_spacing_m: float = setting(
        float, "Waypoints closer than this slow the UAV, and are thinned", 30.0
    )
    take_off_s: float = setting(float, "From arming until the climb is under way", 8.0)
    landing_s: float = setting(float, "What the slow last metres add to a descent", 13.0)
    max_mission_items: int = setting(
        int, "Mission items that the autopilot holds", 500, positive=True, most=65535
    )
