"""A whole study, from its files to its files."""

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from lrsp_planner.control import Control, Progress
from lrsp_planner.errors import HubError, InputError
from lrsp_planner.files.atomic import replace_files, require_writable
from lrsp_planner.files.faults import fail
from lrsp_planner.model.notes import Caution, set_apart
from lrsp_planner.study.chosen_scenario import chosen_scenario
from lrsp_planner.study.cluster import Cluster
from lrsp_planner.study.findings import Json, findings
from lrsp_planner.study.reading import read_season
from lrsp_planner.study.report.page import study_html
from lrsp_planner.study.search import SITING, search
from lrsp_planner.study.trials import Trials

KEPT = "kept"
FILES = ("report.html", "scenario.yaml", "study.json")


class Study(NamedTuple):
    findings: Json
    made: int  # results of this run
    reused: int  # and those of earlier ones


def run_study(
    path: Path,
    day_files: Sequence[Path],
    folder: Path,
    cluster: Cluster,
    *,
    aim: float | None = None,
    progress: Progress | None = None,
    **solver: float | None,
) -> Study:
    """``aim`` is the share of the orders to serve. ``solver`` replaces the scenario's settings."""
    require_writable(folder)
    report, scenario, figures = targets = [folder / name for name in FILES]
    if any(
        target.resolve() == given.resolve() for target in targets for given in (path, *day_files)
    ):
        raise InputError(f"{folder}: the study would overwrite its input; choose another folder")
    reading = read_season(path, day_files, progress)
    base, control = reading.season.base, Control(progress=progress)
    given: Json = {name: value for name, value in solver.items() if value is not None}
    season = replace(reading.season, base=replace(base, solver=replace(base.solver, **given)))
    try:
        trials = Trials(season, cluster, folder / KEPT, control.part(SITING))
    except HubError as error:
        fail(path, str(error), HubError)
    result = search(trials, aim, control)
    found = findings(season, trials.base, result, aim)
    said = [*reading.notes, *trials.notes]
    if aim is not None and found["options"][found["best"]]["served_share"] < round(aim, 6):
        said.append(Caution(f"no option serves {aim * 100:g}%, so one that serves most was chosen"))
    found["notes"], found["warnings"] = set_apart(said)
    name = str(reading.spec.get("name") or path.stem)
    replace_files(
        {
            report: study_html(name, season, found),
            scenario: chosen_scenario(reading, trials.hubs, result.best, folder),
            figures: json.dumps(found, indent=1, ensure_ascii=False) + "\n",
        }
    )
    return Study(found, trials.made, trials.reused)
