"""Features through GDAL's drivers, with no way to the network and no way to harm the planner.

GDAL picks a driver by a file's content, and some drivers fetch what a file names. So it gets a copy
under a name of ours, in a process of its own that has one driver, and limited time and memory.
"""

from __future__ import annotations

import json
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import shapely

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.inputs.vector.feature import Feature, VectorFile, require_few_features
from lrsp_planner.model.georeference import LONLAT, parse_crs

if TYPE_CHECKING:
    from lrsp_planner.inputs.vector.gdal_process import Layer

# A second line of defence: no remote file is allowed, and curl stops at a proxy it can't use.
OFFLINE = {
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "none",
    "GDAL_HTTP_PROXY": "offline://none",
    "GDAL_HTTPS_PROXY": "offline://none",
}
_OPTIONS = {
    **OFFLINE,
    "PROJ_NETWORK": "OFF",
    "OPENBLAS_NUM_THREADS": "1",
    "OGR_ARC_STEPSIZE": "0.25",  # degrees; a chord then cuts 2.4 mm from each km of radius
    "SHAPE_RESTORE_SHX": "YES",
}
_NAMES = {"ESRI Shapefile": "shapefile", "GPKG": "GeoPackage", "OpenFileGDB": "file geodatabase"}
_STEM = "features"


def gdal_features(place: str, driver: str, files: Mapping[str, bytes]) -> VectorFile:
    """``files`` are one data set's, by their endings. The first is opened, or its folder."""
    kind = _NAMES.get(driver, driver)
    with tempfile.TemporaryDirectory(prefix="lrsp-") as folder:
        for ending, data in files.items():
            path = Path(folder, _STEM + ending)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(data)
        layers = _run(driver, kind, folder, _STEM + next(iter(files)).partition("/")[0])
    require_few_features(sum(len(layer["shapes"]) for layer in layers))
    found = VectorFile()
    for layer in layers:
        is_named = len(layers) > 1 and driver != "GPX"
        own = f"{place}, layer {layer['name']}" if is_named else place
        found.features += _features(own, kind, layer)
    return found


def _run(driver: str, kind: str, folder: str, name: str) -> list[Layer]:
    import subprocess

    import pyogrio

    others = [other for other in pyogrio.list_drivers() if other != driver]
    skipped = ",".join([*others, os.environ.get("OGR_SKIP", "")])
    most = limits.MAX_ZONES_IN_FILE, limits.MAX_VERTICES_IN_FILE, limits.MAX_VECTOR_CPU_S
    script = Path(__file__).with_name("gdal_process.py")
    search_path = os.pathsep.join(map(os.path.abspath, sys.path))
    done = subprocess.run(
        [sys.executable, script, driver, name, *map(str, most)],
        cwd=folder,
        env={**os.environ, **_OPTIONS, "OGR_SKIP": skipped, "PYTHONPATH": search_path},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        check=False,
    )
    if done.returncode:
        raise InputError(f"the {kind} is damaged, or takes too much time or memory to read")
    answer = json.loads(done.stdout.splitlines()[-1])
    if "too_many" in answer:
        limits.require_at_most(*answer["too_many"])
    if "error" in answer:
        raise InputError(f"the {kind} can't be read: {answer['error']}")
    return list(answer["layers"])


def _features(place: str, kind: str, layer: Layer) -> Iterator[Feature]:
    crs, name = _map_system(layer["crs"]), "" if layer["name"] == _STEM else layer["name"]
    for row, binary in enumerate(layer["shapes"]):
        values = {key: column[row] for key, column in layer["columns"].items()}
        geometry, fault = None, ""
        try:
            shape = shapely.from_wkb(binary)
            if shape is not None and not shape.is_empty:
                geometry = json.loads(shapely.to_geojson(shape))
        except (shapely.errors.ShapelyError, NotImplementedError) as error:
            fault = f"its geometry is broken: {str(error).strip()}"
        own = f"{place}, feature {row + 1}"
        yield Feature(own, values, geometry, crs, layer["ids"][row], name, kind, fault)


def _map_system(text: str | None) -> str | None:
    """None where the file names none. A GeoPackage has placeholders for that."""
    if not text:
        return None
    crs = parse_crs(text)
    if crs.name.lower().startswith("undefined") or not (crs.is_geographic or crs.is_projected):
        return None
    if len(crs.axis_info) > 2:
        crs = crs.to_2d()
        text = crs.to_wkt()
    return LONLAT if crs.equals(parse_crs(LONLAT), ignore_axis_order=True) else text
