"""No-fly zones from GIS and airspace files, or from the scenario itself."""

from lrsp_planner.inputs.zones.area import Area, read_area
from lrsp_planner.inputs.zones.placing import place_zones
from lrsp_planner.inputs.zones.reader import read_zone_entries
from lrsp_planner.inputs.zones.volume import Volume, ZoneSet
from lrsp_planner.inputs.zones.zone_file import read_zone_file

__all__ = [
    "Area",
    "Volume",
    "ZoneSet",
    "place_zones",
    "read_area",
    "read_zone_entries",
    "read_zone_file",
]
