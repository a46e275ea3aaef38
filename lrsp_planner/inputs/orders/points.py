"""Orders as the points of a GIS or GPS file."""

from collections.abc import Sequence
from pathlib import Path

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import located
from lrsp_planner.inputs.orders.options import Options
from lrsp_planner.inputs.orders.table import Record, Table, mappings_table
from lrsp_planner.inputs.orders.titles import field_of
from lrsp_planner.inputs.vector import Feature, VectorFile
from lrsp_planner.model.notes import Caution, listed

_STAMPS = {"GPX": "time", "KML": "when"}  # when the point was recorded


def points_table(path: Path, found: VectorFile, options: Options) -> tuple[Table, list[str]]:
    """The table, and notes on reading it."""
    notes = list(found.notes)
    features = _in_point_layers(found.features, options, notes)
    limits.require_at_most(len(features), limits.MAX_TASKS, "orders")
    names = {name for feature in features for name in feature.properties}
    # GIS programs number their features, so a name among the properties is the better id.
    has_ids = all(feature.id is not None for feature in features) and "id" not in map(
        field_of, names
    )
    records: list[Record] = []
    for feature in features:
        stamp = _STAMPS.get(feature.format)
        values = {f"recorded {k}" if k == stamp else k: v for k, v in feature.properties.items()}
        with located(feature.place):
            own = {"id": feature.id} if has_ids else {}
            records.append((feature.place, values | own, feature.position()))
    return mappings_table(str(path), records), notes


def _in_point_layers(
    features: Sequence[Feature], options: Options, notes: list[str]
) -> Sequence[Feature]:
    """A file may hold tracks, roads or zones too, in layers of their own."""
    layers = list(dict.fromkeys(item.layer for item in features if _is_point(item)))
    if len(layers) > 1 and features[0].format != "KML":  # its layers are only folders
        raise InputError(
            f"the layers {listed(layers)} could each hold the orders; "
            f"choose one, as in {options.line(layer=layers[0])}"
        )
    if not layers:
        if any(item.format == "GPX" and item.layer == "routes" for item in features):
            cure = options.line(layer="route_points")
            raise InputError(f"it has no waypoints; to deliver to its routes' points, write {cure}")
        return features
    if others := [item.layer or "the top level" for item in features if item.layer not in layers]:
        notes.append(Caution(f"layers with no points were NOT read: {listed(others)}"))
    if len(layers) > 1:
        notes.append(f"the points of all folders were read: {listed(list(filter(None, layers)))}")
    return [item for item in features if item.layer in layers]


def _is_point(feature: Feature) -> bool:
    try:
        feature.position()
    except InputError:
        return "point" in str((feature.geometry or {}).get("type")).lower()
    return True
