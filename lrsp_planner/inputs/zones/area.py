"""The ground on which automatic hubs may lie, drawn as zones are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import shapely

from lrsp_planner import limits
from lrsp_planner.errors import HubError, InputError
from lrsp_planner.files.faults import located, place_of, require_known_keys
from lrsp_planner.files.guarded import local_path
from lrsp_planner.inputs.values.positions import NO_GEOREFERENCE
from lrsp_planner.inputs.vector import Feature, read_vector
from lrsp_planner.inputs.vector.feature import as_list, simple_parts
from lrsp_planner.inputs.zones.band import Band
from lrsp_planner.inputs.zones.options import FileOptions
from lrsp_planner.inputs.zones.projection import Projection
from lrsp_planner.inputs.zones.reader import with_typed_shape
from lrsp_planner.inputs.zones.volume import Volume, along, areas, coordinates
from lrsp_planner.model import Frame
from lrsp_planner.model.notes import about, listed

_NAME = "hubs.area"


@dataclass(frozen=True)
class Area:
    place: str
    parts: list[Volume]
    notes: list[str]

    def placed(
        self, frame: Frame, terrain_crs: str | None, bounds: Iterable[float]
    ) -> shapely.Geometry:
        """The polygons that come within ``bounds``, in ``frame``."""
        box = shapely.box(*bounds)
        with located(self.place, HubError):
            systems = {part.crs for part in self.parts}
            if any(systems) and not frame.crs:
                raise InputError(NO_GEOREFERENCE)
            into = {crs: Projection(frame, crs or terrain_crs, box) for crs in systems}
            near = [p for p in self.parts if into[p.crs].touches(p.points, p.radius_m)]
            vertices = sum(len(part.points) for part in near)
            limits.require_at_most(vertices, limits.MAX_ZONE_VERTICES, f"vertices in {_NAME}")
            drawn = (into[part.crs].shape(part) for part in near)
            shapes = [shape.buffer(radius_m) if radius_m else shape for shape, radius_m in drawn]
            if not (shapes := [shape for shape in shapes if shape.intersection(box).area]):
                is_swapped = any(into[p.crs].touches(p.points[:, ::-1], 0) for p in self.parts)
                hint = "; are its coordinates swapped?" * is_swapped
                raise InputError(f"{_NAME} has no ground near the orders{hint}")
        return areas(shapely.union_all(shapes))


def read_area(spec: Any, folder: Path) -> Area:
    """From one entry or a list of them: file names, files with options, polygons and circles."""
    entries = spec if isinstance(spec, list) else [spec]
    area = Area(place_of(spec), [], [])
    with located(area.place, HubError):
        limits.require_at_most(len(entries), limits.MAX_DATA_SETS, f"entries in {_NAME}")
        for entry in entries:
            if isinstance(entry, Mapping) and "file" not in entry:
                require_known_keys(entry, ("circle", "polygon", "file"), _NAME)
                blank = Volume(_NAME, place_of(entry), Band())
                area.parts.append(with_typed_shape(blank, entry, _NAME))
            else:
                _add_file(area, entry if isinstance(entry, Mapping) else {"file": entry}, folder)
    return area


def _add_file(area: Area, entry: Mapping[str, object], folder: Path) -> None:
    require_known_keys(entry, ("file", "layer", "crs"), _NAME)
    path, options = local_path(folder, entry["file"]), FileOptions.read(entry)
    found = read_vector(path, layers=options.layers, crs=options.crs)
    parts = {feature.place: _polygons(feature) for feature in found.features}
    if not any(parts.values()):
        with located(path):
            raise InputError(f"it holds no polygon, and {_NAME} needs one")
    if others := [place.rpartition(", ")[2] for place, own in parts.items() if not own]:
        found.notes.append(f"features that enclose no area were passed over: {listed(others)}")
    area.parts.extend(part for own in parts.values() for part in own)
    area.notes.extend(about(path.name, found.notes))


def _polygons(feature: Feature) -> list[Volume]:
    """A closed line counts as one."""
    found = []
    with located(feature.place):
        if feature.fault:
            raise InputError(feature.fault)
        for part, crs in simple_parts(feature.geometry, feature.crs):
            content = part["coordinates"]
            if part["type"] == "polygon" and as_list(content):
                rings = [coordinates(ring, crs) for ring in as_list(content)]
                found.append(Volume(_NAME, feature.place, Band(), crs, [rings]))
            elif part["type"] == "linestring":
                blank = Volume(_NAME, feature.place, Band(), crs)
                found.append(along(blank, coordinates(content, crs)))
    return [volume for volume in found if volume.polygons]
