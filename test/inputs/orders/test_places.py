"""Positions in one cell, in a system of their own, and in GIS and GPS files."""

import zipfile

import numpy as np
import pyogrio.raw
import pytest
import rasterio
import shapely
from support.inputs import load, rough, write_raster
from support.orders import OrderFile

from lrsp_planner.errors import TaskError
from lrsp_planner.inputs.values.positions import Position
from lrsp_planner.model import Frame, Plan, Totals, Unassigned


@pytest.mark.parametrize(
    ("title", "cell"),
    [
        ("Coordinates", "46.875, 10.85"),
        ("GPS", "46.875,10.85"),
        ("Koordinaten", "46,875 10,85"),
        ("Position", "(46,875; 10,85)"),
        ("Location", "46.875 10.85"),
        ("Hely", "46.875/10.85"),
        ("Lon/Lat", "10.85, 46.875"),
        ("Coords", "46°52'30\"N 10°51'E"),
        ("Coords", "E10.85 N46.875"),
        ("WKT", "POINT Z (10.85 46.875 2100)"),
        ("Link", "https://maps.example/?q=46.875,10.85"),
    ],
)
def test_both_coordinates_in_one_cell(file, title, cell):
    [order], _ = file.written(f"id\t{title}\tkg\na\t{cell}\t1").read()
    assert order.position == Position.lonlat(10.85, 46.875)


def test_a_pair_in_metres_or_longitude_first(file):
    file.written("Position;kg\n2'643'800 / 1'162'200;1")
    assert file.read(crs="EPSG:2056")[0][0].position == Position(2643800, 1162200, "EPSG:2056")
    file.written("Position;kg\n10.85, 46.875;1")
    assert file.read(columns={"lon_lat": "Position"})[0][0].position.north == 46.875


def test_orders_in_a_system_of_their_own(tmp_path):
    write_raster(
        tmp_path / "dem.tif", rough(), "EPSG:4326", rasterio.Affine(0.002, 0, 7.4, 0, -0.002, 47)
    )
    (tmp_path / "o.csv").write_text("Name,Rechtswert,Hochwert\nBern,2600000,1200000")
    with pytest.raises(TaskError, match=r"degrees: .* lon 7.4 to .* lon 7.5.*crs: "):
        load(tmp_path, tasks="o.csv")
    own = load(tmp_path, tasks='{file: o.csv, crs: "EPSG:2056"}')
    known = load(tmp_path, tasks="[{lat: 46.95108, lon: 7.43863}]")  # the grid's origin
    heights = [scenario.terrain.ground_m(scenario.task_xy) for scenario in (own, known)]
    assert heights[0] == pytest.approx(heights[1], abs=5)


def test_a_plan_that_numbered_the_orders_still_finds_them(tmp_path):
    (tmp_path / "o.csv").write_text("Kunde,x,y\nAlm,642000,5194000")
    plan = Plan(Frame(), (), (), (Unassigned("1", "no_hub", ""),), Totals())
    ids = [load(tmp_path, tasks="o.csv", for_plan=own).tasks[0].id for own in (None, plan)]
    assert ids == ["Alm", "1"]


def write_points(path, layer=None, **options):
    shapes = np.array([shapely.Point(642000, 5194000).wkb], object)
    values = [np.array(["Alm"], object), np.array([750]), np.array(["9:00-10:00"], object)]
    pyogrio.raw.write(
        path, shapes, values, ["Name", "Gewicht_g", "Zeit"], layer=layer,
        geometry_type="Point", crs="EPSG:32632", **options,
    )  # fmt: skip


def test_a_zipped_shapefile(tmp_path):
    write_points(tmp_path / "huts.shp")
    file = OrderFile(tmp_path, "orders.zip")
    with zipfile.ZipFile(file.path, "w") as archive:
        for part in tmp_path.glob("huts.*"):
            archive.write(part, part.name)
    [order], _ = file.read()
    assert (order.task.id, order.task.demand_kg, order.task.latest_s) == ("Alm", 0.75, 7200)
    assert order.position == Position(642000, 5194000, "EPSG:32632")


def test_two_layers_of_points_need_a_choice(tmp_path):
    file = OrderFile(tmp_path, "orders.gpkg")
    for layer in ("monday", "tuesday"):
        write_points(file.path, layer)
    [cure] = file.cures("monday, tuesday could each")
    assert file.loads(**cure) == [0.75]


def test_waypoints_beside_a_track(file):
    file.written(
        '<gpx version="1.1"><wpt lat="46.9" lon="10.9"><ele>2100</ele><name>Alm</name>'
        "<time>2026-03-09T06:10:00Z</time><desc>1.5 kg</desc></wpt>"
        '<trk><trkseg><trkpt lat="46" lon="10"/><trkpt lat="47" lon="10"/></trkseg></trk></gpx>'
    )
    [order], notes = file.read(columns={"demand_kg": "desc"})
    assert (order.task.id, order.task.demand_kg, order.position.east) == ("Alm", 1.5, 10.9)
    assert "NOT read: tracks" in notes[-1]


def test_placemarks(file):
    file.written(
        '<kml><Placemark><name>Alm</name><ExtendedData><Data name="Weight (g)"><value>750</value>'
        "</Data></ExtendedData><Point><coordinates>10.9,46.9</coordinates></Point></Placemark></kml>"
    )
    assert file.loads() == [0.75]
