"""The files that a VRT names. One that could make GDAL open anything else is refused.

GDAL ignores letter case, and takes an attribute for a child element.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

import pyproj

from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import quoted
from lrsp_planner.files.xml_document import local_name

NO_NETWORK = "the planner reads only local files, and never uses the network"

_REMOTE = re.compile(r"://|/vsi|^\s*[A-Za-z]\w+:", re.IGNORECASE)
_INDIRECT = ("openoptions", "arraysource", "relativetovrt")
_FILE_NAMES = ("sourcefilename", "sourcedataset")
_CURE = "give the source raster itself, in any coordinate system"

# All that a plain change of projection holds. Other transformers and options can name files.
_WARP_WORDS = """
    VRTDataset rasterXSize rasterYSize subClass SRS dataAxisToSRSAxisMapping GeoTransform Metadata
    domain MDI key VRTRasterBand dataType band blockXSize blockYSize NoDataValue ColorInterp
    Description UnitType Offset Scale OverviewList SrcOvrLevel GDALWarpOptions WarpMemoryLimit
    ResampleAlg WorkingDataType Option Options name SourceDataset relativeToVRT Transformer
    ApproxTransformer MaxError BaseTransformer GenImgProjTransformer SrcGeoTransform
    SrcInvGeoTransform DstGeoTransform DstInvGeoTransform ReprojectTransformer
    ReprojectionTransformer SourceSRS TargetSRS BandList BandMapping src dst SrcNoDataReal
    SrcNoDataImag DstNoDataReal DstNoDataImag SrcAlphaBand DstAlphaBand Cutline
"""
_WARP_OPTIONS = """
    INIT_DEST UNIFIED_SRC_NODATA ERROR_OUT_IF_EMPTY_SOURCE_WINDOW NUM_THREADS OPTIMIZE_SIZE
    SOURCE_EXTRA SAMPLE_GRID SAMPLE_STEPS DST_ALPHA_MAX SRC_ALPHA_MAX AREA_OF_INTEREST CENTER_LONG
"""
_WEB_MERCATOR = re.compile(
    r'EXTENSION\["PROJ4","\+proj=merc( \+(a|b|k|lat_ts|lon_0|x_0|y_0)=[\d.]+)+'
    r' \+units=m \+nadgrids=@null \+wktext +\+no_defs"\]'
)
_MAY_NAME_A_GRID = re.compile(r"EXTENSION|PARAMETERFILE|PROJ[- ]|proj *=|grids", re.IGNORECASE)


def named_files(root: Element, folder: Path) -> Iterator[Path]:
    is_warp = _attributes(root).get("subclass") == "VRTWarpedDataset"
    if is_warp:
        _require_plain_warp(root)
    elif "subclass" in _attributes(root) or {"subclass", "group"} & set(map(_name, root)):
        raise TerrainError(f"this VRT processes its source; {_CURE}")
    for element in root.iter():
        name, text, attributes = _name(element), element.text or "", _attributes(element)
        is_relative = attributes.get("relativetovrt", "0")
        is_odd = is_relative not in ("0", "1") or len(attributes) < len(element.attrib)
        is_odd |= name == "sourcedataset" and not is_warp  # a warp within, which is not screened
        if is_odd or name in _INDIRECT or not attributes.keys().isdisjoint(_FILE_NAMES):
            raise TerrainError(f"this VRT is not a plain mosaic of files; {NO_NETWORK}")
        if name in _FILE_NAMES:
            if _REMOTE.search(text) or text != text.strip() or "\\" in text or len(element):
                raise TerrainError(f"this VRT names {quoted(text)}; {NO_NETWORK}")
            yield folder / text if is_relative == "1" else Path(text).absolute()
        elif name == "srs" and re.match(r"\s*(https?:|/vsi)", text, re.IGNORECASE):
            raise TerrainError(f"this VRT names {quoted(text)}; {NO_NETWORK}")


def _require_plain_warp(root: Element) -> None:
    words, options = set(_WARP_WORDS.lower().split()), set(_WARP_OPTIONS.split())
    systems = []
    for element in root.iter():
        name, attributes = _name(element), _attributes(element)
        odd = {name, *attributes} - words
        odd |= attributes.keys() & {"srs", "sourcesrs", "targetsrs", "option"}
        if name == "option":
            odd |= (set(attributes.values()) - options) | set(map(_name, element))
        if odd:
            raise TerrainError(f"this VRT warps with {quoted(min(odd))}, which is refused; {_CURE}")
        if name in ("sourcesrs", "targetsrs"):
            systems.append(_datum(element.text or ""))
    # GDAL's own PROJ may be set to download the grids for a change of datum.
    if not all(system.equals(systems[0], ignore_axis_order=True) for system in systems):
        raise TerrainError(f"this VRT changes the datum of its source; {_CURE}")


def _datum(wkt: str) -> pyproj.CRS:
    is_wkt = re.match(r"\s*[A-Z]+\[", wkt)
    if is_wkt and not _MAY_NAME_A_GRID.search(_WEB_MERCATOR.sub("", wkt)):
        try:
            system = pyproj.CRS.from_wkt(wkt.strip())
        except pyproj.exceptions.CRSError:
            raise TerrainError(f"this VRT warps from or to an unknown system; {_CURE}") from None
        if system.geodetic_crs and len(system.axis_info) == 2:
            return system.geodetic_crs
    raise TerrainError(f"this VRT's warp may need a datum grid; {NO_NETWORK}; {_CURE}")


def _name(element: Element) -> str:
    return local_name(element).lower()


def _attributes(element: Element) -> dict[str, str]:
    return {key.lower(): value for key, value in element.attrib.items()}
