"""Markers stand where the ground and the zones are, whatever their shape."""

import numpy as np
import pytest
import shapely
from std_msgs.msg import Header
from support.ros_planner import hillside
from visualization_msgs.msg import Marker

from lrsp_planner.model import LandingSite, Plan, Scenario, Task, Terrain, Totals, Unassigned, Zone
from lrsp_planner.ros.messages.fields import from_points
from lrsp_planner.ros.plan_markers import plan_markers


def drawn(terrain, tasks=(), zones=()):
    left = tuple(Unassigned(task.id, "unknown_ground", "") for task in tasks)
    plan = Plan(terrain.frame, (), (), left, Totals())
    markers = plan_markers(Scenario(terrain, tasks, zones=zones), plan, Header(frame_id="map"))
    names = [(marker.ns, marker.id) for marker in markers.markers]
    assert len(set(names)) == len(names)
    for marker in markers.markers:  # RViz rejects a marker with a number that is not finite
        assert np.isfinite(from_points([*marker.points, marker.pose.position])).all()
    return markers.markers


def triangles(markers, namespace):
    (found,) = [m for m in markers if (m.ns, m.type) == (namespace, Marker.TRIANGLE_LIST)]
    return found, from_points(found.points)


def test_the_mesh_is_shaded_and_lies_just_under_the_ground():
    terrain = hillside()
    mesh, corners = triangles(drawn(terrain), "terrain")
    depth_m = terrain.ground_m(corners[:, :2]) - corners[:, 2]
    assert -0.1 < depth_m.min() < depth_m.max() < 12
    assert len(mesh.colors) == len(corners)
    assert np.ptp([colour.g for colour in mesh.colors]) > 0.1


def test_unknown_ground_is_a_hole_and_a_task_in_it_is_still_shown():
    terrain = hillside()
    terrain.heights_m[10:20, 10:20] = np.nan
    markers = drawn(terrain, [Task("lake\x1b", 370, 370)], [Zone.circle("z", 300, 300, 90)])
    assert np.isfinite(terrain.ground_m(triangles(markers, "terrain")[1][:, :2])).all()
    assert "lake\\x1b\nunknown_ground" in [marker.text for marker in markers]


def test_labels_keep_their_spaces_and_letters_in_rviz_2():
    markers = drawn(hillside(), [Task("Sölden Straße 北", 370, 370)])
    (label,) = [marker for marker in markers if "unknown_ground" in marker.text]
    assert label.text.startswith("Solden Strasse Bei\n")
    assert label.scale.x / 2 == pytest.approx(0.3 * label.scale.z)


@pytest.mark.parametrize("shape", [(2, 2), (2, 900), (900, 3)])
def test_a_tiny_or_thin_terrain_is_drawn(shape):
    everywhere = Zone("all", shapely.box(-1e6, -1e6, 1e6, 1e6), floor_m=5000)
    markers = drawn(Terrain.from_grid(np.full(shape, -80.0), 10.0), zones=[everywhere])
    assert set(triangles(markers, "terrain")[1][:, 2]) == {-80}


def test_where_walls_would_be_too_many_every_zone_still_has_its_line():
    zones = [Zone.circle(f"z{number}", 600, 500, 400 + number / 10) for number in range(200)]
    kinds = [marker.type for marker in drawn(hillside(), zones=zones) if marker.ns == "zones"]
    assert kinds == [Marker.LINE_STRIP] * 200


def test_a_zones_walls_follow_its_hole_and_its_height_band():
    terrain, ring = hillside(), shapely.box(500, 400, 900, 800) - shapely.box(600, 500, 800, 700)
    band = {"floor_m": 20, "ceiling_m": 70, "floor_reference": "agl", "ceiling_reference": "agl"}
    _, corners = triangles(drawn(terrain, zones=[Zone("ring", ring, **band)]), "zones")
    assert set((corners[:, 2] - terrain.ground_m(corners[:, :2])).round(6)) == {20, 70}
    points = shapely.points(corners[:, :2])
    assert shapely.distance(ring.boundary, points).max() < 1e-6
    assert shapely.distance(ring.interiors[0], points).min() < 1e-6


def test_landing_sites_are_marked_and_named():
    terrain, site = hillside(), LandingSite("meadow", 300, 400, 120)
    plan = Plan(terrain.frame, (), (), (), Totals(), landing_sites=(site,))
    markers = plan_markers(Scenario(terrain, []), plan, Header(frame_id="map")).markers
    mark, label = (marker for marker in markers if marker.ns == "landing_sites")
    assert from_points(mark.points).tolist() == [[300, 400, 120]] and label.text == "meadow"
