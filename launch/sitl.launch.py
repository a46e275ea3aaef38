"""Plan a scenario, and fly it on simulated PX4 vehicles. Call the start service to launch them."""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction, Shutdown
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch.logging import launch_config
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

# Each argument's parameter of the simulator node, its default, and its meaning.
NUMBERS = {
    "speed": ("speed", "1", "Simulated seconds for each real second"),
    "wind_speed_mps": (
        "wind.speed_mps",
        "0",
        "A mean wind in place of the scenario's",
    ),
    "wind_from_deg": ("wind.from_deg", "0", "Where it blows from: 0 is north, 90 east"),
    "wind_gust_mps": ("wind.gust_mps", "0", "Its speed in the strongest gusts; 0 is none"),
}


def vehicles(context):
    def given(name):
        return LaunchConfiguration(name, default="").perform(context)

    def path(name):
        absolute = str(Path(given(name)).expanduser().absolute())
        return {name: ParameterValue(absolute, value_type=str)} if given(name) else {}

    def number(name):
        try:
            return float(given(name))
        except ValueError:
            raise ValueError(f"{name} must be a number, not {given(name)!r}") from None

    # These vehicles are new, so what an earlier simulation delivered must not count.
    journal = str(Path(launch_config.log_dir, "px4_bridge.journal"))
    parameters = {
        "px4_simulator": {
            **path("px4_dir"),
            **path("output_folder"),
            **{parameter: number(name) for name, (parameter, *_) in NUMBERS.items()},
            "simulator": given("simulator"),
            "distance_sensor": IfCondition(given("distance_sensor")).evaluate(context),
        },
        "px4_bridge": {
            "configure_vehicles": True,
            "rehearsal": True,
            "journal": ParameterValue(journal, value_type=str),
        },
    }
    return [
        Node(
            package="lrsp_planner",
            executable=executable,
            parameters=[{**path("scenario"), **values}],
            output="screen",
            on_exit=Shutdown(),
        )
        for executable, values in parameters.items()
    ]


def check(context):
    """Read every argument before the planner starts, since a later error would leave it running."""
    vehicles(context)


def generate_launch_description():
    planner = PythonLaunchDescriptionSource(str(Path(__file__).with_name("plan.launch.py")))
    return LaunchDescription(
        [
            DeclareLaunchArgument("scenario", description="The scenario file to plan and fly"),
            DeclareLaunchArgument("px4_dir", description="PX4's source folder, built for SITL"),
            DeclareLaunchArgument(
                "simulator",
                default_value="sih",
                choices=["sih", "terrain", "gazebo"],
                description="PX4's own flat one, this package's with terrain and wind, or Gazebo",
            ),
            *(
                DeclareLaunchArgument(name, default_value=default, description=description)
                for name, (_, default, description) in NUMBERS.items()
            ),
            DeclareLaunchArgument(
                "distance_sensor",
                default_value="true",
                description="Whether the terrain simulator's UAVs have one",
            ),
            OpaqueFunction(function=check),
            IncludeLaunchDescription(planner),
            OpaqueFunction(function=vehicles),
        ]
    )
