"""One file of zones, in any format."""

from pathlib import Path

from lrsp_planner import limits
from lrsp_planner.errors import InputError, TooLargeError, ZoneError
from lrsp_planner.files.faults import fail, located
from lrsp_planner.files.guarded import read_bytes
from lrsp_planner.inputs.values.clock import Moment
from lrsp_planner.inputs.vector import FORMATS, Feature, VectorFile, is_vector, read_vector
from lrsp_planner.inputs.zones.features import feature_volumes, restriction
from lrsp_planner.inputs.zones.heights import is_facility_cell
from lrsp_planner.inputs.zones.names import Names, matching, names_of, zone_id
from lrsp_planner.inputs.zones.options import FileOptions
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet, except_cure
from lrsp_planner.model.notes import Caution, listed, worded


def read_zone_file(
    path: Path, options: FileOptions | None = None, start: Moment | None = None
) -> ZoneSet:
    options = options or FileOptions()
    with located(path, ZoneError):
        found = _features(path, options)
    features, notes = found.features, found.notes
    names = [names_of(item, f"{path.stem} {n}", options) for n, item in enumerate(features, 1)]
    with located(options.place, ZoneError):
        options.require_fields(list({key: 0 for item in features for key in item.properties}))
        excepted = _excepted(path, features, names, options, notes)
        is_authorised = options.authorised_m is not None
        if is_authorised and not any(is_facility_cell(item.properties) for item in features):
            raise InputError(
                f"authorised is for a UAS facility map, and {path.name} is none; "
                "list the zones that you may enter under except"
            )
    volumes: list[Volume] = []
    open_zones = []
    for index, (feature, own) in enumerate(zip(features, names, strict=True)):
        if restriction(feature) == "NO_RESTRICTION":
            open_zones.append(zone_id(own))
        elif index not in excepted:
            volumes += _volumes(feature, zone_id(own), options, start)
            with located(path):
                limits.require_at_most(len(volumes), limits.MAX_ZONES_IN_FILE, "zones in one file")
    if open_zones:
        notes.append(f"zones marked NO_RESTRICTION are not avoided: {listed(open_zones)}")
    # A zone that seems far may be near with the other reading, so these are told for all.
    for doubt in dict.fromkeys(doubt for volume in volumes for doubt in volume.doubts):
        doubted = [volume.id for volume in volumes if doubt in volume.doubts]
        notes.append(worded(doubt, after=f": {listed(doubted)}"))
    if not (volumes or excepted):
        notes.append(Caution("it holds no zone to avoid"))
    return ZoneSet(path.name, volumes, notes)


def _features(path: Path, options: FileOptions) -> VectorFile:
    if path.is_dir() or is_vector(path, data := read_bytes(path)):
        return read_vector(path, layers=options.layers, crs=options.crs)
    from lrsp_planner.inputs.zones.openair import openair_features

    if (found := openair_features(str(path), data)) is None:
        raise InputError(f"this is not {FORMATS}, nor ED-269, ED-318, OpenAir or openAIP")
    if options.layers or options.crs:
        raise InputError("OpenAir has no layers, and is always in WGS 84; remove layer and crs")
    return found


def _excepted(
    path: Path, features: list[Feature], names: list[Names], options: FileOptions, notes: list[str]
) -> set[int]:
    excepted, told = set(), []
    for wanted in options.excepted:
        try:
            indices = matching(wanted, features, names)
        except InputError as error:
            raise InputError(f"{path.name} has {error}") from None
        excepted |= indices
        ids = listed([zone_id(names[index]) for index in sorted(indices)])
        text = f"{wanted} ({ids})" if isinstance(wanted, str) and wanted != ids else ids
        told.append(text + f" ({len(indices):,} features)" * (len(indices) > 1))
    if told:
        notes.append(Caution(f"zones that the scenario excepts are NOT avoided: {', '.join(told)}"))
    return excepted


def _volumes(
    feature: Feature, name: str, options: FileOptions, start: Moment | None
) -> list[Volume]:
    with located(feature.place, ZoneError):
        try:
            return feature_volumes(feature, name, options, start)
        except TooLargeError:
            raise
        except InputError as error:
            # Where another line of the scenario mends it, leaving the zone out is no cure.
            cure = "" if "beside the file's name" in str(error) else f" ({except_cure(name)})"
            fail(feature.place, f"{error}{cure}", ZoneError)
