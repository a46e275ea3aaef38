"""Everything that `lrsp plan` writes into its folder."""

import contextlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from lrsp_planner.errors import InputError
from lrsp_planner.files.atomic import replace_files
from lrsp_planner.model import Plan, Scenario
from lrsp_planner.outputs.exports import GENERATOR
from lrsp_planner.outputs.exports.features import plan_features
from lrsp_planner.outputs.exports.flights import with_past_orders
from lrsp_planner.outputs.exports.geojson import routes_geojson
from lrsp_planner.outputs.exports.kml import routes_kml
from lrsp_planner.outputs.exports.schedule_csv import schedule_csv
from lrsp_planner.outputs.exports.text import title
from lrsp_planner.outputs.missions.file_names import file_names
from lrsp_planner.outputs.missions.qgc import MISSIONS, mission_files
from lrsp_planner.outputs.plan_file import load_plan, plan_to_json
from lrsp_planner.outputs.report.page import report_html

_USUAL_MISSION = re.compile(r"uav_\d+_\d+\.plan")


def write_outputs(
    scenario: Scenario,
    plan: Plan,
    folder: str | os.PathLike[str],
    *,
    picture: bool = False,
    on_remark: Callable[[str], None] | None = None,
    stored: Plan | None = None,
) -> list[Path]:
    """Write the plan file and its exports, all or none, and list them with the plan file first.

    ``on_remark`` is told of whatever an export had to leave out. The report says so too.
    ``stored`` is the same plan in another frame, for the plan file.
    """
    folder = Path(folder)
    remarks: list[str] = []
    rendered = _rendered(with_past_orders(scenario, plan), plan, picture, remarks)
    rendered = {"plan.json": plan_to_json(stored or plan), **rendered}
    files = {folder / name: data for name, data in rendered.items()}
    stale = [path for path in _earlier_exports(folder) if path not in files]
    # The plan file changes last, so whoever watches it finds its exports in place.
    replace_files(dict.fromkeys(stale) | dict(reversed(files.items())))
    if any(path.parent.name == MISSIONS for path in stale):
        with contextlib.suppress(OSError):  # it is not empty
            (folder / MISSIONS).rmdir()
    if on_remark:
        for remark in remarks:
            on_remark(remark)
    return list(files)


def require_spared(inputs: Iterable[Path], folder: Path) -> None:
    """Refuse a folder in which an export would replace the orders or the zones."""
    exports = [folder / name for name in ("schedule.csv", "routes.geojson", "routes.kml")]
    for path in inputs:
        if any(export.exists() and export.samefile(path) for export in exports):
            raise InputError(
                f"{path}: an export would overwrite this input; rename it, or choose another folder"
            )


def _rendered(
    scenario: Scenario, plan: Plan, picture: bool, remarks: list[str]
) -> dict[str, str | bytes]:
    missions = mission_files(scenario, plan, remarks.append)
    files: dict[str, str | bytes] = {
        "report.html": report_html(scenario, plan, remarks, missions),
        "schedule.csv": schedule_csv(scenario, plan),
    }
    if plan.frame.crs is not None:
        features = plan_features(scenario, plan)
        files["routes.geojson"] = routes_geojson(features)
        files["routes.kml"] = routes_kml(title(scenario), features)
    if picture:
        from lrsp_planner.outputs.exports.picture import picture_png  # matplotlib is slow to import

        files["routes.png"] = picture_png(scenario, plan)
    return files | {mission.path: mission.text for mission in missions.values()}


def _earlier_exports(folder: Path) -> Iterator[Path]:
    """The files that only some plans have. One left beside another plan could be flown."""
    missions = {path.name: path for path in folder.glob(f"{MISSIONS}/*.plan") if path.is_file()}
    own = set(filter(_USUAL_MISSION.fullmatch, missions))
    if own != missions.keys() and (folder / "plan.json").is_file():
        with contextlib.suppress(InputError):  # only the earlier plan tells its own from the user's
            own.update(file_names(load_plan(folder / "plan.json")))
    yield from (path for name, path in missions.items() if name in own)
    for path in (folder / f"routes.{kind}" for kind in ("geojson", "kml", "png")):
        with contextlib.suppress(OSError), path.open("rb") as file:
            if GENERATOR.encode() in file.read(100):
                yield path
