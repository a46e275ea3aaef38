"""No vector file makes the planner open a connection. Each address is the test's own listener."""

import contextlib
import json
import sqlite3

import pytest
import shapely
from support.vectors import write_vector, zipped

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.vector import read_vector
from lrsp_planner.inputs.vector.gdal import gdal_features

HUT = [shapely.Point(10.85, 46.87)]


def vrt(url):
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="a"><SrcDataSource>{url}/a.json</SrcDataSource>'
        "</OGRVRTLayer></OGRVRTDataSource>"
    )


def linked_crs(url):
    return {"type": "link", "properties": {"href": f"{url}/crs", "type": "proj4"}}


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.geojson", "a.gpx", "a.fgb"])
@pytest.mark.parametrize("is_zipped", [False, True])
def test_what_names_a_source_is_refused_behind_any_ending(tmp_path, url, name, is_zipped):
    for content in (
        vrt(url),
        f"<OGRWFSDataSource><URL>{url}/wfs</URL></OGRWFSDataSource>",
        f"<kml><NetworkLink><Link><href>{url}/a.kml</href></Link></NetworkLink></kml>",
        f'<!DOCTYPE gpx [<!ENTITY a SYSTEM "{url}/a">]><gpx>&a;</gpx>',
        json.dumps({"type": "FeatureCollection", "crs": linked_crs(url), "features": []}),
        json.dumps({"type": "gdal_streamed_alg", "command_line": f"gdal vector info {url}/a"}),
        f"/vsicurl/{url}/a.shp",
    ):
        (path := tmp_path / name).write_text(content)
        with pytest.raises(InputError):
            read_vector(zipped(tmp_path / "a.zip", {name: path}) if is_zipped else path)


def test_gdal_has_no_driver_but_the_expected_one(url):
    with pytest.raises(InputError, match="not recognized"):
        gdal_features("a", "GPX", {".gpx": vrt(url).encode()})


def test_json_for_gdal_can_not_link_to_its_system(tmp_path, url):
    point = {"type": "GeometryCollection", "geometries": [{"type": "Point", "coordinates": [1, 2]}]}
    topology = {"type": "Topology", "crs": linked_crs(url), "arcs": [], "objects": {"a": point}}
    named = {**topology, "crs": {"type": "name", "properties": {"name": f"{url}/crs"}}}
    for document in (topology, named):
        (tmp_path / "a.json").write_text(json.dumps(document))
        with pytest.raises(InputError, match="crs"):
            read_vector(tmp_path / "a.json")
    esri = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkt": f"{url}/crs"},
        "features": [{"attributes": {}, "geometry": {"x": 1, "y": 2}}],
    }
    (tmp_path / "a.json").write_text(json.dumps(esri))
    assert read_vector(tmp_path / "a.json").notes


def test_a_system_that_is_an_address_is_not_fetched(tmp_path, url):
    path = write_vector(tmp_path / "a.shp", HUT, name=["hut"])
    path.with_suffix(".prj").write_text(f"{url}/crs")
    assert read_vector(path).notes
    path = write_vector(tmp_path / "a.gpkg", HUT, name=["hut"])
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        change = "UPDATE gpkg_spatial_ref_sys SET organization = 'x', definition = ?"
        database.execute(change, [f"{url}/crs"])
    with contextlib.suppress(InputError):
        assert read_vector(path).notes


@pytest.mark.parametrize(
    "program",
    [
        "CREATE VIEW more AS SELECT fid, geom, ogr_geocode('a', 'QUERY_TEMPLATE={url}/%s') FROM a",
        "CREATE VIEW more AS WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n) "
        "SELECT i FROM n",
        "CREATE VIRTUAL TABLE more USING VirtualOGR('{url}/a.json')",
    ],
    ids=["function", "endless", "virtual"],
)
def test_programs_in_a_geopackage_are_never_run(tmp_path, url, program):
    path = write_vector(tmp_path / "a.gpkg", HUT, name=["hut"])
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("PRAGMA writable_schema = ON")
        row = "view" if "VIEW" in program else "table", program.format(url=url)
        database.execute("INSERT INTO sqlite_master VALUES (?, 'more', 'more', 0, ?)", row)
        assert len(read_vector(path).features) == 1
        database.execute(
            "INSERT INTO gpkg_contents (table_name, data_type) VALUES ('more', 'features')"
        )
    with pytest.raises(InputError, match="'more' is a view"):
        read_vector(path)
