"""What each command does. Each imports only what it needs, to start quickly."""

import shlex
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from lrsp_planner.cli.progress import shown_progress
from lrsp_planner.cli.streams import emit
from lrsp_planner.errors import HubError
from lrsp_planner.model import Plan, Scenario
from lrsp_planner.model.clock import Clock
from lrsp_planner.outputs.exports.text import printable

_EXPORT_S, _EXPORT_S_PER_TASK = 0.3, 0.005
_LEAST_SEARCH_S = 0.01


def init(arguments: Namespace) -> int:
    from lrsp_planner.inputs.template import write_template

    path = write_template(arguments.path, example=arguments.example)
    first = "Plan it" if arguments.example else "Edit it, then plan it"
    _say([f"Wrote {path}. {first} with:", f"  lrsp plan {shlex.quote(str(path))} -o out"])
    return 0


def plan(arguments: Namespace) -> int:
    from lrsp_planner.pipeline import plan_mission

    return _planned(arguments, plan_mission)


def replan(arguments: Namespace) -> int:
    from lrsp_planner.cli.replan import states_of
    from lrsp_planner.inputs.scenario_file import flag_times
    from lrsp_planner.outputs.plan_file import load_plan
    from lrsp_planner.pipeline import replan_mission

    earlier, times = load_plan(arguments.plan), flag_times(arguments.scenario)
    at_s = times.seconds("--at", arguments.at)

    def replanner(scenario: Scenario, **options: Any) -> Plan:
        states = states_of(arguments, scenario, earlier, at_s, times)
        return replan_mission(scenario, earlier, at_s, states=states, **options)

    return _planned(arguments, replanner, earlier, at_s)


def _planned(
    arguments: Namespace,
    planner: Callable[..., Plan],
    earlier: Plan | None = None,
    at_s: float = 0.0,
) -> int:
    from lrsp_planner.day.frames import Frames
    from lrsp_planner.day.notices import emergencies
    from lrsp_planner.files.atomic import require_writable
    from lrsp_planner.inputs.scenario_file import read_scenario
    from lrsp_planner.outputs.exports.summary import closing_lines, format_schedule
    from lrsp_planner.outputs.folder import require_spared, write_outputs
    from lrsp_planner.pipeline import with_solver

    require_writable(arguments.output)
    with shown_progress() as progress:
        scenario, inputs = read_scenario(arguments.scenario, False, earlier, progress, at_s)
        require_spared(inputs, arguments.output)
        try:
            result = planner(
                with_solver(scenario, effort=arguments.effort),
                seed=arguments.seed,
                time_limit_s=_search_time_s(arguments, scenario),
                threads=arguments.threads,
                progress=progress,
            )
        except HubError as error:
            # A warning about a zone file may hold the cure.
            hints = "".join(
                f" Warning: {text}" for text in scenario.warnings if "zone" in str(error)
            )
            raise HubError(f"{arguments.scenario}: {error}{'.' * bool(hints)}{hints}") from None
    remarks: list[str] = []
    drawn = Frames(result, scenario).earlier if earlier else result  # in the terrain's frame
    written = write_outputs(
        scenario,
        drawn,
        arguments.output,
        picture=arguments.picture,
        on_remark=remarks.append,
        stored=result,
    )
    emit(format_schedule(result) + "\n", sys.stdout)
    names = dict.fromkeys(path.relative_to(arguments.output).parts[0] for path in written)
    wrote = f"Wrote {', '.join(names)} in {arguments.output}"
    _say(closing_lines([*result.notes, *remarks], result.warnings, [wrote]))
    return 1 if result.unassigned or emergencies(result) else 0


def check(arguments: Namespace) -> int:
    from lrsp_planner.day.notices import emergencies, given_up
    from lrsp_planner.inputs.scenario_file import load_scenario
    from lrsp_planner.jit import announcing_compiles
    from lrsp_planner.outputs.plan_file import load_plan
    from lrsp_planner.verify import verify_plan, verify_takeover
    from lrsp_planner.verify.copies import verify_copies

    stored = load_plan(arguments.plan)
    takeover = verify_takeover(load_plan(arguments.earlier), stored) if arguments.earlier else []
    with shown_progress() as progress, announcing_compiles(progress):
        scenario = load_scenario(arguments.scenario, for_plan=stored, progress=progress)
        looser, warnings = verify_copies(scenario, stored)
        violations = verify_plan(scenario, stored) + takeover + looser
    if stored.replanned_at_s is not None:
        warnings.append(
            f"The plan was replanned at {Clock(scenario.start_time).at(stored.replanned_at_s)}. "
            "The flights before that are history, and were not checked."
        )
    warnings += [f"{name} is an emergency: {given_up(s)}." for _, name, s in emergencies(stored)]
    scenario = replace(scenario, warnings=(*scenario.warnings, *warnings))
    return _verdict(scenario, violations)


def compare(arguments: Namespace) -> int:
    from lrsp_planner.inputs.scenario_file import load_scenario
    from lrsp_planner.jit import announcing_compiles
    from lrsp_planner.outputs.plan_file import load_plan
    from lrsp_planner.px4.simulation.comparison import compare_track, report_lines
    from lrsp_planner.px4.simulation.track_file import load_track

    stored, track = load_plan(arguments.plan), load_track(arguments.track)
    with shown_progress() as progress, announcing_compiles(progress):
        scenario = load_scenario(arguments.scenario, for_plan=stored, progress=progress)
        comparison = compare_track(scenario, stored, track, arguments.tolerance / 100)
    _say(report_lines(comparison))
    return _verdict(scenario, comparison.violations)


def world(arguments: Namespace) -> int:
    from lrsp_planner.inputs.scenario_file import load_scenario
    from lrsp_planner.outputs.plan_file import load_plan
    from lrsp_planner.px4.simulation.gazebo import World

    stored = load_plan(arguments.plan)
    exported = World(load_scenario(arguments.scenario, for_plan=stored), stored)
    _say([f"Wrote {exported.write(arguments.output)}"])
    return 0


def wind(arguments: Namespace) -> int:
    from lrsp_planner.cli.wind import write_wind
    from lrsp_planner.inputs.scenario_file import flag_times

    at_s = flag_times(arguments.scenario).seconds("--at", arguments.at)
    with shown_progress() as progress:
        lines = write_wind(arguments.scenario, arguments.output, arguments.height, at_s, progress)
    _say(lines)
    return 0


def study(arguments: Namespace) -> int:
    from lrsp_planner.cli.study import study_season

    lines, serves_all = study_season(arguments)
    _say(lines)
    return 0 if serves_all else 1


def schedule(arguments: Namespace) -> int:
    from lrsp_planner.cli.schedule import schedule_instance
    from lrsp_planner.jit import announcing_compiles

    with shown_progress() as progress, announcing_compiles(progress):
        result = schedule_instance(
            arguments.instance,
            arguments.output,
            seed=arguments.seed or 0,
            effort=arguments.effort,
            time_limit_s=arguments.time_limit,
            threads=arguments.threads,
            rounding=arguments.round,
            progress=progress,
        )
    left = f", {len(result.unassigned)} customers unassigned" if result.unassigned else ""
    routes = len(result.rotations)
    _say([f"Cost {result.cost:.2f} with {routes} routes{left}. Wrote {arguments.output}"])
    return 1 if result.unassigned else 0


def _search_time_s(arguments: Namespace, scenario: Scenario) -> float:
    """The time limit covers the whole command, so reading and writing come off the search."""
    limit_s = arguments.time_limit or scenario.solver.time_limit_s
    spent_s = time.monotonic() - arguments.started
    exports_s = _EXPORT_S + _EXPORT_S_PER_TASK * len(scenario.tasks)
    return float(max(limit_s - spent_s - exports_s, _LEAST_SEARCH_S))


def _verdict(scenario: Scenario, violations: Sequence[object]) -> int:
    from lrsp_planner.outputs.exports.summary import closing_lines

    count = len(violations)
    verdict = f"{count} violation{'s' * (count > 1)}" if count else "No violation"
    _say(closing_lines(scenario.notes, scenario.warnings, [*map(str, violations), verdict]))
    return 1 if count else 0


def _say(lines: Iterable[str]) -> None:
    for line in lines:
        emit(printable(line) + "\n", sys.stdout)


BY_NAME: dict[str, Callable[[Namespace], int]] = {
    command.__name__: command
    for command in (init, plan, replan, check, compare, world, wind, study, schedule)
}
