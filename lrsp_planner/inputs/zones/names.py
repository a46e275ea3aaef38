"""What a feature is called, and which features the scenario excepts."""

from collections.abc import Mapping, Sequence

from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import nearest, quoted
from lrsp_planner.files.guarded import printable
from lrsp_planner.inputs.vector import Feature
from lrsp_planner.inputs.zones.options import Excepted, FileOptions

Names = Mapping[str, str]  # by where each comes from; the zone goes by the first

_OWN_ID = "its own id"
_LABELS = ("name_txt", "designator", "ident", "ident_txt", "facility", "faa_id", "icao_id", "icao")
_SERIALS = ("_id", "objectid", "fid", "globalid", "global_id")


def names_of(feature: Feature, unnamed: str, options: FileOptions) -> Names:
    values = {key.lower(): value for key, value in feature.properties.items()}
    values |= {_OWN_ID: feature.id, "number": unnamed}
    values["field"] = feature.properties.get(options.fields.get("id", ""))
    first = (
        ("name", "id", "identifier") if feature.format == "KML" else ("id", "identifier", "name")
    )
    # Only in JSON is a feature's own id more than a serial number.
    own = (_OWN_ID,) * (feature.format == "GeoJSON")
    keys = ("field", *first, *own, *_LABELS, "number", _OWN_ID, *_SERIALS)
    return {key: text for key in keys if (text := _text(values.get(key)))}


def zone_id(names: Names) -> str:
    return next(iter(names.values()))


def matching(wanted: Excepted, features: Sequence[Feature], names: Sequence[Names]) -> set[int]:
    """The indices of the features that one entry of ``except`` means."""
    if not isinstance(wanted, str):
        if found := {n for n, item in enumerate(features) if _has(item.properties, wanted)}:
            return found
        terms = " and ".join(f"{key} {quoted(value)}" for key, value in wanted.items())
        raise InputError(f"no zone with {terms}")
    if found := {n for n, own in enumerate(names) if zone_id(own) == wanted}:
        return found
    by_source: dict[str, set[int]] = {}
    for index, own in enumerate(names):
        for source in (source for source, name in own.items() if name == wanted):
            by_source.setdefault(source, set()).add(index)
    if not by_source:
        known = {name.lower(): name for own in names for name in own.values()}
        hint = f"; did you mean {known[match]!r}?" if (match := nearest(wanted, known)) else ""
        raise InputError(f"no zone {quoted(wanted)}{hint}")
    source, found = max(by_source.items(), key=lambda item: len(item[1]))
    if other := next((key for key, own in by_source.items() if not own <= found), None):
        raise InputError(
            f"a zone with {quoted(wanted)} as {source}, and another with it as {other}; "
            f"say which, as in except: [{{{other if source == _OWN_ID else source}: {wanted}}}]"
        )
    return found


def _has(properties: Mapping[str, object], wanted: Mapping[str, str]) -> bool:
    values = {key.lower(): _text(value).lower() for key, value in properties.items()}
    return all(values.get(key.lower()) == text.lower() for key, text in wanted.items())


def _text(value: object) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):  # ED-318's languages
        value = value[0].get("text")
    return printable(value) if isinstance(value, (str, int, float)) else ""
