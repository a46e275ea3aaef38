"""One radius for a file, radii of doubtful unit, and the features that a scenario excepts."""

import json
import math

import pytest
import shapely
from support.inputs import in_frame, load, said

from lrsp_planner.errors import ZoneError

CABLE = shapely.LineString([(10.85, 46.87), (10.88, 46.89)])
MAST = shapely.Point(10.87, 46.88)
AREA = shapely.box(10.85, 46.87, 10.86, 46.88)


def feature(shape, id=None, **properties):
    geometry = shape and json.loads(shapely.to_geojson(shape))
    return {"type": "Feature", "id": id, "properties": properties, "geometry": geometry}


def scenario(folder, options, *features):
    (folder / "z.json").write_text(json.dumps({"features": features}))
    return load(folder, f"no_fly_zones: {{file: z.json, {options}}}")


@pytest.mark.parametrize(
    "shape", [CABLE, MAST, AREA.union(shapely.box(10.88, 46.87, 10.89, 46.88))], ids=str
)
def test_one_radius_for_a_file(tmp_path, shape):
    read = scenario(tmp_path, "radius_m: 50", feature(shape, aerialway="goods"))
    frame, footprint = read.terrain.frame, read.zones[0].footprint()
    wanted = shapely.transform(shape, lambda points: in_frame(frame, points, "EPSG:4326")).buffer(
        50
    )
    assert footprint.covers(wanted) and wanted.buffer(1).covers(footprint)


def test_the_larger_of_two_radii_counts(tmp_path):
    masts = feature(MAST, radius_m=20), feature(MAST, radius_km=0.3)
    radii_m = [zone.radius_m for zone in scenario(tmp_path, "radius_m: 50", *masts).zones]
    assert radii_m == pytest.approx([50, 300], rel=0.001)


def test_a_radius_with_no_unit_is_never_read_in_silence(tmp_path):
    with pytest.raises(ZoneError, match=r"radius of 5 has no unit.*radius_unit: m, km or NM"):
        scenario(tmp_path, "", feature(MAST, radius=5, uom="FT"))
    [zone] = scenario(tmp_path, "radius_unit: NM", feature(MAST, radius=5)).zones
    assert zone.radius_m == pytest.approx(9260, rel=0.001)
    far = scenario(tmp_path, "", feature(shapely.Point(11.2, 46.88), radius=40, name="field"))
    assert not far.zones and said(far.warnings, "taken for METRES")
    assert not said(scenario(tmp_path, "radius_unit: m", feature(MAST, radius=5)).notes, "METRES")


ZONES = [
    feature(AREA, "XR12", name="Stony range", OBJECTID=2, CLASS="R"),
    feature(AREA, identifier="2", name=[{"text": "Larch wood", "lang": "en"}], CLASS="G"),
    feature(AREA, OBJECTID=7, CLASS="G"),
]


@pytest.mark.parametrize(
    ("excepted", "kept"),
    [
        ("XR12", ["2", "z 3"]),
        ("Stony range", ["2", "z 3"]),
        ("Larch wood", ["Stony range", "z 3"]),
        ("2", ["Stony range", "z 3"]),  # a zone's id goes before another's serial number
        ("7", ["Stony range", "2"]),
        ("{class: g}", ["Stony range"]),
    ],
)
def test_a_zone_is_excepted_by_any_id_or_name(tmp_path, excepted, kept):
    read = scenario(tmp_path, f"except: [{excepted}]", *ZONES)
    assert [zone.id for zone in read.zones] == kept and said(read.warnings, "NOT avoided")


def test_a_number_that_two_zones_share_is_refused(tmp_path):
    with pytest.raises(ZoneError, match="say which"):
        scenario(tmp_path, "except: [7]", *ZONES, feature(AREA, name="other", fid=7))


@pytest.mark.parametrize(
    "bad",
    [
        feature(None, name="Legend"),
        feature(MAST, name="Legend"),
        feature(AREA, name="Legend", ceiling_m="high"),
        {**feature(None, name="Legend"), "geometry": {"type": "Polygon", "coordinates": [[1]]}},
        {"name": "Legend"},
    ],
)
def test_one_bad_feature_can_be_excepted(tmp_path, bad):
    good = feature(shapely.box(10.85, 46.87, 10.851, 46.871), name="range")
    with pytest.raises(ZoneError, match=r'feature 2: .*except: \["Legend"\]'):
        scenario(tmp_path, "", good, bad)
    assert [zone.id for zone in scenario(tmp_path, "except: Legend", good, bad).zones] == ["range"]


@pytest.mark.parametrize("shape", ["", "<Polygon/>"])
def test_so_can_a_placemark_in_kml_with_an_undeclared_prefix(tmp_path, shape):
    (tmp_path / "z.kml").write_text(
        f'<kml><Document xsi:schemaLocation="a b"><Placemark><name>Legend</name>{shape}</Placemark>'
        "<Placemark><name>range</name><Polygon><outerBoundaryIs><LinearRing><coordinates>"
        "10.85,46.87 10.86,46.87 10.86,46.88</coordinates></LinearRing></outerBoundaryIs>"
        "</Polygon></Placemark></Document></kml>"
    )
    [zone] = load(tmp_path, "no_fly_zones: {file: z.kml, except: [Legend]}").zones
    assert zone.id == "range"


@pytest.mark.parametrize("heights", [{"ceiling_m": 0, "reference": "agl"}, {"ceiling_m": -9999}])
def test_a_ceiling_that_stands_for_an_empty_cell(tmp_path, heights):
    read = scenario(tmp_path, "", feature(AREA, **heights))
    assert read.zones[0].ceiling_m == float("inf") and said(read.warnings, "NO ceiling")


def test_a_ceiling_with_a_point_between_thousands(tmp_path):
    assert scenario(tmp_path, "", feature(AREA, ceiling_m="1.500")).zones[0].ceiling_m == 1500


def test_a_buffer_among_the_properties_is_pointed_out(tmp_path):
    area = feature(AREA, buffer_m=150)
    assert said(scenario(tmp_path, "", area).warnings, "buffers")
    assert not scenario(tmp_path, "radius_m: 150", area).warnings


OBSTACLES = "radius_m: 50, ceiling_m: 60, reference: agl"


@pytest.mark.parametrize(
    ("properties", "ceiling_m"),
    [
        ({"height": "110"}, math.inf),
        ({"Höhe": "ca. 50 bis 90"}, math.inf),
        ({"AGL": 361}, math.inf),
        ({"maxHeight": "300 ft"}, math.inf),
        ({"building:levels": 30}, math.inf),
        *(({key: 110}, math.inf) for key in ("GESAMTHOEH", "htagl", "t_ttlh", "Высота", "高度")),
        ({"other_tags": '"height"=>"110","man_made"=>"mast"'}, math.inf),
        ({"tags": {"height": "110"}}, math.inf),
        ({"description": "<b>Mast</b> Height: 110 m"}, math.inf),
        ({"tags": {"height": "12"}, "description": '<img height="90" style="height:90px">'}, 60),
        ({"height": "150 ft"}, 60),
        ({"height": 12, "alt_name": "pole", "Verwaltung": 4711}, 60),
    ],
)
def test_a_files_ceiling_never_cuts_off_a_taller_obstacle(tmp_path, properties, ceiling_m):
    read = scenario(tmp_path, OBSTACLES, feature(MAST, **properties), feature(CABLE))
    assert [zone.ceiling_m for zone in read.zones] == [ceiling_m, 60]
    assert said(read.warnings, "fields: {ceiling_m:") == math.isinf(ceiling_m)


def test_an_obstacles_named_height_and_a_drawn_one(tmp_path):
    named = OBSTACLES + ", fields: {ceiling_m: height}"
    masts = feature(MAST, height="110"), feature(MAST), feature(MAST, top=90)
    assert [zone.ceiling_m for zone in scenario(tmp_path, named, *masts).zones] == [
        110,
        60,
        math.inf,
    ]
    point = (
        "<altitudeMode>relativeToGround</altitudeMode><coordinates>10.87,46.88,110</coordinates>"
    )
    (tmp_path / "z.kml").write_text(f"<kml><Placemark><Point>{point}</Point></Placemark></kml>")
    [mast] = load(tmp_path, f"no_fly_zones: {{file: z.kml, {OBSTACLES}}}").zones
    assert mast.ceiling_m == math.inf


@pytest.mark.parametrize(
    ("properties", "radius_m"),
    [
        ({"Bufferzone": "3 km"}, 3000),
        ({"buffer_km": "1,5"}, 1500),
        ({"Schutzradius": "1 NM"}, 1852),
        ({"buffer": "20 m", "has_buffer": 1, "buffer_kind": "none"}, 50),
        ({"radius_of_zone": "2 km"}, 2000),
        ({"buffer": "3000"}, None),
        ({"buffer": 3}, None),
        ({"buffer": 0.5}, None),
        ({"buffer": 1, "buffer_unit": "km"}, None),
        ({"BUFF_DIST": 3000}, None),
        ({"Abstand": "2 bis 3 km"}, None),
    ],
)
def test_a_points_buffer_is_kept_or_warned_of(tmp_path, properties, radius_m):
    read = scenario(tmp_path, "radius_m: 50", feature(MAST, **properties))
    assert read.zones[0].radius_m == pytest.approx(radius_m or 50, rel=0.005)
    assert said(read.warnings, "NOT added") == (radius_m is None)
