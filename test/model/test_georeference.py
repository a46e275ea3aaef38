import numpy as np
import pytest

from lrsp_planner.errors import TerrainError
from lrsp_planner.model import Frame
from lrsp_planner.model.georeference import from_lonlat, require_true_metres, to_lonlat


def test_to_degrees_and_back():
    frame = Frame("EPSG:32632", (500_000, 0))
    assert to_lonlat(frame, (0, 0)) == pytest.approx([9, 0])
    xy = np.arange(12.0).reshape(2, 3, 2) * 1000
    assert from_lonlat(frame, to_lonlat(frame, xy)) == pytest.approx(xy, abs=1e-6)
    require_true_metres(frame)


@pytest.mark.parametrize(
    ("crs", "origin"),
    [
        ("EPSG:4326", (10, 47)),
        ("EPSG:3857", (1_200_000, 5_930_000)),
        ("EPSG:2229", (6_500_000, 1_930_000)),
        ("EPSG:32632", (9e9, 0)),
        ("nonsense", (0, 0)),
    ],
)
def test_a_frame_must_be_in_true_metres(crs, origin):
    with pytest.raises(TerrainError, match="coordinate system"):
        require_true_metres(Frame(crs, origin))


def test_a_frame_must_be_on_a_known_datum():
    require_true_metres(Frame("EPSG:23032", (642_000, 5_194_000)))
    with pytest.raises(TerrainError, match="no shift to WGS 84"):
        require_true_metres(Frame("+proj=utm +zone=32 +ellps=intl", (642_000, 5_194_000)))
