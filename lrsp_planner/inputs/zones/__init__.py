"""No-fly zones from GeoJSON, KML, ED-269 and ED-318 files, or from the scenario itself."""

from lrsp_planner.inputs.zones.placing import place_zones
from lrsp_planner.inputs.zones.reader import read_zone_entries, read_zone_file
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet

__all__ = ["Volume", "ZoneSet", "place_zones", "read_zone_entries", "read_zone_file"]
