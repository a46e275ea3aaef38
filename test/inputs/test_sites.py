"""Hubs and landing sites from files."""

import json
import math

import pytest
import yaml
from support.inputs import load, said
from support.seasons import write_days, write_site

from lrsp_planner import InputError, load_scenario
from lrsp_planner.inputs.scenario_file import read_scenario
from lrsp_planner.study.chosen_scenario import chosen_scenario
from lrsp_planner.study.options import Option
from lrsp_planner.study.reading import read_season

SITES = (
    "Depot;Breite;Länge;Opening cost;capacity_kg\nvent;46,88;10,86;1500;\n007;46,89;10,87;;80,5\n"
)
TYPED = """[
  {id: vent, lat: 46.88, lon: 10.86, opening_cost: 1500},
  {id: 007, lat: 46.89, lon: 10.87, capacity_kg: 80.5}]"""


@pytest.mark.parametrize("hubs", ["s.csv", "{sites: s.csv}", "{sites: {file: s.csv}}"])
def test_a_file_of_hubs_is_the_same_as_their_list(tmp_path, hubs):
    (tmp_path / "s.csv").write_text(SITES, "utf-8")
    typed = load(tmp_path, f"hubs: {TYPED}").hubs.sites
    assert load(tmp_path, f"hubs: {hubs}").hubs.sites == typed
    assert tmp_path / "s.csv" in read_scenario(tmp_path / "site.yaml")[1]


def test_candidates_and_landing_sites_from_gis_points(tmp_path):
    points = [{"type": "Point", "coordinates": [10.86, lat]} for lat in (46.88, 46.89)]
    features = [
        {"geometry": point, "properties": {"name": n}}
        for point, n in zip(points, "ab", strict=True)
    ]
    (tmp_path / "s.geojson").write_text(json.dumps({"features": features}))
    read = load(tmp_path, "hub: s.geojson\nlanding_sites: s.geojson")
    assert [site.id for site in read.landing_sites] == ["a", "b"]
    assert [(site.x, site.y) for site in read.landing_sites] == list(map(tuple, read.hub_sites))
    assert math.dist(*read.hub_sites) == pytest.approx(1112, abs=2)


def test_a_capacity_under_another_title_is_a_warning(tmp_path):
    (tmp_path / "s.csv").write_text("name,lat,lon,Capacity (lb)\na,46.88,10.86,80")
    assert said(load(tmp_path, "hubs: s.csv").warnings, "not used: Capacity (lb)")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,lat,lon\na,46.88,10.86\nb,,", r"s\.csv, row 3: .* no position"),
        ("id,lat,lon\na,46.88,10.86\na,46.89,10.86", "row 3: two landing sites"),
        ("id,lat,lon\na,10.86,46.88", "row 2: the landing site .*swapped"),
        ("id,lat,lon\n", "holds no landing site"),
        ("a,b\n46.88,10.86", r"landing_sites: \{file: s\.csv, columns: \{lat"),
    ],
)
def test_a_bad_file_names_its_row_and_its_key(tmp_path, text, cause):
    (tmp_path / "s.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        load(tmp_path, "landing_sites: s.csv")


def test_a_study_writes_out_the_hubs_that_it_chose_from_a_file(tmp_path):
    (tmp_path / "s.csv").write_text("id,x,y,capacity_kg\nwest,600,700,9\neast,3400,700,")
    site = write_site(tmp_path, "hubs: s.csv\nlanding_sites: s.csv")
    reading = read_season(site, [write_days(tmp_path / "days")])
    (out := tmp_path / "out").mkdir()
    text = chosen_scenario(reading, reading.season.base.hubs, Option(("west",), (1,)), out)
    (out / "scenario.yaml").write_text(text)
    assert yaml.safe_load(text)["hubs"]["sites"] == [
        {"id": "west", "x": 600, "y": 700, "capacity_kg": 9}
    ]
    assert len(load_scenario(out / "scenario.yaml").landing_sites) == 2
