"""`lrsp study`: a second worker, a rerun, and its choice beside siting from a single day."""

from __future__ import annotations

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import parser_with_data, print_table, run_lrsp
from lrsp_planner import Scenario, plan_mission
from lrsp_planner.cli.progress import shown_progress
from lrsp_planner.control import Control, available_threads
from lrsp_planner.study.cluster import Cluster
from lrsp_planner.study.options import Option, score_of
from lrsp_planner.study.reading import read_season
from lrsp_planner.study.run import KEPT, run_study
from lrsp_planner.study.trials import Trials


def speed(scenario: Path, days: list[Path], folder: Path, effort: float) -> None:
    def study(name: str, workers: int) -> float:
        flags = "-o", folder / name, "--workers", workers, "--effort", effort
        return run_lrsp("study", scenario, "--days", *days, *flags).wall_s

    one, two, again = study("one", 1), study("two", 2), study("two", 2)
    results = {(folder / name / "study.json").read_bytes() for name in ("one", "two")}
    times = f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", f"{again:.1f} s"
    print_table(
        ["Days", "One worker", "Two", "Ratio", "Rerun", "Share of two's time", "Same result"],
        [[len(days), *times, f"{again / two:.1%}", "yes" if len(results) == 1 else "NO"]],
    )


def sited_from(day: Scenario) -> Option:
    """The hubs and the UAVs that `lrsp plan` uses for one day."""
    plan = plan_mission(day, threads=1)
    mix = [sum(uav.type == kind.id for uav in plan.uavs) for kind in day.types]
    return Option(tuple(hub.id for hub in plan.hubs), tuple(mix))


def unseen_days(scenario: Path, days: list[Path], folder: Path, count: int) -> None:
    season = read_season(scenario, days).season
    singles = season.choosing[:: max(len(season.choosing) // count, 1)][:count]
    with Cluster(available_threads()) as cluster, shown_progress() as progress:
        with ThreadPoolExecutor(1) as pool:
            rivals = pool.map(sited_from, [day.on(season.base) for day in singles])
            found = run_study(scenario, days, folder, cluster, progress=progress).findings
        best = found["options"][found["best"]]
        options = {"The study": Option(tuple(best["hubs"]), tuple(best["types"].values()))}
        options |= {f"{day.name} alone": own for day, own in zip(singles, rivals, strict=True)}
        trials = Trials(season, cluster, folder / KEPT, Control())
        testing = Control(progress=progress, stage="Planning unseen days")
        outcomes = trials.outcomes([*options.values()], season.unseen, True, testing)
    scores = {name: score_of(own, outcomes[own], trials.base) for name, own in options.items()}
    kinds = ", ".join(str(kind.id) for kind in season.base.types)
    print_table(
        ["Chosen by", "Hubs", f"UAVs ({kinds})", "Served", "Cost a day"],
        (
            [name, ", ".join(option.hubs), option.mix, f"{share:.1%}", f"{cost:,.0f} s"]
            for name, (option, share, cost, _) in scores.items()
        ),
    )


def main() -> None:
    parser = parser_with_data(__doc__)
    parser.add_argument("--only", choices=["speed", "unseen"])
    parser.add_argument("--days", type=int, help="take the first so many days")
    parser.add_argument("--effort", type=float, default=1.0, help="of the timed studies")
    parser.add_argument("--singles", type=int, default=4, help="days to site from, each alone")
    parser.add_argument("--keep", type=Path, help="a folder for the study of unseen days")
    arguments = parser.parse_args()
    scenario = arguments.data / "scenarios/missoula_network.yaml"
    days = sorted((arguments.data / "scenarios/missoula_days").glob("*.csv"))[: arguments.days]
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.only != "unseen":
            speed(scenario, days, Path(scratch), arguments.effort)
        if arguments.only != "speed":
            unseen_days(scenario, days, arguments.keep or Path(scratch), arguments.singles)


if __name__ == "__main__":
    main()
