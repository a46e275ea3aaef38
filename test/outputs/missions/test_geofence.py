import numpy as np
import pytest
import shapely
from support.px4_plans import GLOBE, plan_of, sortie

from lrsp_planner.model import Uav, Zone
from lrsp_planner.outputs.missions.geofence import Fencer

FLIGHT = sortie((0, 0), ("a", 2000, 0))
TRACK = shapely.LineString(FLIGHT.trajectory[:, 1:3])


def fence_round(*zones):
    return Fencer(plan_of([FLIGHT], zones=zones)).around(FLIGHT.trajectory, Uav())


def area(fence):
    return shapely.union_all([o.shape.buffer(o.radius_m, quad_segs=256) for o in fence.outlines])


def blob(name, x, y):
    angles = np.linspace(0, 2 * np.pi, 200, endpoint=False)
    radii = 1 + 0.15 * np.sin(5 * angles)
    corners = np.column_stack([x + 150 * radii * np.cos(angles), y + 60 * radii * np.sin(angles)])
    return Zone.polygon(name, corners)


def test_simple_zones_are_kept_as_they_are():
    square = Zone.polygon("square", [(0, 50), (90, 50), (90, 140), (0, 140)])
    fence = fence_round(square, Zone.circle("round", 500, -200, 80))
    items = [(item.command, item.params[0]) for item in fence.items(GLOBE)]
    assert items == [(5002, 4)] * 4 + [(5004, 80)]


def test_detailed_zones_share_64_points_stay_covered_and_leave_the_route_free():
    zones = [blob(f"z{i}", 350 * i, 95) for i in range(5)]
    fence = fence_round(*zones)
    assert len(fence.items(GLOBE)) <= 64 and not fence.left_out
    assert all(area(fence).covers(zone.shape) for zone in zones)
    assert area(fence).distance(TRACK) >= 3


def test_the_nearest_zones_are_fenced_and_near_ones_that_do_not_fit_are_named():
    fence = fence_round(*(Zone.circle(f"z{i}", 20 * i, 30 + 7 * i, 5) for i in range(70)))
    assert len(fence.outlines) == 64
    assert fence.left_out == ("z64", "z65", "z66", "z67")


def test_no_fence_blocks_a_route_over_a_low_zone_or_inside_a_hole():
    ring = shapely.box(-500, -500, 2500, 500).difference(shapely.box(-99, -99, 2099, 99))
    fence = fence_round(Zone.circle("low", 900, 0, 50, ceiling_m=1005), Zone("ring", ring))
    assert (fence.outlines, fence.left_out) == ((), ("ring",))


@pytest.mark.parametrize(
    ("beside_m", "closed_s", "is_fenced"),
    [(30, (500, 900), True), (1, (500, 900), False), (30, (-900, -500), False)],
    ids=["clear of it", "grazed while it is open", "over"],
)
def test_a_zone_with_times_is_fenced_only_where_that_cannot_stop_the_plan(
    beside_m, closed_s, is_fenced
):
    west_m = FLIGHT.trajectory[:, 1].min()
    y = FLIGHT.trajectory[FLIGHT.trajectory[:, 1].argmin(), 2]
    zone = Zone.circle("range", west_m - 50 - beside_m, y, 50, closed_s=[closed_s])
    fence = Fencer(plan_of([FLIGHT], zones=[zone])).around(FLIGHT.trajectory, Uav())
    assert len(fence.outlines) == is_fenced and not fence.left_out
