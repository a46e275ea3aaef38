"""Size limits on input. Each is checked before the memory that it guards is allocated."""

from lrsp_planner.errors import TooLargeError

MAX_CELLS = 64_000_000
MAX_TASKS = 5_000
MAX_ZONES = 10_000
MAX_ZONE_VERTICES = 1_000_000
MAX_HUB_CANDIDATES = 100
MAX_LANDING_SITES = 1_000
MAX_UAV_TYPES = 16
MAX_FILE_BYTES = 64 * 2**20
MAX_YAML_DEPTH = 32
MAX_YAML_ALIASES = 1_000
MAX_YAML_VALUES = 250_000  # with aliases written out
MAX_JSON_CONTAINERS = 3_000_000  # lists and objects
MAX_XML_ELEMENTS = 1_000_000
MAX_SHEET_BYTES = 16 * 2**20  # an order file, unpacked
MAX_COLUMNS = 256
MAX_ZONES_IN_FILE = 100_000  # only those near the mission count toward MAX_ZONES
MAX_VERTICES_IN_FILE = 3_000_000
MAX_DATA_SETS = 100  # in one archive
MAX_VECTOR_CPU_S = 60  # for GDAL to read one of them
MAX_FORECAST_BYTES = 2**31  # one GRIB2 or NetCDF file, of which only the wind is read
MAX_FORECAST_ROWS = 2_000_000  # the times of a JSON table, or the fields of a NetCDF variable
MAX_FORECAST_SHEET_ROWS = 200_000  # of a CSV file or a workbook
MAX_FORECAST_SHEET_CELLS = 5_000_000
MAX_FORECAST_COLUMNS = 2_000
MAX_NETCDF_OPEN_CPU_S = 10
MAX_GRIB_FIELDS = 10_000  # in one file
MAX_WIND_FILES = 200
MAX_WIND_PLACES = 10_000  # in one of Open-Meteo's files
MAX_WIND_HEIGHTS = 200
MAX_WIND_SERIES = 50_000  # fields of GRIB, or else quantities at a height
MAX_WIND_CELLS = 25_000_000  # of one field
MAX_WIND_FIELDS = 100_000  # in the mission's hours
MAX_UNPACKED_WIND_CELLS = 4_000_000_000  # to read those fields, one at a time
MAX_WIND_TIMES = 1_000
MAX_WIND_VALUES = 20_000_000  # of a forecast, over the mission
MAX_TILES = 1_000
MAX_SOURCE_CELLS = 2_000_000_000  # read in blocks, never held at once


def require_at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise TooLargeError(f"{count:,} {what} are more than the limit of {limit:,}")
