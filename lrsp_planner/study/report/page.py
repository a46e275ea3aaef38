"""Fill the template, which has the style of a plan's report."""

from pathlib import Path

from markupsafe import Markup

from lrsp_planner import __version__
from lrsp_planner.outputs.exports import palette, text
from lrsp_planner.outputs.report.drawing_data import relief_uri
from lrsp_planner.outputs.report.templates import asset, environment
from lrsp_planner.outputs.report.wording import amount, reason
from lrsp_planner.study.findings import Json
from lrsp_planner.study.report import wording
from lrsp_planner.study.report.drawing import Map, axes
from lrsp_planner.study.season import Season

_HERE = Path(__file__).parent
_WORST_DAYS, _MISSED_PLACES = 5, 15


def study_html(name: str, season: Season, found: Json) -> str:
    ground, best = Map(season, found["sites"]), found["options"][found["best"]]
    planned = {(tuple(option["hubs"]), wording.fleet(option)) for option in found["options"]}
    sketched = sorted(
        found["sketched"], key=lambda o: (-o["days"], -o["served_share"], o["mean_cost"])
    )
    # Sketches on fewer days saw other orders, so their costs don't belong on the same chart.
    charted = [
        option
        for option in sketched
        if option["uavs"]
        and option["days"] == sketched[0]["days"]
        and (tuple(option["hubs"]), wording.fleet(option)) not in planned
    ]
    days = sorted(
        found["days"], key=lambda d: (d["served"] / d["orders"] if d["orders"] else 1, -d["cost"])
    )
    template = environment().from_string((_HERE / "study.html").read_text(encoding="utf-8"))
    return template.render(
        name=name,
        version=__version__,
        found=found,
        best=best,
        words=wording,
        amount=amount,
        reason=reason,
        text=text,
        palette=palette,
        map=ground,
        links=ground.links(found),
        axes=axes([*found["options"], *charted]),
        charted=charted,
        sketched=sketched,
        worst_days=days[:_WORST_DAYS],
        missed=found["missed"][:_MISSED_PLACES],
        relief_uri=Markup(relief_uri(ground.relief)),
        style=asset("report.css") + Markup((_HERE / "study.css").read_text(encoding="utf-8")),
    )
