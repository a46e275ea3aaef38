"""`lrsp wind`: the wind that a scenario is planned in."""

from pathlib import Path

import numpy as np

from lrsp_planner.control import Progress
from lrsp_planner.errors import SettingError
from lrsp_planner.files.atomic import replace_files, require_writable
from lrsp_planner.inputs.scenario_file import load_with_terrain_crs
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.summary import closing_lines
from lrsp_planner.outputs.wind_map import WindMap
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.segment import speed_of


def write_wind(
    path: Path, folder: Path, agl_m: float, time_s: float, progress: Progress | None
) -> list[str]:
    """Write wind.tif and wind.png. Returns the lines to show."""
    require_writable(folder)
    scenario, crs = load_with_terrain_crs(path, progress)
    if not (scenario.weather and scenario.weather.wind):
        raise SettingError(
            f"{path}: it has no wind; add one, as in "
            "weather: {wind: {speed_mps: 6, from_deg: 250, height_m: 10}}"
        )
    if time_s > (until_s := Air(scenario.terrain, scenario.weather).until_s):
        wanted, until = map(Clock(scenario.start_time).at, (time_s, until_s))
        raise SettingError(
            f"{path}: the forecast does not cover --at {wanted}; it holds until {until}"
        )
    wind = WindMap.of(scenario, agl_m, time_s)
    replace_files({folder / "wind.tif": wind.geotiff(crs), folder / "wind.png": wind.png()})
    least, median, most = np.nanpercentile(speed_of(wind.wind_mps), [0, 50, 100])
    lines = [
        f"{agl_m:g} m above the ground the wind is {least:.1f} to {most:.1f} m/s, "
        f"and typically {median:.1f}",
        f"Wrote wind.tif, wind.png in {folder}",
    ]
    return list(closing_lines(scenario.notes, scenario.warnings, lines))
