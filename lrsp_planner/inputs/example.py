"""The files of the bundled example."""

from pathlib import Path

import numpy as np

from lrsp_planner.model.georeference import LONLAT

_FOLDER = Path(__file__).parents[1] / "example"
NETWORK = "network.yaml"
_ORDERS = "jacksboro_orders.csv"


def example_scenario() -> str:
    return (_FOLDER / "scenario.yaml").read_text("utf-8")


def example_data() -> dict[str, bytes]:
    """The files that the scenario names, and a second scenario for them."""
    copied = {name: (_FOLDER / name).read_bytes() for name in (_ORDERS, NETWORK)}
    return {"jacksboro.tif": _terrain(), **copied}


def _terrain() -> bytes:
    import rasterio
    from matplotlib.cbook import get_sample_data

    with np.load(str(get_sample_data("jacksboro_fault_dem.npz", asfileobj=False))) as sample:
        heights = sample["elevation"]
        # Rows run south from ymax. The sample's ymin was counted the wrong way, and lies north
        # of it; only this reading puts Caryville and Norris Dam at their latitudes.
        west, north, step = (float(sample[key]) for key in ("xmin", "ymax", "dx"))
    rows, columns = heights.shape
    grid = rasterio.Affine(step, 0, west, 0, -step, north)
    with rasterio.MemoryFile() as file:
        with file.open("GTiff", columns, rows, 1, LONLAT, grid, "int16", compress="deflate") as tif:
            tif.write(heights.astype(np.int16), 1)
            tif.units = ("m",)
        return bytes(file.read())
