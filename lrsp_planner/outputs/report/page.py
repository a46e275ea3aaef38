"""Fill the report's template."""

from collections.abc import Mapping, Sequence

import numpy as np
from markupsafe import Markup

from lrsp_planner import __version__
from lrsp_planner.model import OBJECTIVE_UNITS, Plan, Scenario
from lrsp_planner.model.notes import set_apart
from lrsp_planner.outputs.exports import palette, relief, text
from lrsp_planner.outputs.exports.flights import flights_of
from lrsp_planner.outputs.exports.profile import ground_profile
from lrsp_planner.outputs.exports.summary import served_count
from lrsp_planner.outputs.exports.wind import wind_map
from lrsp_planner.outputs.missions.qgc import MissionFile
from lrsp_planner.outputs.report import wording
from lrsp_planner.outputs.report.crew import bases_of
from lrsp_planner.outputs.report.drawing_data import drawing_data, relief_uri
from lrsp_planner.outputs.report.templates import asset, template

# Each script uses the names that those before it define.
_SCRIPTS = (
    *("base", "data", "gestures", "symbols", "wind", "sites", "standing", "contours", "map"),
    *(
        "landscape",
        "scene",
        "charts",
        "profile",
        "timeline",
        "siting",
        "playback",
        "sheets",
        "main",
    ),
)
_MAP_PIXELS = 900
_PROFILE_BINS = 40_000  # shared among the sorties, to bound the size of the file
_BINS_PER_SORTIE = (120, 500)


def report_html(
    scenario: Scenario,
    plan: Plan,
    remarks: Sequence[str] = (),
    missions: Mapping[tuple[str, int], MissionFile] | None = None,
) -> str:
    """The whole page. ``remarks`` are shown with the plan's notes and warnings.

    ``missions`` has each mission file by its UAV's id and its sortie's number.
    """
    ground = relief.Relief.around(scenario, plan, _MAP_PIXELS)
    flights = flights_of(scenario, plan)
    bins = int(np.clip(_PROFILE_BINS // max(len(flights), 1), *_BINS_PER_SORTIE))
    profiles = [ground_profile(scenario.terrain, f.sortie.trajectory, bins) for f in flights]
    wind = wind_map(scenario, flights, ground.bounds)
    cruise_m = [p.lowest_cruise_agl_m for p in profiles if p.lowest_cruise_agl_m is not None]
    notes, warnings = set_apart(
        [*scenario.notes, *plan.notes, *remarks], [*scenario.warnings, *plan.warnings]
    )
    return template("report.html").render(
        text=text,
        wording=wording,
        palette=palette,
        relief=relief,
        inf=np.inf,
        scenario=scenario,
        plan=plan,
        version=__version__,
        clock=text.Clock(plan.start_time),
        cost_unit=OBJECTIVE_UNITS[scenario.objective],
        tasks={task.id: task for task in scenario.tasks},
        task_numbers={task.id: number for number, task in enumerate(scenario.tasks)},
        served=served_count(plan),
        flights=flights,
        emergencies=[flight for flight in flights if flight.standing.is_emergency],
        bases=bases_of(scenario, plan, flights, wind, missions or {}, warnings),
        wind=wind,
        has_wind_limits=any(flight.sortie.wind_limit_mps is not None for flight in flights),
        lowest_agl_m=min(cruise_m, default=None),
        highest_agl_m=max((profile.highest_agl_m for profile in profiles), default=None),
        notes=notes,
        warnings=warnings,
        zones=[zone for zone, _ in relief.zones_within(scenario, ground.bounds)],
        height_range=relief.height_range(ground.heights_m),
        has_voids=bool(np.isnan(ground.heights_m).any()),
        relief_uri=Markup(relief_uri(ground)),
        data=Markup(drawing_data(scenario, plan, ground, flights, profiles, wind)),
        style=asset("report.css") + asset("crew.css"),
        scripts=[asset(f"{name}.js") for name in _SCRIPTS],
    )
