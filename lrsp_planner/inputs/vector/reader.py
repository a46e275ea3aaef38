"""Tells the formats apart by their content: files are often saved under the wrong ending."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located, quoted, suggestion
from lrsp_planner.files.guarded import ZIP_MAGIC, decode, parse_json, read_bytes
from lrsp_planner.files.xml_document import parse_loose_xml
from lrsp_planner.inputs.vector import bundles
from lrsp_planner.inputs.vector.feature import Feature, VectorFile, simple_parts
from lrsp_planner.inputs.vector.gdal import gdal_features
from lrsp_planner.inputs.vector.gpx import ROUTE_POINTS, gpx_features
from lrsp_planner.inputs.vector.json_records import json_features
from lrsp_planner.inputs.vector.kml import KML_ROOTS, kml_features
from lrsp_planner.inputs.vector.openaip import aip_features
from lrsp_planner.model.georeference import LONLAT, parse_crs
from lrsp_planner.model.notes import Caution, listed

FORMATS = "GeoJSON, KML, GPX, a shapefile or a GeoPackage"

_SHAPEFILE_MAGIC, _SQLITE_MAGIC, _FLATGEOBUF_MAGIC = b"\0\0\x27\x0a", b"SQLite format 3\0", b"fgb\3"
_FIRST_SIGN = re.compile(rb"[\s\0\xef\xbb\xbf\xfe\xff]*([<{\[]?)")
_READ_IN_ARCHIVES = (".shp", ".gpkg", ".fgb", ".kml", ".gpx", ".geojson", ".aip")
_OTHER_DATA = (".zip", ".kmz", ".json", ".gml", ".tab", ".mif", ".dxf", ".vrt", ".sqlite")
_OWN_COORDINATES = "local"


def is_vector(path: Path, data: bytes) -> bool:
    """Whether a file with this content is for ``read_vector``, and not a table or other text."""
    if data.startswith(ZIP_MAGIC):
        # An archive lists its members' names in plain. These are a workbook's.
        return not re.search(rb"\[Content_Types\]\.xml|xl/workbook|opendocument", data)
    is_binary = data.startswith((_SHAPEFILE_MAGIC, _SQLITE_MAGIC, _FLATGEOBUF_MAGIC))
    return is_binary or path.suffix.lower() in bundles.SHAPEFILE_PARTS or bool(_first_sign(data))


def read_vector(path: Path, *, layers: Sequence[str] = (), crs: str | None = None) -> VectorFile:
    """The features of the named ``layers``, or of all. ``crs`` replaces the file's own system."""
    with located(path):
        found = _all_features(path)
        found.features = _in_layers(found.features, layers)
        if crs is None:
            _recognise_degrees(found)
        else:
            _restate_system(found, crs)
    found.notes = list(dict.fromkeys(found.notes))
    return found


def _all_features(path: Path) -> VectorFile:
    if path.suffix.lower() == ".gdb" and path.is_dir():
        return _archive(str(path), bundles.files_in_folder(path))
    data = read_bytes(path)
    if data.startswith(ZIP_MAGIC):
        return _archive(str(path), bundles.files_in_archive(data))
    if data.startswith(_SQLITE_MAGIC):
        files = bundles.files_beside(path, (path.suffix, f"{path.suffix}-wal"))
    elif _is_shapefile(path.name, data):
        files = bundles.files_beside(path, (path.suffix, *bundles.SHAPEFILE_PARTS))
    else:
        files = {path.name: data}
    return _data_set(str(path), path.name, files)


def _archive(place: str, files: bundles.Files) -> VectorFile:
    names = [name for name in files if name.lower().endswith(_READ_IN_ARCHIVES)]
    databases = dict(bundles.geodatabases(files))
    if not (names or databases):
        names = [name for name in files if name.lower().endswith(".json")]
    if not (names or databases):
        raise InputError(f"the archive does not hold {FORMATS}; unpack it, and name the file")
    count = len(names) + len(databases)
    limits.require_at_most(count, limits.MAX_DATA_SETS, "data sets in one archive")
    found = VectorFile()
    for name in [*names, *databases]:
        with located(own := f"{place}, {name}" if count > 1 else place):
            if name in databases:
                part = gdal_features(own, "OpenFileGDB", databases[name])
            else:
                part = _data_set(own, name, files)
        stem = PurePosixPath(name).stem
        part.features = [replace(item, layer=item.layer or stem) for item in part.features]
        found.extend(part)
    if unread := [n for n in files if n.lower().endswith(_OTHER_DATA) and n not in names]:
        found.notes.append(Caution(f"files in the archive that were NOT read: {listed(unread)}"))
    return found


def _data_set(place: str, name: str, files: bundles.Files) -> VectorFile:
    data = files[name]
    if data.startswith(_SQLITE_MAGIC):
        # While a GIS has the file open, the latest edits are in the log beside it.
        log = {".gpkg-wal": files[f"{name}-wal"]} if f"{name}-wal" in files else {}
        return gdal_features(place, "GPKG", {".gpkg": data, **log})
    if data.startswith(_FLATGEOBUF_MAGIC):
        return gdal_features(place, "FlatGeobuf", {".fgb": data})
    if _first_sign(data) == b"<":
        return _markup(place, data)
    if _is_shapefile(name, data):
        return gdal_features(place, "ESRI Shapefile", bundles.shapefile(name, files))
    if not _first_sign(data):
        raise InputError(f"this is not {FORMATS}")
    text, notes = decode(data)
    found = json_features(place, parse_json(text))
    found.notes += notes
    return found


def _markup(place: str, data: bytes) -> VectorFile:
    root = parse_loose_xml(data)
    if root.tag in KML_ROOTS:
        return kml_features(place, root)
    if root.tag == "gpx":
        return gpx_features(place, root)
    if root.tag == "OPENAIP":
        return aip_features(place, root)
    raise InputError(
        f"this is XML that starts with {quoted(root.tag)}, not {FORMATS}; export it as one of those"
    )


def _is_shapefile(name: str, data: bytes) -> bool:
    is_named = name.lower().endswith(bundles.SHAPEFILE_PARTS)
    return data.startswith(_SHAPEFILE_MAGIC) or (is_named and not _first_sign(data))


def _first_sign(data: bytes) -> bytes:
    match = _FIRST_SIGN.match(data)
    return match[1] if match else b""


def _in_layers(features: list[Feature], layers: Sequence[str]) -> list[Feature]:
    if not layers:
        return [item for item in features if (item.format, item.layer) != ("GPX", ROUTE_POINTS)]
    known = list(dict.fromkeys(item.layer for item in features if item.layer))
    for layer in layers:
        if layer not in known:
            hint = suggestion(layer, known[:20]) if known else "it is not divided into layers"
            raise InputError(f"it has no features in a layer {quoted(layer)}; {hint}")
    return [item for item in features if item.layer in layers]


def _restate_system(found: VectorFile, stated: str) -> None:
    crs = None if stated.lower() == _OWN_COORDINATES else stated
    if crs and parse_crs(crs).equals(parse_crs(LONLAT), ignore_axis_order=True):
        crs = LONLAT
    for own in {item.crs for item in found.features} - {None, LONLAT, crs}:
        if own and not (crs and parse_crs(own).equals(parse_crs(crs), ignore_axis_order=True)):
            name = parse_crs(own).name
            found.notes.append(
                Caution(f"read in {stated}, as the scenario says; the file says {name}")
            )
    found.features = [replace(item, crs=crs) for item in found.features]


def _recognise_degrees(found: VectorFile) -> None:
    unplaced = [item for item in found.features if item.crs is None]
    for part, _ in (part for item in unplaced for part in simple_parts(item.geometry, None)):
        content = part["coordinates"]
        for points in (
            content if part["type"] == "polygon" and isinstance(content, list) else [content]
        ):
            if (np.abs(np.array(points, float).reshape(-1, 2)) > (360, 90)).any():
                raise InputError(
                    "it names no coordinate system (a shapefile's is in its .prj file); state it, "
                    'as in {file: ..., crs: "EPSG:2056"}, or crs: local for the terrain\'s own'
                )
    if unplaced:
        found.features = [replace(item, crs=item.crs or LONLAT) for item in found.features]
        found.notes.append(
            Caution("it names no coordinate system, and was taken for WGS 84 degrees")
        )
