"""What a raster's numbers mean: its coordinate system, its band of heights and their unit."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyproj

from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import quoted
from lrsp_planner.inputs.terrain.esri_grid import projection_file_unit
from lrsp_planner.inputs.values.quantities import length_unit_m
from lrsp_planner.model.georeference import LONLAT, parse_crs
from lrsp_planner.model.notes import Caution

LOCAL = "local"  # as terrain.crs: metres, with no georeference

# With no CRS and coordinates that could be degrees, the cell size decides.
_SURELY_DEGREES, _SURELY_METRES = 0.01, 0.5
_UNIT_TAGS = ("units", "unit", "zunits", "z_units", "vertical_units", "verticalunits")
_HEIGHT_BAND = re.compile(r"elev|height|altitude|\bd[est]m\b", re.IGNORECASE)
HEIGHT_UNIT_CURE = "state it, as in terrain: {file: ..., height_unit: ft}"


def coordinate_system(dataset: Any, stated: str | None, notes: list[str]) -> pyproj.CRS | None:
    """The raster's CRS, with any vertical part; None for plain metres."""
    if dataset.transform.is_identity or dataset.transform.is_degenerate:
        raise TerrainError("the raster has no cell size or position; is a world file missing?")
    if not np.isfinite(tuple(dataset.transform)).all():
        raise TerrainError("the raster's cell size or position is not a number")
    own = parse_crs(dataset.crs.to_wkt()) if dataset.crs else None
    if stated is not None and own and any(map(_is_ellipsoidal, own.axis_info)):
        notes.append(
            Caution("heights were taken as above SEA LEVEL, though the file says the ellipsoid")
        )
    if stated is not None and stated.lower() == LOCAL:
        if own and own.axis_info and own.axis_info[0].unit_conversion_factor != 1:
            unit = own.axis_info[0].unit_name
            notes.append(
                Caution(f"x and y were taken as METRES, though the file's unit is the {unit}")
            )
        return None
    crs = own if stated is None else parse_crs(stated)
    if crs is None or crs.is_engineering:
        if crs and crs.axis_info and crs.axis_info[0].unit_conversion_factor != 1:
            raise TerrainError("the raster's local coordinates are not in metres")
        return _recognised(dataset, notes)
    if not (crs.is_geographic or crs.is_projected):
        raise TerrainError(f"{crs.name!r} is not a coordinate system for maps")
    if own and stated and not own.to_2d().equals(crs.to_2d(), ignore_axis_order=True):
        notes.append(f"read in {crs.name}, as the scenario says, though the file says {own.name}")
    _require_plausible(dataset, crs)
    return crs


def horizontal_part(crs: pyproj.CRS) -> str:
    """The shortest text that is exactly the CRS without its heights."""
    flat = crs.to_2d() if len(crs.axis_info) > 2 else crs
    code = flat.to_json_dict().get("id")
    return f"EPSG:{code['code']}" if code and code["authority"] == "EPSG" else flat.to_wkt()


def height_band(dataset: Any, notes: list[str]) -> int:
    if dataset.count == 0:
        raise TerrainError("the file holds several data sets; save the elevation as a GeoTIFF")
    colours = [colour.name for colour in dataset.colorinterp]
    bands = [band for band in dataset.indexes if colours[band - 1] != "alpha"] or [1]
    is_picture = "red" in colours or "palette" in colours or len(bands) >= 3
    if (is_picture and dataset.dtypes[0] == "uint8") or "complex" in dataset.dtypes[0]:
        raise TerrainError("this is a picture, not an elevation model: its cells are not heights")
    named = [band for band in bands if _HEIGHT_BAND.search(dataset.descriptions[band - 1] or "")]
    if not named and {"red", "green", "blue"} <= set(colours):
        raise TerrainError("this is a colour image, not an elevation model")
    band = int((named or bands)[0])
    if len(bands) > 1:
        notes.append(f"band {band} of {dataset.count} was taken for the heights")
    if dataset.dtypes[band - 1] == "uint8":
        notes.append(Caution("its cells hold only 0 to 255; check that it is not a shaded picture"))
    return band


def height_unit_m(
    dataset: Any, band: int, crs: pyproj.CRS | None, stated: str | None, notes: list[str]
) -> float | None:
    """Metres in one unit of height; None if neither the scenario nor the file says."""
    label, labelled = _label(dataset, band)
    # A stated horizontal system replaces the file's, but says nothing of its heights.
    vertical_m = _vertical_unit_m(crs, notes) or _own_vertical_unit_m(dataset)
    found = [unit for unit in (labelled, vertical_m) if unit]
    if stated is not None:
        if (unit := length_unit_m(stated)) is None:
            raise TerrainError(f"height_unit must be m or ft, not {quoted(stated)}")
        if not np.allclose(found, unit, rtol=1e-4):
            notes.append(f"heights read in {stated}, as the scenario says; the file says otherwise")
        return unit
    if dataset.units[band - 1] and not labelled and label.lower() not in ("unknown", "none", "1"):
        raise TerrainError(f"its heights are in {quoted(label)}; {HEIGHT_UNIT_CURE}")
    if not np.allclose(found, found[:1], rtol=1e-4):
        raise TerrainError(f"the file names two units for its heights; {HEIGHT_UNIT_CURE}")
    if not found and crs and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        notes.append(
            Caution(
                f"heights were taken as METRES, though positions are in "
                f"{crs.axis_info[0].unit_name}; if that is wrong, {HEIGHT_UNIT_CURE}"
            )
        )
    elif not found and crs:
        notes.append("it names no unit for its heights, which were taken as metres")
    return found[0] if found else None


def declared_unit_m(dataset: Any) -> float | None:
    """Metres in one unit of height, if the file itself says."""
    return _label(dataset, 1)[1] or _own_vertical_unit_m(dataset)


def _label(dataset: Any, band: int) -> tuple[str, float | None]:
    tags = {key.lower(): text for key, text in {**dataset.tags(), **dataset.tags(band)}.items()}
    label = dataset.units[band - 1] or next((tags[key] for key in _UNIT_TAGS if key in tags), "")
    label = label or projection_file_unit(dataset)
    # Labels such as "m above sea level" start with the unit.
    return label, length_unit_m(label) or length_unit_m(label.partition(" ")[0])


def _own_vertical_unit_m(dataset: Any) -> float | None:
    axes = parse_crs(dataset.crs.to_wkt()).axis_info if dataset.crs else []
    return float(axes[2].unit_conversion_factor) if len(axes) > 2 else None


def _vertical_unit_m(crs: pyproj.CRS | None, notes: list[str]) -> float | None:
    if crs is None or len(crs.axis_info) < 3:
        return None
    axis = crs.axis_info[2]
    if axis.direction != "up" or _is_ellipsoidal(axis):
        raise TerrainError(
            f"its values are {axis.name.lower()}s, not heights above sea level, and the two must "
            "not be mixed; convert the raster, or if it is mislabelled, state its horizontal "
            "system as terrain.crs"
        )
    if crs.sub_crs_list:
        notes.append(f"all heights above sea level are in its datum, {crs.sub_crs_list[-1].name}")
    return float(axis.unit_conversion_factor)


def _is_ellipsoidal(axis: Any) -> bool:
    return "ellipsoidal" in axis.name.lower()


def _cell_if_degrees(dataset: Any) -> float | None:
    """The cell size, if the raster's coordinates could be longitude and latitude."""
    cell = float(max(dataset.res))
    # On a rotated grid, rasterio's own bounds use an operator that affine deprecates.
    width, height = dataset.width, dataset.height
    corners = (0, width, 0, width), (0, 0, height, height), (1, 1, 1, 1)
    east, north, _ = np.abs(np.reshape(tuple(dataset.transform), (3, 3)) @ corners).max(axis=1)
    return cell if north <= 90 + cell and east <= 360 + cell else None


def _recognised(dataset: Any, notes: list[str]) -> pyproj.CRS | None:
    cell = _cell_if_degrees(dataset)
    if cell is None or cell >= _SURELY_METRES:
        notes.append("it has no coordinate system, so x and y were taken as metres")
        return None
    if cell > _SURELY_DEGREES:
        raise TerrainError(
            f"the raster has no coordinate system, and its cells of {cell:g} could be degrees or "
            f'metres; write terrain: {{file: ..., crs: "{LONLAT}"}} or crs: {LOCAL}'
        )
    notes.append("it has no coordinate system, and was recognised as WGS 84 degrees")
    return parse_crs(LONLAT)


def _require_plausible(dataset: Any, crs: pyproj.CRS) -> None:
    cell = _cell_if_degrees(dataset)
    if crs.is_geographic and cell is None:
        raise TerrainError(
            f"{crs.name!r} is in degrees, but the raster's coordinates are not; "
            "state the right system as terrain.crs"
        )
    if crs.is_projected and cell is not None and cell <= _SURELY_DEGREES:
        raise TerrainError(
            f"{crs.name!r} is projected, but the raster's coordinates look like degrees; "
            f'write terrain: {{file: ..., crs: "{LONLAT}"}}'
        )
