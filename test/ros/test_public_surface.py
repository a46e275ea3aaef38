"""Interfaces, topics and parameters are frozen. Add to surface.txt; never change a line of it."""

import importlib
import re
from collections import Counter, defaultdict
from pathlib import Path

import yaml
from rcl_interfaces.srv import DescribeParameters, ListParameters
from support.ros import wait_until
from support.ros_planner import small_mission
from support.shared import REPOSITORY

SURFACE = Path(__file__).with_name("surface.txt").read_text().splitlines()
FILES = sorted(file for kind in ("msg", "srv", "action") for file in REPOSITORY.glob(f"{kind}/*"))
STANDARD = re.compile(r"rcl_interfaces|type_description|tf2_msgs|_action/|use_sim_time")
CONSTANT = re.compile(r"\S+ [A-Z_]+=")


def pinned(kind):
    return [line.removeprefix(f"{kind} ") for line in SURFACE if line.startswith(f"{kind} ")]


def definitions(file):
    """Each line that is not blank or a comment, with the comment beside it or just above."""
    above = ""
    for line in file.read_text().splitlines():
        code, _, comment = line.partition("#")
        if code.strip():
            yield " ".join(code.split()), comment or above
        above = "" if code else comment


def parameter_names(planner):
    names = planner.peer.call(ListParameters, "planner/list_parameters").result.names
    return sorted(name for name in names if not STANDARD.search(name))


def flattened(tree, prefix=""):
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def test_the_interfaces_are_as_pinned_and_built():
    lines = [f"{file.name} {code}" for file in FILES for code, _ in definitions(file)]
    assert lines == pinned("interface")
    for file in FILES:
        assert hasattr(importlib.import_module(f"lrsp_planner.{file.parent.name}"), file.stem)


def test_the_first_releases_interfaces_only_gained_fields_at_their_ends():
    def parts(lines):
        """The fields and constants of each message, request, response and feedback."""
        found, passed = defaultdict(list), Counter()
        for line in lines:
            if line.startswith("interface "):
                _, file, code = line.split(" ", 2)
                passed[file] += code == "---"
                found[file, passed[file]].append(code)
        return found

    first = (REPOSITORY / "test/stored/v1/ros_surface.txt").read_text().splitlines()
    assert set(first) <= set(SURFACE)
    now = parts(SURFACE)
    for part, codes in parts(first).items():
        fields = [code for code in codes if not CONSTANT.match(code)]
        assert [code for code in now[part] if not CONSTANT.match(code)][: len(fields)] == fields
        assert set(codes) <= set(now[part])


def test_every_field_has_a_comment_and_every_number_its_unit():
    unit = re.compile(r"\b(m|s|kg|Wh?|degrees|unit|count|fraction|factor|id|codes|\w+_unit)\b")
    for file in FILES:
        for code, comment in definitions(file):
            if code != "---" and "=" not in code:
                is_number = re.match(r"float|u?int", code)
                assert unit.search(comment) if is_number else comment, f"{file.name}: {code}"


def test_the_topics_and_services_are_as_pinned(planner):
    planner.plan(small_mission())
    node, namespace = planner.peer.node, planner.node.namespace

    def offered(lookup):
        names = {
            f"{re.sub(r'uav_[0-9]+', 'uav_N', name.removeprefix(namespace + '/'))} {kinds[0]}"
            for name, kinds in lookup("planner", namespace)
        }
        return sorted(name for name in names if not STANDARD.search(name))

    topics = node.get_publisher_names_and_types_by_node
    wait_until(lambda: "uav_N" in str(offered(topics)))
    assert offered(topics) == pinned("topic")
    assert offered(node.get_service_names_and_types_by_node) == pinned("service")


def test_the_parameters_are_as_pinned_and_described(planner):
    names = parameter_names(planner)
    assert [f"{name} = {planner.get(name)!r}" for name in names] == pinned("parameter")
    described = planner.peer.call(DescribeParameters, "planner/describe_parameters", names=names)
    assert all(descriptor.description for descriptor in described.descriptors)


def test_the_shipped_parameter_file_holds_the_defaults(planner):
    text = (REPOSITORY / "config/planner.yaml").read_text()
    values = dict(flattened(yaml.safe_load(text)["/**/planner"]["ros__parameters"]))
    defaults = {name: planner.get(name) for name in parameter_names(planner)}
    assert values == {name: value for name, value in defaults.items() if value is not None}
    assert all(f"{name.split('.')[-1]}:" in text for name in defaults)


def test_rviz_asks_for_the_latched_messages():
    view = yaml.safe_load((REPOSITORY / "config/plan.rviz").read_text())["Visualization Manager"]
    topics = [display["Topic"] for display in view["Displays"]]
    assert {topic["Value"] for topic in topics} == {"/markers", "/fleet_markers", "/paths/uav_1"}
    assert {topic["Durability Policy"] for topic in topics} == {"Transient Local"}
    assert view["Global Options"]["Fixed Frame"] == "map"
