"""The command line's flags."""

import argparse
import math
from collections.abc import Callable
from pathlib import Path

from lrsp_planner import __version__

_EXIT_STATUS = (
    "Exit status: 0 every task is served (check, compare: no violation); 1 a safe plan was "
    "written but some tasks are unassigned (check, compare: violations); 2 bad input."
)

_LANDED = (
    "this UAV has landed early: on its pad, or at a landing site, a hub, an order or LAT,LON, "
    "having left its track at TIME. Its take-off time says that it never left"
)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="lrsp", description="Plan drone deliveries in mountains.", epilog=_EXIT_STATUS
    )
    parser.add_argument("--version", action="version", version=f"lrsp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    init = command("init", "write a commented scenario to start from")
    init.add_argument(
        "path", nargs="?", type=Path, default=Path("scenario.yaml"), help="a file or a folder"
    )
    init.add_argument(
        "--example", action="store_true", help="write the bundled example, ready to plan"
    )

    plan = command("plan", "plan a scenario; write plan.json, the report and the exports")
    replan = command("replan", "plan the rest of a day that is under way, changing little")
    for planner in (plan, replan):
        planner.add_argument("scenario", type=Path, help="the scenario file (YAML)")
        _add_output_folder(planner)
        planner.add_argument(
            "--picture", action="store_true", help="also draw the routes in DIR/routes.png"
        )
        _add_search_flags(
            planner, "end within S seconds. A limit never lengthens the search: --effort does"
        )
    _add_replan_flags(replan)

    check = command("check", "verify a plan against its scenario and list each violation")
    world = command("world", "export a plan's terrain, zones and pads as a Gazebo world")
    compare = command("compare", "compare a simulated flight's true track with its plan")
    for reader in (check, world, compare):
        reader.add_argument("scenario", type=Path, help="the scenario file (YAML)")
        reader.add_argument("plan", type=Path, help="the plan file (JSON)")
    check.add_argument(
        "--earlier", type=Path, metavar="PLAN", help="also prove that it takes over from this plan"
    )
    _add_output_folder(world)
    compare.add_argument("track", type=Path, help="the terrain simulator's track.csv")
    compare.add_argument(
        "--tolerance",
        type=_whole_number(0, 100),
        default=3,
        metavar="PERCENT",
        help="how far a sortie's time may differ from the plan's (default: 3)",
    )

    wind = command("wind", "write a scenario's wind over its terrain: wind.tif and wind.png")
    wind.add_argument("scenario", type=Path, help="the scenario file (YAML)")
    _add_output_folder(wind)
    wind.add_argument(
        "--height",
        type=_above_zero("a height in metres", 10_000),
        default=10.0,
        metavar="M",
        help="above the ground (default: 10)",
    )
    wind.add_argument(
        "--at", default="0", metavar="TIME", help="seconds, or such as 09:30 (default: the start)"
    )

    _add_study_flags(command("study", "choose hubs and a fleet by planning many days"))

    schedule = command("schedule", "run the planner's scheduler on a vehicle-routing instance")
    schedule.add_argument("instance", type=Path, help="the instance file")
    schedule.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT.sol", help="the solution file"
    )
    schedule.add_argument(
        "--round",
        choices=["dimacs", "exact"],
        help="truncate each edge to 0.1, or round it to 0.001",
    )
    _add_search_flags(schedule, "search for S seconds, or less if --effort is spent sooner")
    return parser


def _add_output_folder(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="DIR", help="the output folder"
    )


def _add_replan_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("plan", type=Path, help="the plan that is being flown (JSON)")
    parser.add_argument(
        "--at",
        required=True,
        metavar="TIME",
        help="when the new plan takes over: seconds, or such as 09:30",
    )
    for flag, value, kind, meaning in (
        ("--ground", "UAV", str, "this UAV launches no more, until it is released"),
        ("--release", "UAV", str, "this UAV is no longer grounded or late"),
        ("--landed", "UAV[=PLACE][@TIME]", str, _LANDED),
        ("--late", "UAV=TIME", _uav_and_time, "this UAV can't launch before that time"),
        ("--recall", "UAV", str, "this UAV comes home with no more stops"),
        ("--failed", "ORDER", str, "this order's parcel was not handed over"),
    ):
        parser.add_argument(
            flag,
            type=kind,
            action="append",
            default=[],
            metavar=value,
            help=f"{meaning}; repeatable",  # type: ignore[arg-type]
        )


def _uav_and_time(text: str) -> tuple[str, str]:
    uav, sign, time_s = text.rpartition("=")
    if not sign:
        raise argparse.ArgumentTypeError(f"needs a UAV and a time, as in uav_1=7200, not {text!r}")
    return uav, time_s


def _add_study_flags(study: argparse.ArgumentParser) -> None:
    study.add_argument("scenario", type=Path, help="the scenario file (YAML)")
    study.add_argument(
        "--days",
        type=Path,
        nargs="+",
        action="extend",
        required=True,
        metavar="ORDERS",
        help="order files or folders of them: a file for each day, or with a column of dates",
    )
    _add_output_folder(study)
    study.add_argument(
        "--serve",
        type=_above_zero("a percentage", 100),
        metavar="PERCENT",
        help="choose the cheapest option that serves this share (default: about the most)",
    )
    where = study.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", type=_whole_number(1, 1024), metavar="N", help="default: one per core"
    )
    where.add_argument("--cluster", metavar="ADDRESS", help="a running Dask scheduler's")
    _add_solver_flags(study)


def _add_solver_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=_whole_number(0, 2**32 - 1),
        metavar="N",
        help="the same seed gives the same result",
    )
    parser.add_argument(
        "--effort",
        type=_above_zero("a number", 1000),
        metavar="X",
        help="search X times as long as usual: 10 for a better result, 0.1 for a quicker one",
    )


def _add_search_flags(parser: argparse.ArgumentParser, limit_help: str) -> None:
    _add_solver_flags(parser)
    parser.add_argument(
        "--time-limit", type=_above_zero("a number of seconds"), metavar="S", help=limit_help
    )
    parser.add_argument(
        "--threads", type=_whole_number(1, 1024), metavar="N", help="default: one per core"
    )


def _whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(
                f"needs a whole number from {least} to {most}, not {text!r}"
            )
        return int(text)

    return parse


def _above_zero(what: str, most: float = math.inf) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not (0 < number <= most and math.isfinite(number)):
            limit = f" and at most {most:g}" if math.isfinite(most) else ""
            raise argparse.ArgumentTypeError(f"needs {what} above 0{limit}, not {text!r}")
        return number

    return parse
