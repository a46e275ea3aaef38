"""Each format gives the same features, and a damaged file gives a cause."""

import contextlib
import json
import sqlite3
import subprocess
import sys

import pytest
import shapely
from support.inputs import said
from support.vectors import write_vector, zipped

from lrsp_planner.errors import InputError, TooLargeError
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.inputs.vector import is_vector, read_vector

HUTS = [shapely.Point(10.85, 46.87), shapely.Point(10.86, 46.88)]
SWISS = [shapely.Point(2_640_000, 1_160_000)]
NAMES = ["Hütte", "Мельница"]


def places(found):
    """A geodatabase keeps positions on a fine grid."""
    points = [(item.properties["name"], item.position()) for item in found.features]
    return [(name, Position(round(p.east, 9), round(p.north, 9), p.crs)) for name, p in points]


WANTED = [(name, Position.lonlat(hut.x, hut.y)) for name, hut in zip(NAMES, HUTS, strict=True)]


@pytest.mark.parametrize("ending", ["shp", "gpkg", "gdb", "geojson", "fgb"])
def test_positions_and_properties(tmp_path, ending):
    path = write_vector(tmp_path / f"a b.{ending}", HUTS, name=NAMES, n=[3, None])
    found = read_vector(path)
    found.features.sort(key=lambda item: item.properties["name"])
    assert places(found) == WANTED and not found.notes
    assert [repr(item.properties["n"]) for item in found.features] in (
        ["3", "None"],
        ["3.0", "None"],
    )
    assert path.is_dir() or is_vector(path, path.read_bytes())


def test_gpx_with_a_decimal_comma_extensions_and_a_route(tmp_path):
    (path := tmp_path / "a.gpx").write_text(
        '<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="46,87" lon="10.85">'
        "<name>Hütte</name><extensions><g:More><g:kg>1.5</g:kg></g:More></extensions></wpt>"
        '<rte><rtept lat="46.88" lon="10.86"><name>Мельница</name></rtept>'
        '<rtept lat="46.9" lon="10.9"><name>end</name></rtept></rte></gpx>',
        "utf-16",
    )
    hut, route = read_vector(path).features
    assert (hut.properties["name"], hut.position()) == WANTED[0]
    assert float(hut.properties["kg"]) == 1.5 and hut.place.endswith("waypoint 1")
    assert route.geometry["type"] == "LineString"
    assert places(read_vector(path, layers=["route_points"]))[0] == WANTED[1]


def test_kml_with_folders_and_an_undeclared_prefix(tmp_path):
    marks = [
        f"<Folder><name>{n}</name><Placemark><name>{name}</name><Point>"
        f"<coordinates>{hut.x},{hut.y},0</coordinates></Point></Placemark></Folder>"
        for n, (name, hut) in enumerate(zip(NAMES, HUTS, strict=True))
    ]
    text = f'<?xml version="1.0"?>\n<kml><Document xsi:a="b">{"".join(marks)}</Document></kml>'
    path = zipped(tmp_path / "a.kmz", {"doc.kml": text})
    assert places(read_vector(path)) == WANTED
    assert places(read_vector(path, layers=["1"])) == WANTED[1:]


def test_esri_json_that_is_one_page_of_many(tmp_path):
    document = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 4326},
        "fields": [{"name": "name", "type": "esriFieldTypeString"}],
        "features": [{"attributes": {"name": "Hütte"}, "geometry": {"x": 10.85, "y": 46.87}}],
        "exceededTransferLimit": True,
    }
    (tmp_path / "a.json").write_text(json.dumps(document))
    found = read_vector(tmp_path / "a.json")
    assert places(found) == WANTED[:1] and said(found.notes, "ONE PAGE")


def test_all_layers_each_in_its_own_system_and_edits_not_yet_merged(tmp_path):
    path = write_vector(tmp_path / "a.gpkg", HUTS, layer="huts", name=NAMES)
    write_vector(path, SWISS, "EPSG:2056", layer="farms", name=["farm"])
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as gis:
        gis.execute("PRAGMA journal_mode = WAL")
        gis.execute("DELETE FROM huts WHERE fid = 2")
        found = read_vector(path)
    assert places(found) == [WANTED[0], ("farm", Position(2_640_000, 1_160_000, "EPSG:2056"))]
    assert found.features[1].place.endswith("a.gpkg, layer farms, feature 1")
    with pytest.raises(InputError, match="layer 'hut'; did you mean 'huts'"):
        read_vector(path, layers=["hut"])


def test_an_archive_of_shapefiles_in_folders_and_capitals(tmp_path):
    write_vector(tmp_path / "a.shp", HUTS, name=NAMES)
    members = {f"../A.{end.upper()}": tmp_path / f"a.{end}" for end in ("shp", "dbf", "prj")}
    members |= {f"b.{end}": tmp_path / f"a.{end}" for end in ("shp", "shx", "dbf")}
    members |= {"__MACOSX/._b.shp": "x", "more.tab": "x"}
    found = read_vector(zipped(tmp_path / "a.zip", members))
    assert places(found) == WANTED * 2 and [f.layer for f in found.features] == list("AAbb")
    assert said(found.notes, "NOT read: more.tab") and said(found.notes, "WGS 84")


def test_a_projected_file_with_no_system_needs_one(tmp_path):
    path = write_vector(tmp_path / "a.shp", SWISS, None, name=["farm"])
    with pytest.raises(InputError, match=r"no coordinate system.*crs: "):
        read_vector(path)
    assert read_vector(path, crs="EPSG:2056").features[0].crs == "EPSG:2056"


@pytest.mark.parametrize(
    ("ending", "kept", "message"),
    [
        ("shp", 130, "cut short"),
        ("dbf", 100, "cut short"),
        ("shx", 108, "differ"),
        ("dbf", 0, "missing"),
    ],
)
def test_a_damaged_shapefile_loses_no_feature_quietly(tmp_path, ending, kept, message):
    path = write_vector(tmp_path / "a.shp", HUTS, name=NAMES)
    part = path.with_suffix(f".{ending}")
    part.write_bytes(part.read_bytes()[:kept]) if kept else part.unlink()
    with pytest.raises(InputError, match=rf"a\.shp: .*{message}"):
        read_vector(path)


def test_size_limits(tmp_path, monkeypatch):
    with pytest.raises(TooLargeError, match="unpacked bytes"):
        read_vector(zipped(tmp_path / "a.zip", {"a.shp": bytes(65 * 2**20)}))
    with pytest.raises(TooLargeError, match="data sets"):
        read_vector(zipped(tmp_path / "a.zip", {f"{n}.shp": "" for n in range(101)}))
    monkeypatch.setattr("lrsp_planner.limits.MAX_ZONES_IN_FILE", 1)
    with pytest.raises(TooLargeError, match="2 features"):
        read_vector(write_vector(tmp_path / "a.gpkg", HUTS, name=NAMES))


def test_gdal_is_loaded_only_for_a_file_that_needs_it():
    code = "import sys, lrsp_planner.inputs.scenario_file\n"
    code += "print({'pyogrio', 'xarray', 'openpyxl', 'scipy.ndimage', 'numba'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
