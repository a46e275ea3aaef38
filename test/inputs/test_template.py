import re

import pytest
from support.inputs import rough, write_raster

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.scenario_file import load_scenario
from lrsp_planner.inputs.template import write_template
from lrsp_planner.inputs.terrain import load_terrain
from lrsp_planner.model import Fleet, Solver, Uav
from lrsp_planner.model.georeference import from_lonlat


def test_the_template_loads_with_or_without_its_comments(tmp_path):
    path = write_template(tmp_path / "site.yaml")
    text = path.read_text()
    write_raster(tmp_path / "terrain.tif", rough(60, 60))
    (tmp_path / "orders.csv").write_text("id,lat,lon,earliest_s\nhut,46.88,10.87,09:30\n")
    plain = load_scenario(path)
    assert (plain.uav, plain.tasks[0].earliest_s) == (Uav(), 5400)
    path.write_text(re.sub(r"(?m)^  # (?!- zones|preset)", "  ", text))
    full = load_scenario(path)
    assert (full.fleet, full.solver, len(full.zones)) == (plain.fleet, Solver(), 3)
    assert plain.fleet == Fleet(window_margin_s=60)
    assert all(getattr(full.uav, name) == getattr(Uav(), name) for name in Uav.rules())
    assert full.uav.battery and full.uav.handling
    path.write_text(re.sub(r"(?m)^# (hubs:|uav_types:|  (max|opening|sites| *- ))", r"\1", text))
    network = load_scenario(path)
    assert (network.hubs.max, [kind.hub for kind in network.types]) == (2, [None, "south"])


def test_the_example_is_where_the_real_mountains_are(tmp_path):
    scenario = load_scenario(write_template(tmp_path / "new", example=True))
    assert (len(scenario.tasks), len(scenario.zones), scenario.warnings) == (14, 2, ())
    terrain = load_terrain(tmp_path / "new" / "jacksboro.tif")
    caryville, cross_mountain = from_lonlat(terrain.frame, [(-84.214, 36.30), (-84.231, 36.198)])
    assert terrain.ground_m([caryville, cross_mountain]) == pytest.approx([330, 1070], abs=40)


def test_nothing_is_overwritten(tmp_path):
    assert write_template(tmp_path, example=True) == write_template(tmp_path, example=True)
    (tmp_path / "jacksboro_orders.csv").write_text("mine")
    with pytest.raises(InputError, match=r"jacksboro_orders\.csv: it already exists"):
        write_template(tmp_path / "second.yaml", example=True)
    assert (tmp_path / "jacksboro_orders.csv").read_text() == "mine"
    assert not (tmp_path / "second.yaml").exists()
