"""The right heights at the right places, on messages of the bag's own GridMap type."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from support.shared import shared_file

from lrsp_planner.errors import TerrainError, TooLargeError
from lrsp_planner.model import Frame
from lrsp_planner.ros.grid_map import terrain_from_grid_map

rosbags = pytest.importorskip("rosbags.typesys")

# The fields of grid_map_msgs, in their order on the wire.
INFO = "float64 resolution\nfloat64 length_x\nfloat64 length_y\ngeometry_msgs/Pose pose"
GRID_MAP = (
    "std_msgs/Header header\nGridMapInfo info\nstring[] layers\nstring[] basic_layers\n"
    "std_msgs/Float32MultiArray[] data\nuint16 outer_start_index\nuint16 inner_start_index"
)
TYPES = rosbags.get_typestore(rosbags.Stores.ROS2_JAZZY)
TYPES.register(rosbags.get_types_from_msg(INFO, "grid_map_msgs/msg/GridMapInfo"))
TYPES.register(rosbags.get_types_from_msg(GRID_MAP, "grid_map_msgs/msg/GridMap"))
Make = SimpleNamespace(**{name.split("/")[-1]: kind for name, kind in TYPES.types.items()})


def slope(x, y):
    return 900 + 0.3 * x - 0.07 * y


def cell_centres(message):
    """Each stored element's position, cell by cell as grid_map defines it."""
    info = message.info
    nx, ny = round(info.length_x / info.resolution), round(info.length_y / info.resolution)
    yaw = 2 * math.atan2(info.pose.orientation.z, info.pose.orientation.w)
    for j, i in np.ndindex(ny, nx):
        u = info.length_x / 2 - ((i - message.outer_start_index) % nx + 0.5) * info.resolution
        v = info.length_y / 2 - ((j - message.inner_start_index) % ny + 0.5) * info.resolution
        yield (
            info.pose.position.x + u * math.cos(yaw) - v * math.sin(yaw),
            info.pose.position.y + u * math.sin(yaw) + v * math.cos(yaw),
        )


def sloping_map(nx=7, ny=4, start=(0, 0), yaw=0.0):
    turn = Make.Quaternion(0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2))
    pose = Make.Pose(Make.Point(120.0, -45.0, 0.0), turn)
    header = Make.Header(Make.Time(0, 0), "map")
    info = Make.GridMapInfo(5.0, 5.0 * nx, 5.0 * ny, pose)
    message = Make.GridMap(header, info, ["variance", "elevation"], [], [], *start)
    heights = np.array([slope(*xy) for xy in cell_centres(message)], np.float32)
    for values in (np.ones_like(heights), heights):
        sizes = [("column_index", ny, nx * ny), ("row_index", nx, nx)]
        layout = Make.MultiArrayLayout([Make.MultiArrayDimension(*size) for size in sizes], 0)
        message.data.append(Make.Float32MultiArray(layout, values))
    return message


def converted(message):
    return terrain_from_grid_map(message, "elevation", Frame())


def just_inside(message):
    centres = np.array(list(cell_centres(message)))
    return centres + 1e-7 * (centres.mean(axis=0) - centres)


@pytest.mark.parametrize("yaw", [0.0, 0.5, math.pi / 2, -2.8])
@pytest.mark.parametrize("start", [(0, 0), (2, 0), (0, 3), (3, 1)])
@pytest.mark.parametrize("cells", [(7, 4), (4, 9)])
def test_non_square_wrapped_and_turned_maps(cells, start, yaw):
    message = sloping_map(*cells, start, yaw)
    terrain, xy = converted(message), just_inside(message)
    assert terrain.ground_m(xy) == pytest.approx(slope(*xy.T), abs=1e-3)
    assert np.isnan(terrain.ground_m((120 + 40, -45)))


def test_a_row_major_layer_is_read_by_its_labels():
    message = sloping_map()
    layer = message.data[1]
    layer.layout.dim.reverse()
    layer.data = layer.data.reshape(4, 7).T.ravel()
    assert np.array_equal(converted(message).heights_m, converted(sloping_map()).heights_m)


def test_other_labels_are_refused_with_the_expected_ones():
    message = sloping_map()
    message.data[1].layout.dim[0].label = "width"
    with pytest.raises(TerrainError, match=r"'width'.*must be 'column_index' and 'row_index'"):
        converted(message)


def test_a_cell_that_is_void_in_a_basic_layer_is_unknown_ground():
    message = sloping_map(start=(3, 1))
    message.basic_layers = ["variance"]
    message.data[0].data[5], message.data[1].data[17] = np.nan, np.inf
    terrain = converted(message)
    assert np.isnan(terrain.heights_m).sum() == 2
    assert np.isnan(terrain.ground_m(just_inside(message)[[5, 17]])).all()


def test_the_recorded_bag():
    from rosbags.rosbag2 import Reader

    with Reader(shared_file("data/grid_map_bag")) as bag:
        messages = [TYPES.deserialize_cdr(raw, link.msgtype) for link, _, raw in bag.messages()]
    assert len(messages) == 4
    for message in messages:
        stored = message.data[message.layers.index("elevation")].data
        terrain = converted(message)
        assert np.isfinite(terrain.heights_m).sum() == np.isfinite(stored).sum()
        ground = terrain.ground_m(just_inside(message))
        known = np.isfinite(ground)  # not beside a void, and the recorded map is ragged
        assert known.sum() > 500
        assert np.ptp(stored[known]) > 0
        assert ground[known] == pytest.approx(stored[known], abs=1e-3)


@pytest.mark.parametrize(
    ("part", "field", "value", "words"),
    [
        (lambda m: m.info.pose.orientation, "x", 0.1, "tilted"),
        (lambda m: m.info.pose.orientation, "w", math.nan, "tilted"),
        (lambda m: m.info.pose.position, "z", 3.0, "z = 3"),
        (lambda m: m.info.pose.position, "x", math.nan, "not a finite"),
        (lambda m: m.info, "resolution", 0.0, "above 0"),
        (lambda m: m.info, "length_x", 40.0, "8 x 4 cells"),
        (lambda m: m.info, "resolution", 1e-6, "more than the limit"),
        (lambda m: m, "layers", ["variance", "height"], "its layers are variance, height"),
        (lambda m: m, "layers", ["elevation"], "names 1 layers and has 2"),
        (lambda m: m, "outer_start_index", 7, "start index"),
    ],
)
def test_a_doubtful_map_is_refused(part, field, value, words):
    message = sloping_map()
    setattr(part(message), field, value)
    with pytest.raises((TerrainError, TooLargeError), match=words):
        converted(message)
