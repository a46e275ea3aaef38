"""Hubs, types, timed zones and weather: on the wire, and laid over the node's own."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely
from std_msgs.msg import Header
from support.network import HEAVY, network
from support.ros import over_the_wire

from lrsp_planner import model, msg
from lrsp_planner.errors import HubError, SettingError
from lrsp_planner.files.settings_file import settings_to_mapping
from lrsp_planner.model.georeference import LONLAT, to_lonlat
from lrsp_planner.outputs.plan_file import plan_to_json
from lrsp_planner.ros.messages.fields import from_points
from lrsp_planner.ros.messages.mission import mission_to_message, scenario_from_message
from lrsp_planner.ros.messages.plan import plan_from_message, plan_to_message
from lrsp_planner.ros.messages.uav_types import own_types
from lrsp_planner.ros.plan_markers import plan_markers

WESTERLY = model.Weather(wind=[model.Wind(speed_mps=4, from_deg=270)], wind_error_mps=1)
THIN = replace(HEAVY, battery=replace(HEAVY.battery, air_density_kg_m3=1.0))


def answered(mission, site):
    """The scenario that a node with this ``site`` makes of a request."""
    defaults = {name: settings_to_mapping(getattr(site, name)) for name in ("uav", "fleet")}
    defaults |= {"objective": "time", "uav_types": own_types(site)}
    return scenario_from_message(over_the_wire(mission), site, defaults)


def test_a_networks_plan_survives_the_wire():
    plan = replace(network()[1], weather=WESTERLY)
    assert plan_to_json(plan_from_message(over_the_wire(plan_to_message(plan)))) == plan_to_json(
        plan
    )


def test_a_network_survives_the_wire_whatever_the_node_has():
    site = network(uav=THIN, fleet=model.Fleet(max_wait_s=60), zones=(), weather=WESTERLY)[0]
    sent = network(uav=THIN)[0]
    area = shapely.box(0, 0, 90, 90) - shapely.box(20, 20, 70, 70)
    sites = [replace(place, capacity_kg=40, opening_cost=5) for place in sent.hubs.sites]
    sent = replace(sent, hubs=model.Hubs(max=None, sites=sites, area=area, max_elevation_m=-20))
    got = answered(mission_to_message(sent), site)
    for name in vars(sent).keys() - {"terrain"}:
        assert getattr(got, name) == getattr(sent, name), name
    plain = model.Scenario(site.terrain, ())
    got = answered(mission_to_message(plain), site)
    assert (got.uav_types, got.hubs, got.weather, got.fleet) == ((), None, None, plain.fleet)


def test_a_forecast_survives_the_wire():
    velocities = np.random.default_rng(0).normal(size=(2, 3, 4, 5, 2))
    cell_map = model.CellMap.regular((-1000, -700), (500, 500))
    forecast = model.Forecast([0, 900], [10, 80, 120], velocities, cell_map, 7200, True)
    sent = network(weather=model.Weather(wind=forecast, temperature_c=-5))[0]
    got = answered(mission_to_message(sent), model.Scenario(sent.terrain, ())).weather
    assert np.array_equal(got.wind.velocity_mps, velocities)
    assert np.array_equal(got.wind.cell_map.coefficients, cell_map.coefficients)
    assert (got.wind.until_s, got.wind.follows_terrain, got.temperature_c) == (7200, True, -5)


def test_an_untouched_mission_keeps_the_nodes_network_and_weather():
    site = network(weather=WESTERLY)[0]
    got = answered(msg.Mission(start_time="08:00:00"), site)
    for name in ("hubs", "uav_types", "weather", "zones", "warnings"):
        assert getattr(got, name) == getattr(site, name), name
    cold = answered(msg.Mission(weather=msg.Weather(temperature_c=[-9.0])), site)
    assert cold.weather == replace(WESTERLY, temperature_c=-9)


@pytest.mark.parametrize("start_time", ["", "13:00"])
def test_the_nodes_times_are_not_trusted_on_another_day(start_time):
    got = answered(msg.Mission(start_time=start_time), network(weather=WESTERLY)[0])
    assert not any(zone.is_timed for zone in got.zones)
    zones, wind = got.warnings
    assert zones.endswith("count as always closed: rescue") and "another start_time (08:00)" in wind


def test_the_nodes_changing_wind_is_refused_for_another_start():
    rising = [model.Wind(speed_mps=speed, from_deg=0, time_s=600 * speed) for speed in (0, 9)]
    with pytest.raises(SettingError, match="a wind of its own, or no_weather"):
        answered(msg.Mission(start_time="13:00"), network(weather=model.Weather(wind=rising))[0])


def test_a_requests_limits_reach_the_nodes_types_or_it_is_told():
    site = network(zones=())[0]
    site = replace(site, uav_types=[replace(kind, hub="valley") for kind in site.uav_types])
    got = answered(msg.Mission(uav=msg.UavLimits(min_clearance_m=[60.0]), auto_hub=True), site)
    assert [(kind.uav.min_clearance_m, kind.hub) for kind in got.uav_types] == [
        (40, None),
        (60, None),
    ]
    assert got.warnings == ("the node's UAV type heavy keeps its own uav.min_clearance_m",)


def test_a_requests_types_are_laid_over_its_uav_and_a_fault_names_the_type():
    site = model.Scenario(network()[0].terrain, ())
    big = msg.UavType(id="big", count=[0], uav=msg.UavLimits(capacity_kg=[9.0]))
    mission = msg.Mission(uav=msg.UavLimits(ceiling_m=[3000.0]), uav_types=[big])
    wanted = model.UavType("big", model.Uav(capacity_kg=9, ceiling_m=3000), count=0)
    assert answered(mission, site).uav_types == (wanted,)
    big.uav.capacity_kg = [-1.0]
    with pytest.raises(SettingError, match=r"UAV type 'big': uav\.capacity_kg"):
        answered(mission, site)


def test_sites_areas_and_timed_zones_may_be_in_degrees():
    site = model.Scenario(network()[0].terrain, ())
    lon, lat = to_lonlat(site.terrain.frame, [(0, 0), (300, 0), (0, 400)]).T.tolist()
    hubs = msg.HubOptions(
        sites=[msg.HubSite(id="vent", x=lon[1], y=lat[1])], area=[msg.Ring(x=lon, y=lat)]
    )
    closed = [msg.Period(from_s=60.0, until_s=math.inf)]
    zone = msg.Zone(x=lon[2], y=lat[2], radius_m=50.0, closed=closed)
    mission = msg.Mission(position_crs=LONLAT, hubs=[hubs], zones=[zone])
    got = answered(mission, site)
    assert (got.hubs.sites[0].x, got.hubs.sites[0].y) == pytest.approx((300, 0), abs=1e-3)
    assert got.hubs.area.area == pytest.approx(60_000, rel=1e-3)
    assert got.zones[0].closed_s == ((60, math.inf),)
    hubs.area[0].hole = True
    with pytest.raises(HubError, match=r"hubs\.area: its first ring is a hole"):
        answered(mission, site)


def test_the_markers_show_the_network_and_the_wind():
    markers = plan_markers(*network(weather=WESTERLY), Header()).markers

    def texts(namespace):
        return [marker.text for marker in markers if marker.ns == namespace and marker.text]

    assert texts("hubs") == ["valley", "<i>pass</i>"]
    assert texts("hub_candidates") == ["unused"]
    assert sorted(texts("task_labels")) == ["bread", "flour", "samples", "serum (urgent)"]
    assert "uav_1_1 heavy\n08:28:27\npart 2/2 4kg, picks up 0.5kg\n833Wh" in texts("stop_details")
    assert texts("zone_labels") == ["rescue\nclosed from 08:10:00 until 08:20:00", "mast"]
    assert texts("wind_margins")[0] == "uav_1_1\nwind limit 7.2 m/s\nmargin 3.2 m/s"
    arrows = np.array([from_points(m.points) for m in markers if m.ns == "wind" and m.points])
    east, north, up = (arrows[:, 1] - arrows[:, 0]).T
    assert len(arrows) > 100 and not up.any()
    assert np.degrees(np.arctan2(north, east)) == pytest.approx(1.4, abs=0.1)  # off UTM's east
