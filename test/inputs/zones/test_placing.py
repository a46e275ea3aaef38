"""Zones in the plan's frame cover their source, and none goes missing without a word."""

import json

import numpy as np
import pyproj
import pytest
import shapely
from rasterio import Affine
from support.inputs import in_frame, load, rough, said, write_raster

from lrsp_planner.errors import TooLargeError, ZoneError

LONLAT = "EPSG:4326"


def box(west, south, east, north):
    return [[west, south], [east, south], [east, north], [west, north], [west, south]]


def feature(name, coordinates, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "properties": {"id": name, **properties}, "geometry": geometry}


def with_zones(folder, *features, entry="z.json", **options):
    (folder / "z.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return load(folder, f"no_fly_zones: {entry}", **options)


NEAR = feature("near", [box(10.85, 46.87, 10.86, 46.88)])


@pytest.mark.parametrize("size", [0.0005, 0.02, 0.3])
def test_edges_are_covered_straight_in_degrees_and_in_the_frame(tmp_path, size):
    outline = np.array(box(10.86 - size, 46.88 - size / 2, 10.86 + size, 46.88 + size / 2))
    hole = (outline + 9 * outline[:4].mean(axis=0)) / 10
    scenario = with_zones(tmp_path, feature("a", [outline.tolist(), hole.tolist()]))
    source, frame = shapely.Polygon(outline, [hole]), scenario.terrain.frame
    readings = [
        shapely.transform(shape, lambda points: in_frame(frame, points, LONLAT))
        for shape in (source, source.segmentize(size / 500))
    ]
    [zone] = scenario.zones
    assert all(zone.shape.buffer(0.002).covers(reading) for reading in readings)
    assert shapely.union_all(readings).buffer(1).covers(zone.shape)


def test_a_circle_covers_its_radius_on_the_ground(tmp_path):
    write_raster(tmp_path / "dem.tif", rough(), grid=Affine(100, 0, 900_000, 0, -100, 5_196_000))
    text = "no_fly_zones: {id: mast, circle: {lat: 46.78, lon: 14.26, radius_m: 2000}}"
    scenario = load(tmp_path, text, tasks="[{id: a, x: 902000, y: 5194000}]")
    rim = in_frame(
        scenario.terrain.frame, pyproj.Geod(ellps="WGS84").fwd(14.26, 46.78, 45, 2000)[:2], LONLAT
    )
    [zone] = scenario.zones
    assert 2002 < zone.shape.distance(shapely.Point(rim[0])) <= zone.radius_m < 2004


def test_far_zones_are_left_out_with_a_note(tmp_path):
    far = [
        feature("antipode", [box(-170, -47, -169, -46)]),
        feature("abeam", [box(99, -1, 101, 1)]),
    ]
    scenario = with_zones(tmp_path, NEAR, *far)
    assert [zone.id for zone in scenario.zones] == ["near"]
    assert said(scenario.notes, "left out: antipode, abeam")


@pytest.mark.parametrize(
    "zone",
    [
        feature("country", [box(5, 44, 17, 50)]),
        feature("world", [box(-180, -90, 180, 90)]),
        feature("wide", [14.0, 47.0], "Point", radius_m=300_000),
    ],
)
def test_a_zone_with_no_corner_near_still_counts(tmp_path, zone):
    scenario = with_zones(tmp_path, zone)
    assert scenario.zones[0].footprint().covers(shapely.box(*scenario.terrain.bounds))


@pytest.mark.parametrize(
    "ring", [box(179.99, -16.82, -179.99, -16.81), box(-179.99, -16.82, 179.99, -16.81)]
)
def test_a_zone_across_the_antimeridian(tmp_path, ring):
    write_raster(tmp_path / "dem.tif", rough(), LONLAT, Affine(0.001, 0, 179.98, 0, -0.001, -16.8))
    scenario = with_zones(tmp_path, feature("a", [ring]), tasks="[{id: a, lat: -16.815, lon: 180}]")
    shape = scenario.zones[0].shape
    assert shape.contains(shapely.Point(scenario.task_xy[0]))
    assert shape.area == pytest.approx(2131 * 1107, rel=0.01)


def test_a_zone_round_the_world_has_no_seam(tmp_path):
    write_raster(tmp_path / "dem.tif", rough(), LONLAT, Affine(0.001, 0, 179.98, 0, -0.001, -16.8))
    world = feature("world", [box(-180, -60, 180, 60)])
    scenario = with_zones(tmp_path, world, tasks="[{id: a, lat: -16.815, lon: 180}]")
    assert scenario.zones[0].shape.covers(shapely.box(*scenario.terrain.bounds))


def test_a_line_with_a_radius_is_a_corridor(tmp_path):
    line = [[10.85, 46.87], [10.88, 46.89]]
    scenario = with_zones(tmp_path, feature("cable", line, "LineString", radius_m=50))
    corridor = shapely.LineString(in_frame(scenario.terrain.frame, line, LONLAT)).buffer(50)
    assert scenario.zones[0].shape.covers(corridor) and corridor.buffer(1).covers(
        scenario.zones[0].shape
    )


def test_a_pin_inside_a_zone_is_its_label(tmp_path):
    scenario = with_zones(tmp_path, NEAR, feature("pin", [10.855, 46.875], "Point"))
    assert len(scenario.zones) == 1 and said(scenario.notes, "labels: pin")


@pytest.mark.parametrize(
    ("zone", "message"),
    [
        (feature("pin", [10.87, 46.89], "Point"), "has no area"),
        (feature("flat", [[[10.85, 46.87], [10.86, 46.87], [10.85, 46.87]]]), "encloses no area"),
        (feature("turned", [box(46.87, 10.85, 46.88, 10.86)]), "latitude and longitude swapped"),
        (
            feature("a", NEAR["geometry"]["coordinates"], floor_m=9, ceiling_m=5),
            "not below its ceiling",
        ),
    ],
)
def test_a_zone_that_cannot_be_kept_is_an_error(tmp_path, zone, message):
    with pytest.raises(ZoneError, match=rf"z\.json, feature 1: .*{message}"):
        with_zones(tmp_path, zone)


def test_degrees_are_not_placed_on_plain_metres(tmp_path):
    write_raster(tmp_path / "dem.tif", rough(), None)
    with pytest.raises(ZoneError, match="no coordinate system"):
        with_zones(tmp_path, NEAR)


def test_a_ceiling_under_the_ground_is_pointed_out(tmp_path):
    scenario = load(
        tmp_path, "no_fly_zones: {circle: {x: 641000, y: 5194000, radius_m: 90}, ceiling_m: 80}"
    )
    assert said(scenario.notes, "UNDER the ground")


def test_a_zone_can_be_excepted_by_its_id(tmp_path):
    permitted = feature("007", NEAR["geometry"]["coordinates"], type="REQ_AUTHORIZATION")
    assert said(with_zones(tmp_path, permitted).notes, "are avoided: 007")
    scenario = with_zones(tmp_path, NEAR, permitted, entry="{file: z.json, except: [007]}")
    assert [zone.id for zone in scenario.zones] == ["near"] and said(
        scenario.notes, "NOT avoided: 007"
    )
    with pytest.raises(ZoneError, match="no zone 'naer'; did you mean 'near'"):
        with_zones(tmp_path, NEAR, entry="{file: z.json, except: naer}")


def test_too_many_zones_near_the_mission(tmp_path, monkeypatch):
    monkeypatch.setattr("lrsp_planner.limits.MAX_ZONES", 3)
    assert len(with_zones(tmp_path, NEAR, *[feature("far", [box(0, 0, 1, 1)])] * 9).zones) == 1
    with pytest.raises(TooLargeError, match="4 zones near the mission"):
        with_zones(tmp_path, *[NEAR] * 4)


def test_a_low_ceiling_is_pointed_out_with_no_corner_on_the_map(tmp_path):
    scenario = with_zones(tmp_path, feature("park", [box(10, 46, 12, 48)], ceiling_m=120))
    assert said(scenario.notes, "UNDER the ground")


@pytest.mark.parametrize("name", ["lat", "lon"])
def test_a_typed_zone_with_a_wrong_sign_is_an_error(tmp_path, name):
    circle = "{lat: 46.88, lon: 10.87, radius_m: 90}".replace(f"{name}: ", f"{name}: -")
    with pytest.raises(ZoneError, match=f"sign of {name}"):
        load(tmp_path, f"no_fly_zones: {{circle: {circle}}}")


@pytest.mark.parametrize("crs", ["EPSG:3857", "EPSG:3395"])
@pytest.mark.parametrize("lon", [179.99, -179.99])
def test_mercator_across_the_antimeridian(tmp_path, crs, lon):
    grid, heights = Affine(100, 0, 20_035_000, 0, -100, 2_000), rough()
    write_raster(tmp_path / "dem.tif", heights, crs, grid)
    tasks = f"[{{id: a, lat: 0, lon: {lon}}}, {{id: b, x: 20039050, y: 950}}]"
    text = "no_fly_zones: {circle: {x: 20039050, y: 950, radius_m: 90}}"
    scenario = load(tmp_path, text, tasks=tasks)
    assert scenario.terrain.ground_m(scenario.task_xy)[1] == pytest.approx(
        heights[10, 40], abs=0.01
    )
    assert scenario.zones[0].shape.distance(shapely.Point(scenario.task_xy[1])) < 0.01
    assert np.abs(scenario.task_xy).max() < 3000


CABLE = [[10.85, 46.87], [10.88, 46.89]]


@pytest.mark.parametrize(
    "line",
    [
        [*CABLE, [10.881, 46.89], [10.881, 46.891], *CABLE[::-1]],
        [*CABLE, [10.89, 46.88], *CABLE[::-1]],
        CABLE[:1] * 2,
        CABLE[:1] * 4,
        np.linspace([10.3, 46.88], [11.5, 46.88], 400).tolist(),
    ],
    ids=["out to a loop", "out and back", "no length", "closed with no length", "90 km"],
)
def test_a_corridor_has_its_width_along_all_of_its_line(tmp_path, line):
    scenario = with_zones(tmp_path, feature("cable", line, "LineString", radius_m=50))
    corridor = shapely.LineString(in_frame(scenario.terrain.frame, line, LONLAT)).buffer(50)
    footprint = scenario.zones[0].footprint()
    assert footprint.covers(corridor) and corridor.buffer(2).covers(footprint)


def test_a_tangled_closed_line_keeps_its_width(tmp_path):
    rng = np.random.default_rng(0)
    tangles = (np.array([10.87, 46.88]) + rng.normal(0, 0.001, (40, 7, 2))).tolist()
    lines = [[*points, points[0]] for points in tangles]
    features = (feature("a", line, "LineString", radius_m=50) for line in lines)
    scenario = with_zones(tmp_path, *features)
    for line, zone in zip(lines, scenario.zones, strict=True):
        xy = in_frame(scenario.terrain.frame, line, LONLAT)
        edges = shapely.linestrings(np.stack([xy[:-1], xy[1:]], axis=1))
        assert shapely.covers(zone.footprint(), shapely.buffer(edges, 50)).all()


@pytest.mark.parametrize("band", [{"floor_m": 150}, {"ceiling_m": 40}])
def test_a_cable_is_no_label_of_a_zone_that_leaves_heights_free(tmp_path, band):
    band = {**band, "reference": "agl"}
    airspace = feature("airspace", [box(10.8, 46.8, 11, 47)], **band)
    with pytest.raises(ZoneError, match="'cable' is a point or an open line"):
        with_zones(tmp_path, airspace, feature("cable", CABLE, "LineString"))
    labels = feature("airspace", CABLE[0], "Point"), feature("pin", CABLE[0], "Point", **band)
    assert said(with_zones(tmp_path, airspace, *labels).notes, "labels: airspace, pin")


def test_a_line_that_leaves_a_zone_between_its_ends_is_no_label(tmp_path):
    ring = feature("ring", [box(10.8, 46.8, 11, 47), box(10.86, 46.87, 10.87, 46.89)])
    with pytest.raises(ZoneError, match="'cable' is a point or an open line"):
        with_zones(tmp_path, ring, feature("cable", CABLE, "LineString"))


@pytest.mark.parametrize("on_geometry", [False, True])
def test_a_feature_or_geometry_may_name_its_own_system(tmp_path, on_geometry):
    mast = feature("mast", [10.87, 46.88], "Point", radius_m=50)
    member = mast["geometry"] if on_geometry else mast
    member["crs"] = {"type": "name", "properties": {"name": "EPSG:4230"}}
    scenario = with_zones(tmp_path, mast)
    wanted = in_frame(scenario.terrain.frame, [10.87, 46.88], "EPSG:4230")
    assert shapely.get_coordinates(scenario.zones[0].shape) == pytest.approx(wanted, abs=0.01)
    member["crs"]["properties"]["name"] = "+proj=longlat +ellps=intl"
    with pytest.raises(ZoneError, match="feature 1: no shift to WGS 84"):
        with_zones(tmp_path, mast)
