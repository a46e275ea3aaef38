"""What programs and stored files rely on. Add to public_surface.txt; never change a line of it.

test/ros pins the ROS interfaces, topics and parameters. test_first_release.py runs old programs.
"""

import argparse
import dataclasses
import inspect
import json
from pathlib import Path

import pytest

import lrsp_planner
from lrsp_planner import load_plan, load_scenario, model, plan_mission, save_plan, verify_plan
from lrsp_planner.cli.arguments import build_parser
from lrsp_planner.files.settings_file import settings_to_mapping
from lrsp_planner.verify import Violation
from lrsp_planner.verify.violation import Rule

HERE = Path(__file__).parent
STORED = HERE / "stored/v1"
RETURNED = [
    model.Frame,
    model.Hub,
    model.UavSchedule,
    model.Sortie,
    model.Stop,
    model.Unassigned,
    model.Totals,
    Violation,
    model.Search,
    model.HubScore,
    model.CostMap,
    model.Curve,
    model.Parcel,
    model.WaysDown,
    model.Diversion,
]
METHODS = [
    model.Terrain.from_grid,
    model.Terrain.ground_m,
    model.Zone.circle,
    model.Zone.polygon,
    model.Plan.sorties,
]


def arguments_of(function):
    for position, argument in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if argument.kind is argument.KEYWORD_ONLY else position
        default = "" if argument.default is argument.empty else f" = {argument.default!r}"
        yield f"{function.__qualname__}({place}) {argument.name}{default}"


def python_surface():
    for name in lrsp_planner.__all__:
        yield f"lrsp_planner.{name}"
        public = getattr(lrsp_planner, name)
        if dataclasses.is_dataclass(public) or inspect.isfunction(public):
            yield from arguments_of(public)
    for method in METHODS:
        yield from arguments_of(method)
    for record in RETURNED:
        yield from (f"{record.__name__}.{field.name}" for field in dataclasses.fields(record))
    yield from (f"reason {reason.value}" for reason in model.Reason)
    yield from (f"violation {rule.value}" for rule in Rule)
    for section in (model.Handling, model.Siting, model.PathWeights):
        yield from (f"setting {section.section}.{name}" for name in section.rules())


def command_line(parser, words="lrsp"):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from command_line(command, f"{words} {name}")
        else:
            yield from (
                f"{words} {flag}" for flag in action.option_strings or [action.dest.upper()]
            )


def surface():
    return [*python_surface(), *command_line(build_parser())]


def holds(whole, part):
    if isinstance(part, dict):
        return all(key in whole and holds(whole[key], value) for key, value in part.items())
    if isinstance(part, list):
        return len(whole) == len(part) and all(map(holds, whole, part))
    return whole == part


def test_names_arguments_and_flags_are_as_pinned():
    assert sorted(surface()) == sorted((HERE / "public_surface.txt").read_text().splitlines())


def test_nothing_of_the_first_release_has_gone_or_moved():
    assert set((STORED / "public_surface.txt").read_text().splitlines()) <= set(surface())


def test_a_stored_scenario_opens_whole_and_plans():
    scenario, stored = (
        load_scenario(STORED / "scenario.yaml"),
        json.loads((STORED / "plan.json").read_bytes()),
    )
    assert holds(settings_to_mapping(scenario.uav), stored["uav"])
    assert holds(settings_to_mapping(scenario.fleet), stored["fleet"])
    assert [
        (t.id, t.demand_kg, t.earliest_s, t.latest_s, t.priority) for t in scenario.tasks[:2]
    ] == [
        ("Hütte", 1.5, 0, 900, 2),
        ("mill", 1, 300, 1200, 1),
    ]
    east, north = scenario.terrain.frame.origin
    assert [(x + east, y + north) for x, y in scenario.hub_sites] == [
        (640800, 5195500),
        (640600, 5195400),
    ]
    mast, quarry = scenario.zones
    assert (mast.ceiling_m, mast.ceiling_reference, quarry.floor_m) == (200, "agl", 800)
    assert quarry.shape.area == pytest.approx(18750)
    assert [entry.task for entry in plan_mission(scenario).unassigned] == ["anvil"]


def test_a_stored_plan_opens_whole_and_is_still_safe(tmp_path):
    plan = load_plan(STORED / "plan.json")
    assert verify_plan(load_scenario(STORED / "scenario.yaml"), plan) == []
    save_plan(plan, tmp_path / "plan.json")
    again, stored = (
        json.loads((folder / "plan.json").read_bytes()) for folder in (tmp_path, STORED)
    )
    assert holds(again, stored)


def test_a_stored_network_opens_whole_and_is_still_safe(tmp_path):
    stored = HERE / "stored/v2"
    plan = load_plan(stored / "plan.json")
    assert verify_plan(load_scenario(stored / "scenario.yaml"), plan) == []
    save_plan(plan, tmp_path / "plan.json")
    assert holds(
        *(json.loads((folder / "plan.json").read_bytes()) for folder in (tmp_path, stored))
    )
