"""OpenAir as it is published: no airspace is lost, and none comes out smaller."""

import math

import numpy as np
import pyproj
import pytest
import shapely
from support.inputs import load, said

from lrsp_planner.errors import ZoneError
from lrsp_planner.inputs.zones import read_zone_file

INF, FT, NM = math.inf, 0.3048, 1852
CENTRE = "V X=46:52:48 N 010:52:12 E"
CIRCLE = f"{CENTRE}\nDC 0.25"


def read(folder, text):
    (folder / "z.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_zone_file(folder / "z.txt").volumes


def around(bearings, metres):
    ones = np.ones(len(bearings))
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(
        10.87 * ones, 46.88 * ones, bearings, metres * ones
    )
    return shapely.points(lon, lat)


def test_a_circle_in_a_scenario(tmp_path):
    (tmp_path / "z.txt").write_text(f"AC R\nAN Stony range\nAL GND\nAH 5000ft AMSL\n{CIRCLE}")
    [zone] = load(tmp_path, "no_fly_zones: z.txt").zones
    assert (zone.id, zone.floor_m, zone.ceiling_m) == ("Stony range", -INF, 1524)
    assert 463 <= zone.radius_m < 463.5 and zone.ceiling_reference == "amsl"


@pytest.mark.parametrize(
    ("text", "metres", "reference"),
    [
        ("4500", 4500 * FT, "amsl"),
        ("4500F MSL", 4500 * FT, "amsl"),
        ("4500ALT", 4500 * FT, "amsl"),
        ("1000ft GND", 1000 * FT, "agl"),
        ("1000 FT ASFC", 1000 * FT, "agl"),
        ("300mAGL", 300, "agl"),
        ("3'000 m", 3000, "amsl"),
        ("FL065", 1.05 * 6500 * FT + 300, "amsl"),
        ("6500 STD", 1.05 * 6500 * FT + 300, "amsl"),
        ("UNL FT", INF, "amsl"),
        ("NOTAM", INF, "amsl"),
        ("Ask on 122.8", INF, "amsl"),
        ("GND", INF, "amsl"),
        ("2000ft\nAH 9000ft", INF, "amsl"),
    ],
)
def test_ceilings(tmp_path, text, metres, reference):
    [volume] = read(tmp_path, f"AC R\nAL SFC\nAH {text}\n{CIRCLE}")
    assert (volume.band.ceiling_m, volume.band.ceiling_reference) == (
        pytest.approx(metres),
        reference,
    )
    assert metres < INF or said(volume.band.remarks, "no one height") == ("UNL" not in text)


def test_arcs_that_bulge_out_and_in_are_covered_closely(tmp_path):
    [sector] = read(tmp_path, f"AC D\n{CENTRE}\nDA 10,300,60\nV D=-\nDA 5,60,300")
    bearings = np.linspace(-59.9, 59.9, 1001)
    for inside_m, outside_m in ((10 * NM - 0.02, 10 * NM + 1), (5 * NM + 0.02, 5 * NM - 1)):
        assert shapely.covers(sector.shape, around(bearings, inside_m)).all()
        assert not shapely.covers(sector.shape, around(bearings, outside_m)).any()
    assert not shapely.covers(sector.shape, around([90, 180, 270], 7 * NM)).any()


def test_an_arc_whose_ends_differ_in_radius_takes_the_larger(tmp_path):
    ends = "46:55:48 N 010:52:12 E, 46:49:36 N 010:52:12 E"  # 3 and 3.2 NM
    [half] = read(tmp_path, f"AC D\n{CENTRE}\nDB {ends}")
    assert shapely.covers(half.shape, around(np.linspace(1, 179, 500), 3.2 * NM)).all()
    assert not half.shape.covers(around([270], NM)[0])


def test_a_whole_turn_and_an_airway(tmp_path):
    airway = "V W=2\nDY 46:50:00 N 010:50:00 E\nDY 46:55:00 N 010:55:00 E"
    disc, way = read(tmp_path, f"AC D\n{CENTRE}\nDA 1,0,360\nAC A\n{airway}")
    assert shapely.covers(disc.shape, around(np.arange(360.0), NM - 0.01)).all()
    assert (way.radius_m, len(way.path)) == (NM, 2)


@pytest.mark.parametrize(
    "shape",
    [
        "v x = 46:52.8n,10:52.2e * centre\r\ndc\t0,25",
        "AX 7000\rSP 0,1,0,0,255\rV X=465248.00N 0105212.00E\rDC0.25NM",
        "V X=46:52:48 N 010:52.2000 E\nDC 0.25",
        "V X= 46:52:48.N 010:52:12.E\nV T=1\nDC 0.25",
        "V X=N46°52'48\" E010°52'12\"\nDC 0.25",
        "V X=46.88N, 10.87E\nDC 0.25",
        "V X=46 52 48,0 N 10 52 12,0 E\nDC 0.25",
        "V X=465248N 105212E\nDC 0.25",
        f"{CIRCLE}\nTC lake\nDP 46:00:00 N 010:00:00 E",
    ],
)
def test_other_spellings(tmp_path, shape):
    [volume] = read(tmp_path, f"* ½°°°°\nAC R\nAN Hütte\n{shape}".encode("cp1252"))
    assert (volume.id, volume.radius_m) == ("Hütte", 463)
    assert volume.path[0] == pytest.approx([10.87, 46.88])


def test_airspaces_with_no_class_and_shelves_that_share_a_centre(tmp_path):
    volumes = read(tmp_path, f"AN a\n{CIRCLE}\nAN b\nAA NONE\n{CIRCLE}\nAN b\nDC 1")
    assert [(v.id, v.radius_m) for v in volumes] == [("a", 463), ("b", 463), ("b", NM)]
    assert said(volumes[1].remarks, "at all times")


@pytest.mark.parametrize(
    "line",
    [
        "DC 2",
        "DC",
        "V",
        "DP 46:75:00 N 010:00:00 E",
        "DP 46:10 N",
        "PD 46:10:00 N 010:00:00 E",
        "CD 2",
        "46:10:00 N 010:00:00 E",
        "DP 46:10:00 N 010:00:00 E 46:11:00 N 010:00:00 E",
        "DA nan,1,2",
    ],
)
def test_a_bad_line_names_its_airspace_which_can_be_excepted(tmp_path, line):
    (tmp_path / "z.txt").write_text(f"AC R\nAN good\n{CIRCLE}\nAC R\nAN bad\n{line}\n")
    with pytest.raises(ZoneError, match=r'z\.txt, line 7: .*except: \["bad"\]'):
        load(tmp_path, "no_fly_zones: z.txt")
    [zone] = load(tmp_path, "no_fly_zones: {file: z.txt, except: [bad]}").zones
    assert zone.id == "good"


def test_colours_hours_and_stray_words_refuse_no_file(tmp_path):
    colours = "AC R\nSP 0,1,200,0,0\nSB -1,-1,-1\n"
    hours = "TW MON.07:00L-18:00L\nAP! 01.01.2022.00:00L-01.01.2022.23:59L"
    (tmp_path / "z.txt").write_text(f"{colours}AC R\nAN pit\n{hours}\n{CIRCLE}\nEnd of part 2")
    read = load(tmp_path, "no_fly_zones: z.txt")
    assert [(zone.id, zone.is_timed) for zone in read.zones] == [("pit", False)]
    assert said(read.notes, "at all times") and said(read.warnings, "NOT read: line 10")


def test_headers_with_colons_begin_an_airspace_too(tmp_path):
    text = f"AC R\nAN low\nAH 500ft AGL\n{CIRCLE}\nAC: R\nAN: high\nAH: 5000ft AMSL\n{CIRCLE}"
    assert [volume.band.ceiling_m for volume in read(tmp_path, text)] == [500 * FT, 5000 * FT]
