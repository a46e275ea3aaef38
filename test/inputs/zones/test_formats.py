"""Shapes and heights of each zone format, with no terrain."""

import json
import math
import zipfile

import pytest
import shapely
from support.inputs import said
from support.shared import shared_file

from lrsp_planner.errors import TooLargeError, ZoneError
from lrsp_planner.inputs.zones import read_zone_file

INF = math.inf
SQUARE = [[10, 46], [11, 46], [11, 47], [10, 47], [10, 46]]
HOLE = [[10.25, 46.25], [10.75, 46.25], [10.75, 46.75], [10.25, 46.75], [10.25, 46.25]]
PARIS = [
    ("NFZ6547", (50, "agl", 150, "agl"), (2.585866, 48.983358, 2.731263, 49.044704), 5, 0),
    ("NFZ6547", (0, "agl", 50, "agl"), (2.595866, 49.007301, 2.701263, 49.034704), 4, 0),
]
CIRCLE = [("ABC1234", (50, "agl", 150, "agl"), (2.636866, 50.122901) * 2, 1, 3500)]
SAMPLES = {
    "che_sample_ed269": [
        ("LSXX", (0, "agl", INF, "agl"), (6.166486, 46.21228, 6.170816, 46.218023), 5, 0)
    ],
    "che_sample_ed318": [
        ("LSZB003", (60, "agl", 99999, "agl"), (7.435507, 46.940253, 7.509389, 46.96291), 28, 0),
        ("BLns058", (0, "agl", 99999, "agl"), (7.538057, 47.49298, 7.53966, 47.493705), 18, 0),
        ("LSTB002", (0, "agl", 99999, "agl"), (7.128582, 46.977823, 7.136396, 46.980291), 9, 0),
    ],
    "ed318_Example_Collection": PARIS + CIRCLE,
    "ed318_Example_GeoZone_2_Layers": PARIS,
    "ed318_Example_GeoZone_Circle": CIRCLE,
}


def heights(volume):
    band = volume.band
    return (
        round(band.floor_m, 6),
        band.floor_reference,
        round(band.ceiling_m, 6),
        band.ceiling_reference,
    )


def read(folder, content):
    (folder / "zones").write_text(content if isinstance(content, str) else json.dumps(content))
    return read_zone_file(folder / "zones")


def feature(rings=(SQUARE,), kind="Polygon", layer=None, **properties):
    geometry = {"type": kind, "coordinates": rings, "layer": layer}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


@pytest.mark.parametrize("name", SAMPLES)
def test_the_sample_files(name):
    volumes = read_zone_file(shared_file(f"data/zones/{name}.json")).volumes
    for volume, (zone, band, bounds, corners, radius_m) in zip(volumes, SAMPLES[name], strict=True):
        assert (volume.id, heights(volume), volume.radius_m) == (zone, band, radius_m)
        assert volume.shape.bounds == pytest.approx(bounds, abs=1e-6)
        assert volume.shape.is_valid and shapely.get_num_coordinates(volume.shape) == corners


@pytest.mark.parametrize(
    ("values", "band"),
    [
        ({}, (-INF, "amsl", INF, "amsl")),
        ({"floor_m": 900, "ceiling_m": "1500"}, (900, "amsl", 1500, "amsl")),
        ({"Ceiling_M": 80, "floor_m": None, "reference": "AGL"}, (-INF, "agl", 80, "agl")),
        (
            {"floor_ft": 100, "floor_reference": "agl", "ceiling_ft": 5000},
            (30.48, "agl", 1524, "amsl"),
        ),
        ({"reference": "Decree 12/2024"}, (-INF, "amsl", INF, "amsl")),
        (
            {"layer": {"upper": 400, "upperReference": "AGL", "uom": "ft"}},
            (-INF, "amsl", 121.92, "agl"),
        ),
        ({"layer": {"lower": 100, "uomDimensions": "FT"}}, (30.48, "amsl", INF, "agl")),
        ({"layer": {"lower": "SFC", "upper": "UNL"}}, (-INF, "amsl", INF, "agl")),
        ({"layer": {"lower": 50, "upper": 150}}, (50, "amsl", 150, "agl")),
    ],
)
def test_height_bands(tmp_path, values, band):
    assert heights(read(tmp_path, feature(**values)).volumes[0]) == band


def test_ellipsoidal_heights_are_never_taken_for_sea_level(tmp_path):
    layer = {"lower": 1000, "lowerReference": "WGS84", "upper": 1200, "upperReference": "WGS84"}
    [volume] = read(tmp_path, feature(layer=layer)).volumes
    assert heights(volume) == (914, "amsl", 1307, "amsl") and said(volume.band.remarks, "ellipsoid")


def test_ed269_in_feet_with_mixed_references(tmp_path):
    volume = {
        "uomDimensions": "FT",
        "lowerLimit": "100",
        "lowerVerticalReference": "AGL",
        "upperLimit": 5000,
        "upperVerticalReference": "AMSL",
        "horizontalProjection": {"type": "Circle", "center": [10.9, 46.9], "radius": "1000"},
    }
    timed = {
        "identifier": "A",
        "restriction": "CONDITIONAL",
        "applicability": [{"permanent": "NO"}],
    }
    free = {"identifier": "B", "restriction": "NO_RESTRICTION"}
    zones = read(tmp_path, {"features": [{**zone, "geometry": [volume]} for zone in (timed, free)]})
    [circle] = zones.volumes
    assert (heights(circle), circle.radius_m) == ((30.48, "agl", 1524, "amsl"), 1000)
    assert said(zones.notes, "the larger reading")
    assert circle.shape == shapely.Point(10.9, 46.9)
    assert said(circle.remarks, "conditions") and said(circle.remarks, "at all times")
    assert said(zones.notes, "NO_RESTRICTION are not avoided: B")


def test_a_unit_given_once_for_a_zone_holds_for_its_volumes(tmp_path):
    volume = {"lowerLimit": 100, "horizontalProjection": feature()["geometry"]}
    zone = {"uomDimensions": "FT", "geometry": [volume, {**volume, "uomDimensions": "M"}]}
    assert [heights(volume)[0] for volume in read(tmp_path, [zone]).volumes] == [30.48, 100]


def moved(ring, east):
    return [[lon + east, lat] for lon, lat in ring]


@pytest.mark.parametrize(
    ("rings", "kind", "area"),
    [
        ([SQUARE, HOLE], "Polygon", 0.75),
        ([SQUARE[:-1]], "Polygon", 1),
        ([SQUARE, moved(HOLE, 3)], "Polygon", 1.25),
        ([SQUARE, moved(HOLE, 0.5)], "Polygon", 1.125),
        ([[HOLE, SQUARE], [moved(SQUARE, 5)]], "MultiPolygon", 2),
        ([[SQUARE, SQUARE], [moved(SQUARE, 5)]], "MultiPolygon", 2),
        ([[SQUARE], [moved(SQUARE, 0.5)], [moved(SQUARE, 5)]], "MultiPolygon", 2.5),
        ([[SQUARE, HOLE], [HOLE]], "MultiPolygon", 1),
        ([[[10, 46], [11, 47], [11, 46], [10, 47], [10, 46]]], "Polygon", 0.5),
        ([SQUARE + SQUARE], "Polygon", 1),
        (SQUARE, "LineString", 1),
        ([[[179.5, 0], [-179.5, 0], [-179.5, 1], [179.5, 1], [179.5, 0]]], "Polygon", 1),
    ],
)
def test_no_area_is_lost(tmp_path, rings, kind, area):
    [volume] = read(tmp_path, feature(rings, kind)).volumes
    assert volume.shape.is_valid and volume.shape.area == pytest.approx(area)


def test_the_middle_of_a_star_is_inside(tmp_path):
    star = [[math.cos(0.8 * math.pi * n), math.sin(0.8 * math.pi * n)] for n in range(5)]
    assert read(tmp_path, feature([star])).volumes[0].shape.contains(shapely.Point(0, 0))


def ring(points, height=0):
    text = "\n".join(f"{lon}, {lat},{height}" for lon, lat in points)
    return f"<LinearRing><coordinates>{text}</coordinates></LinearRing>"


def kml(options="", height=0, data=""):
    return (
        '<?xml version="1.0" encoding="UTF-8"?><kml xmlns="http://www.opengis.net/kml/2.2">'
        f"<Folder><Placemark><name>Hütte &amp; co</name>{data}<MultiGeometry>"
        f"<Point><coordinates>10.5,46.5</coordinates></Point><Polygon>{options}"
        f"<outerBoundaryIs>{ring(SQUARE, height)}</outerBoundaryIs>"
        f"<innerBoundaryIs>{ring(HOLE, height)}</innerBoundaryIs>"
        "</Polygon></MultiGeometry></Placemark></Folder></kml>"
    )


@pytest.mark.parametrize(
    ("content", "ceiling"),
    [
        (kml(), (INF, "amsl")),
        (kml("<extrude>1</extrude>", 90), (INF, "amsl")),
        (kml("<altitudeMode>absolute</altitudeMode>", 2500), (INF, "amsl")),
        (kml("<extrude>1</extrude><altitudeMode>absolute</altitudeMode>", 2500), (2500, "amsl")),
        (kml("<extrude>1</extrude><altitudeMode>relativeToGround</altitudeMode>", 90), (90, "agl")),
        (
            kml(
                data='<ExtendedData><Data name="ceiling_m"><value>900</value></Data></ExtendedData>'
            ),
            (900, "amsl"),
        ),
    ],
)
def test_kml_and_kmz(tmp_path, content, ceiling):
    (tmp_path / "a.kml").write_text(content, "utf-8")
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", content)
    for name in ("a.kml", "a.kmz"):
        [volume] = read_zone_file(tmp_path / name).volumes
        assert (volume.id, volume.shape.area, heights(volume)[2:]) == ("Hütte & co", 0.75, ceiling)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (feature(ceiling_m=80, refrence="agl"), "feature 1: .*did you mean 'reference'"),
        (feature(ceiling_m=80, datum="AGL"), "did you mean 'reference'"),
        (feature(ceiling_m=80, datum="above ground level"), "did you mean 'reference'"),
        (feature([10, 46], "Point", radius=2, radius_unit="yd"), "m, km, ft or NM"),
        (feature(ceiling_m=80, reference="roof"), "agl or amsl"),
        (feature(ceiling_m="high"), "ceiling_m must be a finite number"),
        (feature(layer={"upper": 95, "uom": "yd"}), "M, FT or FL"),
        ([feature(), {"type": "Feature", "geometry": None}], "feature 2: .*no shape"),
        (feature([[["a", 1]]]), "pairs of numbers"),
        (feature([[[640000, 5190000]] * 4]), "not on Earth"),
        ({"type": "Report"}, "not a GeoJSON feature"),
        ('{"features": [\n{]', "line 2"),
        ("[" * 100_000, "nested too deeply"),
        ("<kml><Placemark></kml>", "XML is broken: .*line 1"),
        ('<!DOCTYPE k [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><kml>&b;</kml>', "entities"),
        ("<html/>", "starts with 'html', not GeoJSON"),
        ("", "not GeoJSON"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_broken_files_name_the_place_and_cause(tmp_path, content, message):
    with pytest.raises(ZoneError, match=f"zones[:,] .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content", ["[" + "[]," * 3_000_000, "<kml>" + "<a/>" * 1_000_000], ids=["json", "xml"]
)
def test_too_much_structure_is_refused_unparsed(tmp_path, content):
    with pytest.raises(TooLargeError):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("values", "radius_m"),
    [
        ({"radius": 2, "unit": "m"}, 2),
        ({"radius": "2 NM"}, 3704),
        ({"Radius_Val": 2, "Radius_UOM": "KM"}, 2000),
        ({"Radius (km)": "2"}, 2000),
        ({"radius_nm": 2, "radius": 2}, 3704),
        ({"radius_ft": 100, "radius_source": "decree"}, 30.48),
        ({"radius": 2, "units": "kilometers"}, 2000),
        ({"radius": 100, "radiusUnit": "ft"}, 30.48),
        ({"radius": 100, "uom": "ft"}, 100),
    ],
)
def test_a_radius_keeps_its_unit(tmp_path, values, radius_m):
    [circle] = read(tmp_path, feature([10, 46], "Point", **values)).volumes
    assert circle.radius_m == pytest.approx(radius_m)


def test_a_radius_that_is_not_applied_is_pointed_out(tmp_path):
    [volume] = read(tmp_path, feature(radius_m=500)).volumes
    assert volume.radius_m == 0 and said(volume.remarks, "NOT widened")


def test_every_list_of_zones_is_read_and_a_volume_needs_none(tmp_path):
    volume = {"horizontalProjection": {"type": "Polygon", "coordinates": [SQUARE]}}
    document = {"features": [feature(id="A")], "zones": [{"identifier": "B", "geometry": volume}]}
    assert [(v.id, v.shape.area) for v in read(tmp_path, document).volumes] == [("A", 1), ("B", 1)]


def line(points):
    return ring(points).replace("LinearRing", "LineString")


@pytest.mark.parametrize(
    ("more", "radius", "kinds"),
    [
        (line(SQUARE) + line(HOLE), "", ["Polygon"]),
        (line(moved(SQUARE, 3)), "", ["Polygon", "Polygon"]),
        (ring(moved(SQUARE, 3)), "", ["Polygon", "Polygon"]),
        (line(SQUARE[:2]), "50", ["Polygon", "LineString", "Point"]),
    ],
)
def test_a_placemark_loses_only_its_border_and_label(tmp_path, more, radius, kinds):
    data = f'<ExtendedData><Data name="Radius_M"><value>{radius}</value></Data></ExtendedData>'
    content = kml(data=data).replace("</MultiGeometry>", f"{more}</MultiGeometry>")
    volumes = read(tmp_path, content.replace("ü", "u")).volumes
    assert [volume.shape.geom_type for volume in volumes] == kinds


@pytest.mark.parametrize("between", ["", "</outerBoundaryIs><outerBoundaryIs>"])
def test_every_outline_of_a_kml_polygon_is_kept(tmp_path, between):
    more = f"{between}{ring(moved(SQUARE, 3))}</outerBoundaryIs>"
    [volume] = read(tmp_path, kml().replace("ü", "u").replace("</outerBoundaryIs>", more)).volumes
    assert volume.shape.area == 1.75


def test_a_repeated_key_is_refused_unless_both_say_the_same(tmp_path):
    path, zones = tmp_path / "merged.geojson", [{"type": "Polygon", "coordinates": [SQUARE]}]
    path.write_text(f'{{"features": {json.dumps(zones)}, "features": []}}')
    with pytest.raises(ZoneError, match=r"merged\.geojson.*'features' twice"):
        read_zone_file(path)
    path.write_text(f'{{"name": "a", "features": {json.dumps(zones)}, "name": "a"}}')
    assert len(read_zone_file(path).volumes) == 1
