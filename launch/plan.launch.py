"""Start the planner node, and RViz if asked."""

import shutil
from pathlib import Path

from ament_index_python.packages import (
    PackageNotFoundError,
    get_package_prefix,
    get_package_share_directory,
)
from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

CONFIG = Path(get_package_share_directory("lrsp_planner"), "config")
PATHS = {
    "scenario": "A scenario file: the node's terrain, zones and settings. It is planned at once",
    "params_file": "ROS parameters, which override the scenario's settings",
    "output_folder": "Where each plan is saved",
}


def nodes(context):
    """Both are checked before either starts, since a later error would leave the first running."""
    return [*planner(context), *viewer(context)]


def viewer(context):
    if not IfCondition(LaunchConfiguration("rviz")).evaluate(context):
        return []
    try:
        folder = Path(get_package_prefix("rviz2"), "lib", "rviz2")
    except PackageNotFoundError:
        folder = None
    if not (folder and shutil.which("rviz2", path=folder)):
        raise FileNotFoundError("rviz:=true needs the package rviz2, which is not installed")
    return [Node(package="rviz2", executable="rviz2", arguments=["-d", str(CONFIG / "plan.rviz")])]


def planner(context):
    given = {name: LaunchConfiguration(name).perform(context) for name in PATHS}
    paths = {name: str(Path(text).expanduser().absolute()) for name, text in given.items() if text}
    # The shipped defaults would override a scenario's own limits.
    default_file = None if "scenario" in paths else str(CONFIG / "planner.yaml")
    file = paths.pop("params_file", default_file)
    if file and not Path(file).is_file():  # launch would warn, and plan without its limits
        raise FileNotFoundError(f"params_file: there is no file {file}")
    values = {name: ParameterValue(path, value_type=str) for name, path in paths.items()}
    return [
        Node(
            package="lrsp_planner",
            executable="planner",
            parameters=[item for item in (file, values) if item],
            output="screen",
            on_exit=Shutdown(),
        )
    ]


def generate_launch_description():
    return LaunchDescription(
        [
            *(
                DeclareLaunchArgument(name, default_value="", description=description)
                for name, description in PATHS.items()
            ),
            DeclareLaunchArgument("rviz", default_value="false", description="Start RViz too"),
            OpaqueFunction(function=nodes),
        ]
    )
