"""Send a scenario file to a planner node, print the schedule, and save the plan."""

from __future__ import annotations

import argparse
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import rclpy
from rclpy.client import Client
from rclpy.node import Node
from rclpy.utilities import remove_ros_args

from lrsp_planner.errors import InputError
from lrsp_planner.files.atomic import require_writable
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.model import HubSite, Plan, Scenario
from lrsp_planner.outputs.exports.summary import closing_lines, format_schedule
from lrsp_planner.outputs.exports.text import printable
from lrsp_planner.outputs.folder import write_outputs
from lrsp_planner.ros.messages.mission import mission_to_message
from lrsp_planner.ros.messages.plan import plan_from_message
from lrsp_planner.ros.running import ros_context
from lrsp_planner.srv import PlanMission

BAD_INPUT, NO_PLAN, INTERRUPTED = 2, 3, 130
_POLL_S = 0.1
_ENVELOPE_ROUNDS = 3


class NoPlanError(Exception):
    """The node is absent, busy or at fault."""


def main(args: Sequence[str] | None = None) -> int:
    words = list(args or sys.argv)
    arguments = _parser().parse_args(remove_ros_args(words)[1:])
    try:
        if arguments.output:
            require_writable(arguments.output)
        scenario = load_scenario(arguments.scenario)
        with ros_context(words):
            node = rclpy.create_node("plan_client")
            plan = request_plan(node, scenario, arguments.wait)
        print(format_schedule(plan))
        remarks: list[str] = []
        outcome = []
        if folder := arguments.output:
            write_outputs(scenario, plan, folder, picture=True, on_remark=remarks.append)
            outcome = [f"Wrote plan.json, report.html, routes.png and more in {folder}"]
        for line in closing_lines([*plan.notes, *remarks], plan.warnings, outcome):
            _say(line)
    except (InputError, NoPlanError) as error:
        print(f"plan_client: {printable(str(error))}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else NO_PLAN
    except KeyboardInterrupt:
        return INTERRUPTED
    return 1 if plan.unassigned else 0


def request_plan(node: Node, scenario: Scenario, wait_s: float) -> Plan:
    """A plan from the node's service, verified here against the scenario's own terrain."""
    from lrsp_planner.verify import verify_plan

    client = node.create_client(PlanMission, "plan_mission")
    _wait_for_service(client, wait_s)
    asked = scenario
    pads: list[list[float]] = []
    # An envelope has the true ground only where it is told to, and pads are the node's choice.
    for _ in range(_ENVELOPE_ROUNDS if scenario.terrain.envelope else 1):
        request = PlanMission.Request(mission=mission_to_message(asked, pads))
        plan = _plan_in(_call(node, client, request))
        if not (violations := verify_plan(scenario, plan)):
            return plan
        asked = _with_the_hubs_of(plan, scenario)
        pads += [sortie.trajectory[0, 1:3].tolist() for _, _, sortie in plan.sorties()]
    raise NoPlanError(f"the node's plan breaks a flight rule of the scenario: {violations[0]}")


def _with_the_hubs_of(plan: Plan, scenario: Scenario) -> Scenario:
    if scenario.hubs is None:
        return replace(scenario, hub_sites=[(hub.x, hub.y) for hub in plan.hubs])
    sites = scenario.hubs.sites or [HubSite(hub.id, hub.x, hub.y) for hub in plan.hubs]
    return replace(scenario, hubs=replace(scenario.hubs, sites=sites))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="plan_client",
        description=__doc__,
        epilog="Exit status: 0 all served; 1 tasks unassigned; 2 bad input; 3 no plan came back.",
        allow_abbrev=False,
    )
    parser.add_argument("scenario", type=Path, help="the scenario file (YAML)")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="for plan.json, its exports and routes.png"
    )
    parser.add_argument(
        "--wait", type=float, default=120.0, metavar="S", help="for the node to start (default 120)"
    )
    return parser


def _wait_for_service(client: Client, wait_s: float) -> None:
    deadline = time.monotonic() + wait_s
    if not client.wait_for_service(min(3.0, wait_s)):
        print("Waiting for the planner node...", file=sys.stderr)
    while not client.wait_for_service(_POLL_S):
        if time.monotonic() > deadline:
            raise NoPlanError(f"no node offered plan_mission within {wait_s:g} s")


def _call(node: Node, client: Client, request: PlanMission.Request) -> PlanMission.Response:
    future = client.call_async(request)
    while not future.done():
        was_there = client.service_is_ready()
        rclpy.spin_until_future_complete(node, future, timeout_sec=_POLL_S)
        if not (was_there or future.done()):
            raise NoPlanError("the planner node went away before it answered")
    return future.result()


def _plan_in(response: PlanMission.Response) -> Plan:
    if response.error_code == response.NONE:
        return plan_from_message(response.plan)
    node_side = response.BUSY, response.CANCELLED, response.INTERNAL_ERROR
    raise (NoPlanError if response.error_code in node_side else InputError)(response.error_msg)


def _say(text: str) -> None:
    print(printable(text))
