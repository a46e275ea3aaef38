"""No file makes the planner open a connection. Every address here is the test's own listener."""

import numpy as np
import pyproj
import pytest
import rasterio.shutil
from rasterio.vrt import WarpedVRT
from support.inputs import UTM, cell_centres, in_frame, load, rough, said, write_raster

from lrsp_planner.errors import InputError, TerrainError, ZoneError
from lrsp_planner.inputs.terrain import load_terrain
from lrsp_planner.model.georeference import convert


def vrt(source):
    return (
        '<VRTDataset rasterXSize="60" rasterYSize="40"><SRS>EPSG:32632</SRS>'
        "<GeoTransform>640000,100,0,5196000,0,-100</GeoTransform>"
        '<VRTRasterBand dataType="Float32" band="1"><SimpleSource>'
        f'<SourceFilename relativeToVRT="1">{source}</SourceFilename><SourceBand>1</SourceBand>'
        "</SimpleSource></VRTRasterBand></VRTDataset>"
    )


def wms(url):
    return (
        f'<GDAL_WMS><Service name="WMS"><ServerUrl>{url}/wms?</ServerUrl><Layers>dem</Layers>'
        "</Service><DataWindow><UpperLeftX>0</UpperLeftX><UpperLeftY>40</UpperLeftY>"
        "<LowerRightX>60</LowerRightX><LowerRightY>0</LowerRightY><SizeX>60</SizeX>"
        "<SizeY>40</SizeY></DataWindow><BandsCount>1</BandsCount></GDAL_WMS>"
    )


def test_a_local_mosaic_is_read_and_its_gaps_are_unknown(tmp_path):
    write_raster(tmp_path / "tile.tif", rough())
    (tmp_path / "inner.vrt").write_text(vrt("tile.tif"))
    (tmp_path / "dem.vrt").write_text(vrt("inner.vrt"))
    heights = load_terrain(tmp_path / "dem.vrt").heights_m
    assert np.array_equal(heights[:, :50], rough()) and np.isnan(heights[:, 50:]).all()


def warped(folder, crs="EPSG:4326"):
    write_raster(folder / "tile.tif", rough(), nodata=-9999)
    with rasterio.open(folder / "tile.tif") as tile, WarpedVRT(tile, crs=crs) as view:
        rasterio.shutil.copy(view, folder / "dem.vrt", driver="VRT")
    return folder / "dem.vrt"


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:32633"])
def test_a_warped_local_file_is_read_with_a_warning(tmp_path, crs):
    notes = []
    terrain = load_terrain(warped(tmp_path, crs), notes=notes)
    with rasterio.open(tmp_path / "dem.vrt") as view:
        xy = in_frame(terrain.frame, cell_centres(view.transform, [15], [20]), crs)
        assert terrain.ground_m(xy) == pytest.approx(view.read(1)[15, 20], abs=0.01)
    assert np.nanmin(terrain.heights_m) >= 500 and said(notes, "shaves peaks")


def test_a_warp_written_inside_a_mosaic_is_refused(tmp_path):
    path = warped(tmp_path)
    path.write_text(vrt("tile.tif").replace("<SourceBand>", path.read_text() + "<SourceBand>"))
    with pytest.raises(TerrainError, match="not a plain mosaic"):
        load_terrain(path)


def test_a_warp_to_another_datum_is_refused(tmp_path):
    with pytest.raises(TerrainError, match="changes the datum"):
        load_terrain(warped(tmp_path, "EPSG:4258"))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("tile.tif", "/vsicurl/URL/tile.tif"),
        ("tile.tif", "service.tif"),
        ("<SourceSRS>", "<SourceSRS>URL/crs</SourceSRS><SourceSRS>"),
        ("<ReprojectionTransformer>", '<ReprojectionTransformer SourceSRS="URL/crs">'),
        ("<GDALWarpOptions>", '<GDALWarpOptions SourceDataset="URL/tile.tif">'),
        ("<GDALWarpOptions>", "<VerticalShiftGrids>URL/g</VerticalShiftGrids><GDALWarpOptions>"),
        ("<SrcGeoTransform>", "<DEMPath>URL/dem.tif</DEMPath><SrcGeoTransform>"),
        ("<SourceSRS>", '<Options><Option key="COORDINATE_OPERATION"/></Options><SourceSRS>'),
        ('DATUM["WGS_1984",', 'DATUM["WGS_1984",EXTENSION["PROJ4_GRIDS","URL/g"],'),
    ],
)
def test_a_warp_that_names_anything_remote(tmp_path, url, old, new):
    (tmp_path / "service.tif").write_text(wms(url))
    path = warped(tmp_path)
    path.write_text(path.read_text().replace(old, new.replace("URL", url)))
    with pytest.raises(TerrainError, match=r"never uses the network|is refused"):
        load_terrain(path)


@pytest.mark.parametrize(
    ("grid", "is_resampled"),
    [("640000,100", False), ("639000,100", False), ("640040,100", True), ("640000,300", True)],
)
def test_a_mosaic_that_resamples_is_pointed_out(tmp_path, grid, is_resampled):
    write_raster(tmp_path / "tile.tif", rough())
    (tmp_path / "dem.vrt").write_text(vrt("tile.tif").replace("640000,100", grid))
    assert said(load(tmp_path, terrain="dem.vrt").notes, "shaves peaks") == is_resampled


def test_feet_are_not_lost_behind_a_mosaic_or_a_stated_system(tmp_path):
    write_raster(tmp_path / "tile.tif", rough(), f"{UTM}+8228")
    (tmp_path / "dem.vrt").write_text(vrt("tile.tif"))
    with pytest.raises(TerrainError, match=r"are not metres.*height_unit: ft"):
        load_terrain(tmp_path / "dem.vrt")
    (tmp_path / "dem.vrt").write_text(vrt("tile.tif").replace(UTM, f"{UTM}+8228"))
    heights = load_terrain(tmp_path / "dem.vrt", crs=UTM).heights_m
    assert heights[:, :50] == pytest.approx(0.3048 * rough())


REMOTE = ["{}/dem.tif", "/vsicurl/{}/dem.tif", "/vsizip//vsicurl/{}/a.zip/dem.tif"]


@pytest.mark.parametrize("name", REMOTE)
def test_an_address_as_the_terrain(tmp_path, url, name):
    with pytest.raises(TerrainError, match=r"line 1: .*never uses the network"):
        load(tmp_path, terrain=f'"{name.format(url)}"')


@pytest.mark.parametrize("name", [*REMOTE, "WMS:{}/wms?", 'NETCDF:"{}/dem.nc":z', "service.tif"])
@pytest.mark.parametrize("entry", ["inner.vrt", "outer.tif"])
def test_a_mosaic_with_a_remote_source(tmp_path, url, name, entry):
    (tmp_path / "service.tif").write_text(wms(url))
    (tmp_path / "inner.vrt").write_text(vrt(name.format(url)))
    (tmp_path / "outer.tif").write_text(vrt("inner.vrt"))
    with pytest.raises(TerrainError, match="never uses the network"):
        load_terrain(tmp_path / entry)


def test_a_service_description(tmp_path, url):
    (tmp_path / "dem.xml").write_text(wms(url))
    with pytest.raises(TerrainError, match="never uses the network"):
        load_terrain(tmp_path / "dem.xml")


@pytest.mark.parametrize("ending", ["msk", "MSK", "ovr", "aux.xml"])
def test_a_side_file_with_a_remote_source(tmp_path, url, ending):
    overviews = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{url}/o</MDI></Metadata>'
    text = f"<PAMDataset>{overviews}</PAMDataset>" if ending == "aux.xml" else wms(url)
    write_raster(tmp_path / "dem.tif", rough())
    (tmp_path / f"dem.tif.{ending}").write_text(text)
    with pytest.raises(TerrainError, match="never uses the network"):
        load_terrain(tmp_path / "dem.tif")


def test_a_mosaic_that_names_itself(tmp_path):
    (tmp_path / "dem.vrt").write_text(vrt("dem.vrt"))
    with pytest.raises(TerrainError, match="name each other"):
        load_terrain(tmp_path / "dem.vrt")


@pytest.mark.parametrize(
    "text",
    [
        "<kml><NetworkLink><Link><href>URL/zones.kml</href></Link></NetworkLink></kml>",
        '<!DOCTYPE kml [<!ENTITY zones SYSTEM "URL/zones.kml">]><kml>&zones;</kml>',
        '{"type": "FeatureCollection", "features": [],'
        ' "crs": {"type": "link", "properties": {"href": "URL/crs"}}}',
    ],
)
def test_a_zone_file_with_a_link(tmp_path, url, text):
    (tmp_path / "zones").write_text(text.replace("URL", url))
    with pytest.raises(ZoneError, match=r"links are never followed|entities|crs member"):
        load(tmp_path, "no_fly_zones: zones")


def test_datum_grids_are_never_fetched(url):
    pyproj.network.set_network_enabled(True)
    with pytest.raises(InputError):
        convert([(10, 47)], f"+proj=longlat +ellps=bessel +nadgrids={url}/grid.tif", "EPSG:4326")
    assert not pyproj.network.is_network_enabled()
