import dataclasses
import json
from xml.etree import ElementTree

import numpy as np
import pyproj
import pytest
import shapely
from support.outputs import AWKWARD_NAMES, hills, mission

from lrsp_planner import model
from lrsp_planner.outputs.exports.features import plan_features
from lrsp_planner.outputs.exports.geojson import routes_geojson
from lrsp_planner.outputs.exports.kml import routes_kml
from lrsp_planner.outputs.exports.text import printable

KML = {"": "http://www.opengis.net/kml/2.2"}
FIJI = {"crs": "EPSG:32760", "origin": (819_500.0, 8_140_000.0)}  # 180 degrees runs through it


def geojson(scenario, plan, kind):
    document = json.loads(routes_geojson(plan_features(scenario, plan)), parse_constant=pytest.fail)
    assert "above mean sea level" in document["heights"]
    return [feature for feature in document["features"] if feature["properties"]["kind"] == kind]


def placemarks(scenario, plan):
    root = ElementTree.fromstring(routes_kml("<b>", plan_features(scenario, plan)).encode())
    return {
        mark.findtext("name", namespaces=KML): mark for mark in root.iterfind(".//Placemark", KML)
    }


def coordinates(element):
    return np.array([point.split(",") for point in element.text.split()], float)


def in_frame(plan, positions):
    back = pyproj.Transformer.from_crs(4326, plan.frame.crs, always_xy=True)
    lon, lat, height = np.transpose(positions)
    return np.column_stack([np.column_stack(back.transform(lon, lat)) - plan.frame.origin, height])


@pytest.mark.parametrize("place", [{}, FIJI], ids=["Alps", "antimeridian"])
def test_routes_pass_through_every_row_at_its_height_in_both_files(place):
    scenario, plan = mission(**place)
    marks = placemarks(scenario, plan)
    for route, (_, _, sortie) in zip(geojson(scenario, plan, "route"), plan.sorties(), strict=True):
        shape = shapely.geometry.shape(route["geometry"])
        positions = shapely.get_coordinates(shape, include_z=True)
        gaps_m = np.linalg.norm(
            in_frame(plan, positions)[:, None] - sortie.trajectory[:, 1:], axis=2
        )
        assert gaps_m.min(axis=0).max() < 0.02
        assert shape.length < 0.1  # degrees: not round the world
        mark = marks[route["properties"]["name"]]
        lines = [coordinates(line) for line in mark.iterfind(".//LineString/coordinates", KML)]
        assert np.concatenate(lines) == pytest.approx(positions, abs=0.01)
        assert {mode.text for mode in mark.iterfind(".//altitudeMode", KML)} == {"absolute"}


def test_a_route_and_a_zone_are_cut_at_the_antimeridian():
    scenario, plan = mission(**FIJI)
    ring = model.Zone("ring", shapely.box(-800, -800, 800, 800) - shapely.box(-700, -99, -600, 0))
    scenario = dataclasses.replace(scenario, zones=[ring])
    out, beyond, back = geojson(scenario, plan, "route")[0]["geometry"]["coordinates"]
    assert (out[-1][0], beyond[0][0], beyond[-1][0], back[0][0]) == (180, -180, -180, 180)
    assert out[-1][1:] == beyond[0][1:]
    zone = shapely.geometry.shape(geojson(scenario, plan, "zone")[0]["geometry"])
    assert zone.is_valid
    assert [part.exterior.is_ccw for part in zone.geoms] == [True, True]
    area_m2 = pyproj.Geod(ellps="WGS84").geometry_area_perimeter(zone)[0]
    assert area_m2 == pytest.approx(ring.shape.area, rel=0.003)


def test_a_zone_larger_than_the_earth_is_cut_down():
    scenario, plan = mission()
    scenario = dataclasses.replace(scenario, zones=[model.Zone.circle("all", 0, 0, 5e7)])
    west, south, east, north = shapely.geometry.shape(
        geojson(scenario, plan, "zone")[0]["geometry"]
    ).bounds
    assert 7 < west < east < 15 and 44 < south < north < 50


def test_names_stay_text():
    scenario, plan = mission()
    tasks = geojson(scenario, plan, "task") + geojson(scenario, plan, "unassigned")
    assert tuple(task["properties"]["name"] for task in tasks) == AWKWARD_NAMES
    marks = placemarks(scenario, plan)
    assert set(map(printable, AWKWARD_NAMES)) <= set(marks)
    # A viewer reads the description as HTML once the XML is parsed.
    description = marks["<b>bold</b>"].findtext("description", namespaces=KML)
    assert description.startswith("&lt;b&gt;bold&lt;/b&gt;<br>")


def test_tasks_carry_their_time_and_charge_and_pads_are_shown_when_uavs_have_their_own():
    scenario, plan = mission(start_time="2026-06-01T08:00:00+02:00")
    first = geojson(scenario, plan, "task")[0]["properties"]
    assert (first["start_time"], first["charge_wh"]) == ("2026-06-01T08:02:00+02:00", 862.5)
    assert [pad["properties"]["uav"] for pad in geojson(scenario, plan, "pad")] == [
        "uav_1",
        "uav_2",
    ]
    assert geojson(*mission(fleet=model.Fleet(separation_m=0)), "pad") == []


def test_a_task_on_unknown_ground_has_no_height():
    heights = hills()
    heights[28:32, 68:72] = np.nan
    scenario, plan = mission(["void"], heights=heights)
    assert len(geojson(scenario, plan, "unassigned")[0]["geometry"]["coordinates"]) == 2
    assert coordinates(placemarks(scenario, plan)["void"].find(".//coordinates", KML)).shape == (
        1,
        2,
    )


def test_a_zone_stands_up_to_its_ceiling_and_one_far_away_is_left_out():
    scenario, plan = mission()
    far = model.Zone.circle("far", 50_000, 0, 100)
    marks = placemarks(dataclasses.replace(scenario, zones=[*scenario.zones, far]), plan)
    mast = marks["<i>mast</i>"].find("Polygon", KML)
    assert mast.findtext("altitudeMode", namespaces=KML) == "relativeToGround"
    assert set(coordinates(mast.find(".//coordinates", KML))[:, 2]) == {80}
    assert "from 1,200 m above sea level" in marks["quarry"].findtext("description", namespaces=KML)
    assert "far" not in marks
