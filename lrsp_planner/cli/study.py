"""`lrsp study`: which hubs, and how many UAVs."""

from argparse import Namespace

from lrsp_planner.cli.progress import shown_progress
from lrsp_planner.control import available_threads
from lrsp_planner.outputs.exports.summary import closing_lines
from lrsp_planner.outputs.exports.text import counted
from lrsp_planner.study.cluster import Cluster, require_dask
from lrsp_planner.study.report import wording
from lrsp_planner.study.run import FILES, run_study


def study_season(arguments: Namespace) -> tuple[list[str], bool]:
    """The lines to show, and whether the choice serves every order."""
    require_dask()
    workers = arguments.workers or available_threads()
    with shown_progress() as progress, Cluster(workers, arguments.cluster) as cluster:
        found, made, reused = run_study(
            arguments.scenario,
            arguments.days,
            arguments.output,
            cluster,
            aim=arguments.serve and arguments.serve / 100,
            progress=progress,
            seed=arguments.seed,
            effort=arguments.effort,
        )
    best = found["options"][found["best"]]
    rows = [
        f"{'*' if option is best else ' '} {wording.percent(option['served_share']):>6} "
        f"{option['mean_cost']:>11,.0f} {found['cost_unit']:<2}  {wording.named(option)}"
        for option in found["options"]
    ]
    lines = [
        "  Served     Cost a day  Option",
        *rows,
        f"Chosen on {counted(best['days'], 'day')}: {wording.named(best)}.",
        wording.verdict(found),
        f"{counted(made, 'new result')}, and {reused:,} kept from before",
        f"Wrote {', '.join(FILES)} in {arguments.output}",
    ]
    return closing_lines(found["notes"], found["warnings"], lines), not found["missed"]
