"""Opens rasters so that GDAL never reaches the network.

A raster can name other data sets, and GDAL opens those with any driver. So only self-contained
formats are accepted, and whatever a VRT or a side file names is screened in the same way first.
"""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import rasterio

from lrsp_planner import limits
from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import located
from lrsp_planner.files.guarded import read_bytes, require_present
from lrsp_planner.files.xml_document import parse_xml
from lrsp_planner.inputs.terrain.vrt import NO_NETWORK, named_files
from lrsp_planner.inputs.vector.gdal import OFFLINE

_SELF_CONTAINED = """
    GTiff AAIGrid SRTMHGT ACE2 AIG BAG BLX BMP BT BYN DTED EHdr ENVI GenBin GPKG GRASSASCIIGrid
    GRIB GS7BG GSAG GSBG GXF HDF5 HDF5Image HF2 HFA ILWIS ISG JDEM JP2OpenJPEG JPEG LCP Leveller
    netCDF NWT_GRD PCRaster PNG PNM RMF RRASTER RST SAGA SDTS SIGDEM Terragen USGSDEM XYZ ZMap
"""
_OPTIONS = {
    "GDAL_CACHEMAX": 128 * 2**20,  # the default, 5% of the memory, fills up on a large raster
    **OFFLINE,
    "GDAL_VRT_ENABLE_PYTHON": "NO",
    "AAIGRID_DATATYPE": "Float64",  # among whole numbers, nan would be read as 0
    "GTIFF_POINT_GEO_IGNORE": "NO",  # left on in a user's shell, it moves the ground half a cell
}
# A GRIB's .idx may be that of the whole file from which it was cut. Other drivers pass over an @.
_OPEN = {"@USE_IDX": "NO"}
_MARKUP = re.compile(rb"<[A-Za-z_?!][\w:-]{3}|^\s*\{")
_TIFF_MAGIC = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_DEEPEST_VRT = 8


@contextmanager
def gdal() -> Iterator[None]:
    """The settings for every call into GDAL, whose errors become ours."""
    try:
        with rasterio.Env(**_OPTIONS):
            yield
    except (rasterio.errors.RasterioError, rasterio.errors.CRSError, OSError) as error:
        raise TerrainError(f"the raster can't be read: {error.__cause__ or error}") from None
    except UnicodeError:
        raise TerrainError("the raster's name or header is not UTF-8 text") from None


def open_raster(path: Path) -> Any:
    """A rasterio data set. Call it, and read from the result, inside ``gdal()``."""
    return _screened(path, set(), 0)


def rasters_behind(vrt: Any) -> Iterator[Any]:
    """Each data set that a VRT names, at any depth. One is open at a time."""
    paths: set[Path] = set()
    _screen_vrt(Path(vrt.name).resolve(), paths, 0)
    for path in sorted(paths):
        with open_raster(path) as dataset:
            yield dataset


def _screened(path: Path, seen: set[Path], depth: int) -> Any:
    require_present(path)
    if not (path.is_file() or path.is_dir()):
        raise TerrainError("this is a device, not a file")
    path = path.absolute()
    _screen_side_files(path)
    drivers = _SELF_CONTAINED.split()
    header = _header(path).partition(b"\0")[0]
    if b"<VRTDataset" in header:
        _screen_vrt(path.resolve(), seen, depth)
        drivers = ["VRT"]
    elif _MARKUP.search(header) or "<" in str(path):
        raise TerrainError(f"this is a web page or describes a service; {NO_NETWORK}")
    dataset = _open(path, drivers)
    if dataset.tags(ns="OVERVIEWS"):
        dataset.close()
        raise TerrainError(f"its metadata names another data set for overviews; {NO_NETWORK}")
    return dataset


def _open(path: Path, drivers: list[str]) -> Any:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            return rasterio.io.DatasetReader(str(path), driver=drivers, sharing=False, **_OPEN)
    except rasterio.errors.RasterioIOError as error:
        if "not recognized" not in str(error):
            raise
    cures = {
        ".hgt": "an SRTM tile must be complete and keep its name, such as N46E010.hgt",
        ".asc": "an ESRI grid starts with ncols, and is saved as ASCII with no byte-order mark",
        ".zip": "unpack it first",
        ".gz": "unpack it first",
    }
    cure = cures.get(path.suffix.lower(), "give a GeoTIFF, an SRTM .hgt or an ESRI .asc file")
    raise TerrainError(f"this is not an elevation raster in a format that is read; {cure}")


def _header(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(4096)


def _screen_side_files(path: Path) -> None:
    """GDAL opens a mask or overviews beside a raster with any driver, in any letter case."""
    for name in os.listdir(path.parent):
        lowered = name.lower()
        is_its_own = lowered.endswith((".msk", ".ovr")) and lowered.startswith(
            f"{path.name.lower()}."
        )
        if is_its_own and not _header(path.parent / name).startswith(_TIFF_MAGIC):
            raise TerrainError(f"its side file {name} is not a TIFF; {NO_NETWORK}")


def _screen_vrt(path: Path, seen: set[Path], depth: int) -> None:
    if depth >= _DEEPEST_VRT:
        raise TerrainError("VRT files are nested too deeply, or name each other")
    for source in named_files(parse_xml(read_bytes(path)), path.parent):
        if source not in seen:
            with located(f"{path}, source {source}"):
                _screened(source, seen, depth + 1).close()
            seen.add(source)
            limits.require_at_most(len(seen), limits.MAX_TILES, "tiles")
