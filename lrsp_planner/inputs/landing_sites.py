"""The ``landing_sites`` key of a scenario."""

from collections.abc import Mapping
from typing import Any

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import fail, located, place_of, quoted, text_at
from lrsp_planner.inputs.hubs import Places, site_position
from lrsp_planner.model.names import require_id


def read_landing_sites(spec: Mapping[str, Any]) -> tuple[list[str], Places]:
    """Their ids and their positions."""
    entries = spec.get("landing_sites") or []
    entries = [entries] if isinstance(entries, Mapping) else entries
    with located(place_of(spec, "landing_sites")):
        if not (isinstance(entries, list) and all(isinstance(e, Mapping) for e in entries)):
            raise InputError(
                "landing_sites must be a list such as [{id: meadow, lat: 46.9, lon: 10.9}], "
                f"not {quoted(entries)}"
            )
        limits.require_at_most(len(entries), limits.MAX_LANDING_SITES, "landing sites")
    places = {}
    for number, entry in enumerate(entries, 1):
        with located(place_of(entry)):
            name = text_at(entry, "id") or f"site_{number}"
            require_id(name, "a landing site's id", InputError)
        if name in places:
            fail(place_of(entry), f"two landing sites have the id {quoted(name)}")
        places[name] = place_of(entry), site_position(entry, "a landing site", ["id"])
    return list(places), list(places.values())
