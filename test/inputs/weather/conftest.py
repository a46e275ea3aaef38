import numpy as np
import pytest
from support.inputs import write_raster


@pytest.fixture
def folder(tmp_path):
    write_raster(tmp_path / "dem.tif", np.full((40, 50), 700, np.float32))
    return tmp_path
