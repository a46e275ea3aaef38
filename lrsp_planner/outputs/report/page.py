"""Fill the template. Every value is escaped unless it is one of the package's own files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from markupsafe import Markup

from lrsp_planner import __version__
from lrsp_planner.model import OBJECTIVE_UNITS, Plan, Scenario, Sortie
from lrsp_planner.model.notes import set_apart
from lrsp_planner.outputs.exports import palette, relief, text
from lrsp_planner.outputs.exports.profile import Profile, ground_profile
from lrsp_planner.outputs.exports.summary import served_count
from lrsp_planner.outputs.report import wording
from lrsp_planner.outputs.report.drawing_data import drawing_data, relief_uri

_ASSETS = Path(__file__).with_name("assets")
# Each script uses the names that those before it define.
_SCRIPTS = (
    *("base", "data", "gestures", "symbols", "sites", "contours", "map", "landscape"),
    *("scene", "charts", "profile", "timeline", "siting", "main"),
)
_MAP_PIXELS = 900
_PROFILE_BINS = 40_000  # shared among the sorties, to bound the size of the file
_BINS_PER_SORTIE = (120, 500)


@dataclass(frozen=True)
class _Flight:
    """A sortie as the page lists it."""

    name: str
    colour: str
    sortie: Sortie
    profile: Profile
    take_off_s: float
    landing_s: float


def report_html(scenario: Scenario, plan: Plan, remarks: Sequence[str] = ()) -> str:
    """The whole page. ``remarks`` are shown with the plan's notes and warnings."""
    ground = relief.Relief.around(scenario, plan, _MAP_PIXELS)
    flights = _flights(scenario, plan)
    profiles = [flight.profile for flight in flights]
    cruise_m = [p.lowest_cruise_agl_m for p in profiles if p.lowest_cruise_agl_m is not None]
    notes, warnings = set_apart(
        [*scenario.notes, *plan.notes, *remarks], [*scenario.warnings, *plan.warnings]
    )
    template = _environment().from_string(_asset("report.html"))
    return template.render(
        scenario=scenario,
        plan=plan,
        version=__version__,
        clock=text.Clock(plan.start_time),
        cost_unit=OBJECTIVE_UNITS[scenario.objective],
        tasks={task.id: task for task in scenario.tasks},
        served=served_count(plan),
        flights=flights,
        lowest_agl_m=min(cruise_m, default=None),
        highest_agl_m=max((profile.highest_agl_m for profile in profiles), default=None),
        notes=notes,
        warnings=warnings,
        zones=[zone for zone, _ in relief.zones_within(scenario, ground.bounds)],
        height_range=relief.height_range(ground.heights_m),
        has_voids=bool(np.isnan(ground.heights_m).any()),
        relief_uri=Markup(relief_uri(ground)),
        data=Markup(drawing_data(scenario, plan, ground, profiles)),
        style=Markup(_asset("report.css")),
        scripts=[Markup(_asset(f"{name}.js")) for name in _SCRIPTS],
    )


def _flights(scenario: Scenario, plan: Plan) -> list[_Flight]:
    count = sum(len(uav.sorties) for uav in plan.uavs)
    bins = int(np.clip(_PROFILE_BINS // max(count, 1), *_BINS_PER_SORTIE))
    return [
        _Flight(
            f"{uav.id} · sortie {number}",
            palette.uav_colour(index),
            sortie,
            ground_profile(scenario.terrain, sortie.trajectory, bins),
            *sortie.trajectory[[0, -1], 0].tolist(),
        )
        for index, uav in enumerate(plan.uavs)
        for number, sortie in enumerate(uav.sorties, 1)
    ]


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")


def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # it is compiled for one use
    )
    environment.globals.update(
        text=text, wording=wording, palette=palette, relief=relief, inf=np.inf
    )
    return environment


def _shown(value: Any) -> Any:
    is_plain_text = isinstance(value, str) and not isinstance(value, Markup)
    return text.printable(value) if is_plain_text else value
