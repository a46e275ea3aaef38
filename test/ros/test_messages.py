"""The model survives the wire, and a message that is left alone loosens nothing."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from std_msgs.msg import Header
from support.ros import over_the_wire
from support.ros_planner import UTM, hillside, small_mission, small_scenario

from lrsp_planner import model, msg
from lrsp_planner.errors import InputError, SettingError, TerrainError, ZoneError
from lrsp_planner.files.settings_file import settings_to_mapping
from lrsp_planner.model.georeference import LONLAT, from_lonlat, to_lonlat
from lrsp_planner.outputs.plan_file import plan_to_json
from lrsp_planner.ros.messages.fields import to_points
from lrsp_planner.ros.messages.mission import (
    chosen_settings,
    mission_to_message,
    scenario_from_message,
)
from lrsp_planner.ros.messages.paths import paths_of, stamp
from lrsp_planner.ros.messages.plan import plan_from_message, plan_to_message
from lrsp_planner.ros.messages.terrain import terrain_from_message, terrain_to_message
from lrsp_planner.ros.messages.zone_fields import zones_from_messages

BATTERY = model.Battery(capacity_wh=500, empty_mass_kg=6, hover_power_w=800, cruise_power_w=700)
STRICT = model.Uav(min_clearance_m=55, max_pitch_deg=20, battery=BATTERY, handling=model.Handling())
NODE = {"objective": "energy", "uav": settings_to_mapping(STRICT), "fleet": {"max_uavs": 2}}
MOAT = shapely.box(0, 0, 90, 90) - shapely.box(20, 20, 70, 70) | shapely.box(40, 40, 50, 50)
ZONES = (
    model.Zone("moat", MOAT, floor_m=1600.0, ceiling_m=80.0, ceiling_reference="agl"),
    model.Zone.circle("mast", 600, 150, 70.0),
)


def received(mission, defaults=NODE):
    mission = over_the_wire(mission)
    site = model.Scenario(terrain_from_message(mission.terrain), ())
    return scenario_from_message(mission, site, defaults)


def full_plan(**changes):
    rows = [(5, 0, 0, 10), (15, 0, 0, 40), (25, 0, 90, 40), (35, -90, 90, 40), (45, -90, 90, 5)]
    stops = (model.Stop("Hütte", 25.0, 26.0, 27.0, 0.5, 410.0), model.Stop("b", 35.0, 35.0, 36.0))
    first = model.Sortie("hub", stops, np.array(rows, float), 245.0, 40.0, 1.5, 90.0)
    second = replace(first, trajectory=first.trajectory + np.array([100, 0, 0, 0]), energy_wh=None)
    search = model.Search(
        "woa-alns",
        2**32 - 1,
        (model.HubScore(1.0, 2.0, 3.0, 4.0, math.inf, 1, False),),
        model.CostMap((0.0, 1.0, 2.0, 3.0), np.array([[1, 2, np.nan], [4, 5, 6]])),
        (model.Curve("c", "iteration", "s", ((0.0, 9.0), (1.0, 8.0))),),
    )
    plan = model.Plan(
        model.Frame(**UTM),
        (model.Hub("hub", 0.0, 0.0, 10.0), model.Hub("other", 5.0, 6.0, 7.0)),
        (model.UavSchedule("uav_1", (first, second)),),
        (model.Unassigned("far", "beyond_battery", "too far"),),
        model.Totals(490.0, 80.0, 180.0, 700.0),
        "energy",
        STRICT,
        model.Fleet(),
        ZONES,
        "09:30:00",
        ("a note",),
        search,
        ("a warning",),
    )
    return replace(plan, **changes)


@pytest.mark.parametrize("changes", [{}, {"uav": None, "fleet": None, "search": model.Search()}])
def test_a_plan_survives_the_wire(changes):
    plan = full_plan(**changes)
    message = over_the_wire(plan_to_message(plan))
    assert plan_to_json(plan_from_message(message)) == plan_to_json(plan)
    (schedule,) = message.schedules
    assert [(s.takeoff_s, s.landing_s) for s in schedule.sorties] == [(5, 45), (105, 145)]
    assert schedule.pad.z == 10


@pytest.mark.parametrize(
    "damage", [lambda m: m.trajectories.pop(), lambda m: m.trajectories[0].z.pop()]
)
def test_a_plan_with_a_damaged_trajectory_is_refused(damage):
    message = plan_to_message(full_plan())
    damage(message)
    with pytest.raises(InputError, match="uav_1 sortie"):
        plan_from_message(message)


@pytest.mark.parametrize("uav", [STRICT, model.Uav(endurance_s=None, min_clearance_m=0)])
def test_a_scenario_survives_the_wire_whatever_the_nodes_defaults(uav):
    tasks = [model.Task("a", 900, 40, demand_kg=1, earliest_s=5, latest_s=90, priority=3)]
    solver = model.Solver(seed=7, without=("annealing",), siting=model.Siting(candidates=3))
    sent = small_scenario(
        tasks=[*tasks, model.Task("open", 50, 50)],
        zones=ZONES,
        hub_sites=[(100, 100), (200, 300)],
        uav=uav,
        solver=solver,
        name="day",
        start_time="2026-05-01T09:30:00+02:00",
        notes=["checked"],
        warnings=["look first"],
    )
    got = received(mission_to_message(sent))
    for name in vars(sent).keys() - {"terrain"}:
        assert getattr(got, name) == getattr(sent, name), name
    assert got.terrain.frame == sent.terrain.frame
    assert np.array_equal(got.terrain.ground_m(sent.task_xy), sent.terrain.ground_m(sent.task_xy))


def test_an_untouched_mission_keeps_every_limit_of_the_node():
    chosen = chosen_settings(over_the_wire(msg.Mission()), NODE)
    assert (chosen["uav"], chosen["fleet"].max_uavs, chosen["objective"]) == (STRICT, 2, "energy")


def test_zero_and_no_limit_are_said_explicitly():
    mission = msg.Mission(
        uav=msg.UavLimits(min_clearance_m=[0.0], max_pitch_deg=[math.inf], no_handling=True),
        fleet=msg.FleetLimits(max_uavs=[msg.FleetLimits.UNLIMITED]),
    )
    mission.uav.battery.reserve = [0.5]
    chosen = chosen_settings(over_the_wire(mission), NODE)
    battery = replace(BATTERY, reserve=0.5)
    assert chosen["uav"] == model.Uav(min_clearance_m=0, battery=battery)
    assert chosen["fleet"].max_uavs is None


def test_a_battery_both_given_and_refused_is_an_error():
    uav = msg.UavLimits(battery=msg.Battery(reserve=[0.5]), no_battery=True)
    with pytest.raises(SettingError, match="no_battery"):
        chosen_settings(msg.Mission(uav=uav), NODE)


def test_a_plain_grid_runs_east_and_north_from_its_corner():
    grid = msg.ElevationMap(columns=3, rows=2, resolution_m=10.0, corner_x=100.0, corner_y=-20.0)
    grid.heights_m = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]
    ground_m = terrain_from_message(grid).ground_m([(105, -15), (125, -15), (105, -5), (110, -10)])
    assert ground_m == pytest.approx([1, 3, 4, 3])


def test_an_envelope_is_exact_at_spot_heights_and_never_too_low_elsewhere():
    upper = hillside()
    envelope = model.Envelope(upper.heights_m - 4, lambda xy: upper.surface_m(xy) - 3)
    message = terrain_to_message(replace(upper, envelope=envelope), [(300, 400)])
    got, xy = terrain_from_message(over_the_wire(message)), [(300, 400), (301, 400)]
    assert got.ground_m(xy) - upper.ground_m(xy) == pytest.approx([-3, 0])
    assert np.array_equal(got.lower_m, envelope.lower_m)
    message.spot_heights[0].z -= 10
    with pytest.raises(TerrainError, match="between lower_m and heights_m"):
        terrain_from_message(message)


def test_positions_may_be_longitude_and_latitude():
    mission, frame = small_mission(), model.Frame(**UTM)
    mission.position_crs = LONLAT
    for item in (*mission.tasks, *mission.zones, *mission.hub_sites):
        item.x, item.y = to_lonlat(frame, (item.x, item.y)).tolist()
    # Its southern edge is a parallel, which bulges 28 m past the straight line between its ends.
    ring = msg.Ring(x=[10.6, 11.08, 11.08, 10.6], y=[46.9, 46.9, 46.852, 46.852])
    mission.zones.append(msg.Zone(id="wide", rings=[ring]))
    got = received(mission)
    assert got.task_xy == pytest.approx(small_scenario().task_xy, abs=1e-3)
    assert got.hub_sites[0] == pytest.approx((150, 150), abs=1e-3)
    on_edge = shapely.Point(from_lonlat(frame, (10.8411, 46.852)))
    assert got.zones[1].shape.covers(on_edge)
    assert got.zones[1].shape.boundary.distance(on_edge) < 0.1


def placed(*zones, crs=LONLAT, origin=UTM["origin"]):
    site = model.Scenario(hillside(crs=UTM["crs"], origin=origin), ())
    return scenario_from_message(msg.Mission(position_crs=crs, zones=zones), site, NODE)


def lonlat_box(name, west, south, east, north):
    ring = msg.Ring(x=[west, east, east, west], y=[south, south, north, north])
    return msg.Zone(id=name, rings=[ring])


def test_no_zone_is_lost_in_silence():
    with pytest.raises(ZoneError, match="swapped"):
        placed(msg.Zone(x=46.853, y=10.84, radius_m=100.0))
    got = placed(
        lonlat_box("world", -180.0, -60.0, 180.0, 60.0), lonlat_box("far", 98.0, -1.0, 101.0, 1.0)
    )
    assert [zone.shape.covers(shapely.box(*got.terrain.bounds)) for zone in got.zones] == [True]
    assert got.notes[0].endswith("left out: far")
    in_utm = msg.Zone(id="mast", x=640_500.0, y=5_190_500.0, radius_m=100.0)
    assert placed(in_utm, crs="").notes[0].endswith("is position_crs missing? mast")


def test_a_circle_in_degrees_keeps_its_radius_on_the_ground():
    origin = (900_000.0, 5_194_000.0)  # where a UTM metre is 0.16% short
    lon, lat = to_lonlat(model.Frame(UTM["crs"], origin), (0, 0)).tolist()
    (zone,) = placed(msg.Zone(x=lon, y=lat, radius_m=3500.0), origin=origin).zones
    assert zone.radius_m == pytest.approx(3505.5, abs=0.2)


def test_a_zone_across_the_antimeridian_takes_the_short_way():
    terrain = hillside(crs="EPSG:32760", origin=(819_000.0, 8_140_000.0))
    ring = msg.Ring(x=[179.99, -179.99, -179.99, 179.99], y=[-16.81, -16.81, -16.79, -16.79])
    mission = msg.Mission(position_crs=LONLAT, zones=[msg.Zone(rings=[ring])])
    (zone,) = scenario_from_message(mission, model.Scenario(terrain, ()), NODE).zones
    assert zone.shape.area == pytest.approx(2130 * 2213, rel=0.01)
    assert zone.shape.contains(shapely.Point(from_lonlat(terrain.frame, (180, -16.8))))


def test_overlapping_outlines_of_one_zone_are_joined():
    rings = [msg.Ring(x=[x, x + 2, x + 2, x], y=[0.0, 0.0, 2.0, 2.0]) for x in (0.0, 1.0)]
    (zone,) = zones_from_messages([msg.Zone(rings=rings)])
    assert zone.shape.equals(shapely.box(0, 0, 3, 2))


def test_poses_have_their_planned_times_and_face_along_the_track():
    plan = full_plan()
    (path,) = paths_of(plan, Header(stamp=stamp(1000 * 10**9), frame_id="site"))
    rows = np.vstack([sortie.trajectory for _, _, sortie in plan.sorties()])
    assert [pose.pose.position for pose in path.poses] == to_points(rows[:, 1:])
    assert [pose.header.stamp.sec for pose in path.poses] == list(1000 + rows[:, 0])
    assert {pose.header.frame_id for pose in path.poses} == {"site"}
    turns = [pose.pose.orientation for pose in path.poses]
    yaws = [math.degrees(2 * math.atan2(turn.z, turn.w)) for turn in turns]
    assert [*yaws[:3], *yaws[-2:]] == pytest.approx([90, 90, 180, 180, 180])


def test_a_dated_start_is_the_paths_time_zero():
    (path,) = paths_of(full_plan(start_time="2026-01-01T01:00:00+01:00"), Header())
    assert path.poses[0].header.stamp.sec == 1_767_225_600 + 5
