"""The vertical limits of openAIP and FAA's layers, and of any file whose fields are named."""

import json
import math

import pytest
import shapely
from support.inputs import load, said
from support.vectors import write_vector

from lrsp_planner.errors import ZoneError

INF, FT = math.inf, 0.3048
AREA = shapely.box(10.85, 46.87, 10.86, 46.88)
SHAPE = json.loads(shapely.to_geojson(AREA))
OPEN = (-INF, "amsl", INF, "amsl")
FL95_FLOOR, FL195_CEILING = 0.95 * 9500 * FT - 300, 1.05 * 19500 * FT + 300


def scenario(folder, content, options=""):
    (folder / "z").write_text(content if isinstance(content, str) else json.dumps(content))
    return load(folder, f"no_fly_zones: {{file: z, {options}}}")


def feature(**properties):
    return {"type": "Feature", "properties": properties, "geometry": SHAPE}


def band(scenario):
    [zone] = scenario.zones
    sides = (zone.floor_m, zone.floor_reference), (zone.ceiling_m, zone.ceiling_reference)
    return pytest.approx([x for m, of in sides for x in (m, of if math.isfinite(m) else "amsl")])


def limit(value, unit, datum):
    return {"value": value, "unit": unit, "referenceDatum": datum}


TMA = {"name": "Upper area", "lowerLimit": limit(95, 6, 2), "upperLimit": limit(195, 6, 2)}
AIP = (
    '<OPENAIP xmlns="https://www.openaip.net"><AIRSPACES><ASP CATEGORY="TMA"><ID>7</ID>'
    '<NAME>Upper area</NAME><ALTLIMIT_TOP REFERENCE="STD"><ALT UNIT="FL">195</ALT></ALTLIMIT_TOP>'
    '<ALTLIMIT_BOTTOM REFERENCE="STD"><ALT UNIT="FL">95</ALT></ALTLIMIT_BOTTOM><GEOMETRY><POLYGON>'
    "10.85 46.87, 10.86 46.87,\n10.86 46.88, 10.85 46.87</POLYGON></GEOMETRY></ASP></AIRSPACES>"
    "</OPENAIP>"
)
FORMS = {
    "export": [{**TMA, "_id": "5f", "type": 7, "geometry": SHAPE}],
    "service": {"items": [{**TMA, "geometry": SHAPE}], "totalCount": 1},
    "GeoJSON": {"type": "FeatureCollection", "features": [feature(**TMA)]},
    "saved by a GIS": feature(**{k: v if k == "name" else json.dumps(v) for k, v in TMA.items()}),
    "flattened": feature(
        name=TMA["name"],
        **{f"{k}.{part}": v for k in list(TMA)[1:] for part, v in TMA[k].items()},
    ),
    "converted": feature(
        name=TMA["name"], lowerCeiling=limit(95, "FL", "STD"), upperCeiling=limit(195, "FL", "STD")
    ),
    "XML": AIP,
}


@pytest.mark.parametrize("form", FORMS)
def test_openaip_in_each_form(tmp_path, form):
    read = scenario(tmp_path, FORMS[form])
    assert band(read) == (FL95_FLOOR, "amsl", FL195_CEILING, "amsl")
    assert read.zones[0].id == "Upper area" and said(read.notes, "flight levels")


def faa(lower, upper, **more):
    sides = {"LOWER": lower, "UPPER": upper}
    parts = ("VAL", "UOM", "CODE")
    return {f"{s}_{p}": v for s in sides for p, v in zip(parts, sides[s], strict=True)} | more


@pytest.mark.parametrize(
    ("values", "wanted"),
    [
        (
            {"lowerLimit": limit(300, 0, 0), "upperLimit": limit(9000, 1, 1)},
            (300, "agl", 9000 * FT, "amsl"),
        ),
        (
            {**TMA, "lowerLimitMin": limit(75, 6, 2), "upperLimitMax": limit(300, 1, 0)},
            (0.95 * 7500 * FT - 300, "amsl", INF, "amsl"),
        ),
        ({"lowerLimit": limit(30, 9, 1), "upperLimit": limit(900, 0, 7)}, OPEN),
        (faa(("0", "FT", "SFC"), ("4500", "FT", "MSL")), (-INF, "amsl", 4500 * FT, "amsl")),
        (faa((500, "FT", "SFC"), (195, "FL", "STD")), (500 * FT, "agl", FL195_CEILING, "amsl")),
        (faa((700, "FT", "SFC"), (-9998, None, None)), (700 * FT, "agl", INF, "amsl")),
        (faa((None, None, "SFC"), (0, "FT", "UNLTD")), OPEN),
        (faa((0, "FT", "SFC"), (9000, "FT", "MSL"), UPPER_DESC="AA"), OPEN),
        (faa((9000, "FT", "MSL"), (4000, "FT", "MSL")), OPEN),
        ({"Floor": "Surface", "Ceiling": "400' AGL"}, (-INF, "amsl", 400 * FT, "agl")),
        ({"lower": "1,500 ft AGL", "upper": "1.500m MSL"}, (1500 * FT, "agl", 1500, "amsl")),
        ({"lower": "GND", "upper": "3000ft MSL or 1000ft AGL"}, OPEN),
        ({"ceiling": "120 m AGL"}, OPEN),  # may be the height allowed
        ({"lower": 1200, "upper": 1500}, OPEN),
    ],
)
def test_limits_that_say_what_they_are(tmp_path, values, wanted):
    assert band(scenario(tmp_path, feature(**values))) == wanted


def test_a_shapefile_in_its_own_system_with_names_cut_short(tmp_path):
    area = [shapely.box(641_000, 5_194_000, 641_500, 5_194_500)]
    fields = {"NAME": ["reserve"], "ceiling_m": [80], "ceiling_reference": ["agl"]}
    write_vector(tmp_path / "z.shp", area, "EPSG:32632", **fields)
    read = load(tmp_path, "no_fly_zones: z.shp")
    assert band(read) == (-INF, "amsl", 80, "agl")
    assert (read.zones[0].id, read.zones[0].shape.area) == ("reserve", 250_000)


def test_class_airspace_in_a_geopackage_on_nad83(tmp_path):
    fields = {key: [value] for key, value in faa((3000, "FT", "MSL"), (195, "FL", "STD")).items()}
    write_vector(tmp_path / "z.gpkg", [AREA], "EPSG:4269", **fields)
    assert band(load(tmp_path, "no_fly_zones: z.gpkg")) == (
        3000 * FT,
        "amsl",
        FL195_CEILING,
        "amsl",
    )


@pytest.mark.parametrize(
    ("ceiling", "options", "floor_m"),
    [
        (400, "", -INF),
        (400, "authorised: true", 121.92),
        (400, "authorized: 200 ft", 60.96),
        (100, "authorised: 200 ft", 30.48),
        (0, "authorised: true", -INF),
    ],
)
def test_a_facility_map_is_closed_without_an_authorisation(tmp_path, ceiling, options, floor_m):
    read = scenario(tmp_path, feature(OBJECTID=1, CEILING=ceiling, UNIT="Feet"), options)
    assert band(read) == (floor_m, "agl" if floor_m > 0 else "amsl", INF, "amsl")
    assert said(read.warnings, "authorised: true") == (not options)


OWN = feature(UNTEN=50, OBEN="400", BEZUG="AGL", TEXT="FL 195", NR="x7", LEER=None)


@pytest.mark.parametrize(
    ("options", "wanted"),
    [
        (
            "fields: {floor_m: UNTEN, ceiling_ft: OBEN, reference: BEZUG}",
            (50, "agl", 121.92, "agl"),
        ),
        ("fields: {ceiling: OBEN}, unit: m, reference: agl", (-INF, "amsl", 400, "agl")),
        (
            "fields: {ceiling: TEXT}, floor_m: 20, reference: agl",
            (20, "agl", FL195_CEILING, "amsl"),
        ),
        ("fields: {ceiling_m: LEER}, reference: agl", OPEN),
        ("fields: {ceiling_m: LEER}, ceiling_m: 90, reference: agl", (-INF, "amsl", 90, "agl")),
        ("ceiling_m: 90, reference: agl", (-INF, "amsl", 90, "agl")),
    ],
)
def test_the_scenario_names_the_fields(tmp_path, options, wanted):
    assert band(scenario(tmp_path, OWN, options)) == wanted


def test_a_file_wide_ceiling_never_lowers_a_stated_one(tmp_path):
    zone = feature(lower="GND", upper="UNL")
    assert band(scenario(tmp_path, zone, "ceiling_m: 90, reference: agl")) == OPEN


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("fields: {ceiling: OBEN}, reference: agl", "'400' has no unit.*unit: m or ft"),
        ("fields: {ceiling_m: OBEN}", "no reference.*reference: agl or amsl"),
        ("fields: {ceiling_m: oben}", "no field 'oben' for ceiling_m; did you mean 'OBEN'"),
        ("fields: {celing: OBEN}", "did you mean 'ceiling"),
        ("authorised: true", "for a UAS facility map"),
        ("authorised: 200", "with its unit"),
        ("radius_m: 0", "above 0"),
    ],
)
def test_what_is_left_open_is_refused_with_the_cure(tmp_path, options, message):
    with pytest.raises(ZoneError, match=message):
        scenario(tmp_path, OWN, options)


def test_one_page_of_a_download_is_a_warning(tmp_path):
    assert said(scenario(tmp_path, {**FORMS["service"], "totalCount": 900}).warnings, "ONE PAGE")
