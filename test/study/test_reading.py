"""Days from files, and the scenario that is written at the end."""

import json
import math
import pickle
import sys
from dataclasses import replace

import pytest
from support.inputs import rough, said, write_raster
from support.seasons import SITES, write_days, write_site

from lrsp_planner import InputError, limits, load_scenario
from lrsp_planner.cli import main
from lrsp_planner.model import Envelope
from lrsp_planner.study.chosen_scenario import chosen_scenario
from lrsp_planner.study.fingerprint import fingerprint
from lrsp_planner.study.options import Option
from lrsp_planner.study.reading import _portable, read_season

START = 'start_time: "2026-06-01T08:00"\n'


def season_of(folder, rows, keys=START, header="id,x,y,date,earliest,latest"):
    (folder / "orders.csv").write_text("\n".join([header, *rows]))
    return read_season(write_site(folder, keys), [folder / "orders.csv"]).season


@pytest.mark.parametrize(
    "dates",
    [
        ("2026-07-02", "2026-07-01"),
        ("2.7.2026", "1.7.2026"),
        ("02/07/2026", "01/07/2026"),
        ("7/2/2026", "7/1/2026"),
        ("20260702", "20260701"),
        ("46205", "46204"),
        ("2 Jul", "1 Jul"),
    ],
)
def test_a_file_is_split_by_date_and_each_day_starts_on_its_own(tmp_path, dates):
    second, first = dates
    rows = [f"a,300,400,{second},9:00,10:00", f"a,300,400,{first},8:30,9:00", f"b,9,9,{second},,"]
    days = season_of(tmp_path, rows).days
    assert [day.name for day in days] == ["2026-07-01", "2026-07-02"]
    assert [[(t.id, t.earliest_s, t.latest_s) for t in day.tasks] for day in days] == [
        [("a", 1800, 3600)],
        [("a", 3600, 7200), ("b", 0, math.inf)],
    ]


def test_one_date_past_the_twelfth_settles_which_is_the_month(tmp_path):
    rows = [f"a,300,400,{date},0,900" for date in ("01/02/2026", "01/03/2026", "13/01/2026")]
    days = season_of(tmp_path, rows, "", "id,x,y,date,earliest_s,latest_s").days
    assert [day.name for day in days] == ["2026-01-13", "2026-02-01", "2026-03-01"]


def test_the_limit_on_orders_holds_for_each_day_and_not_for_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_TASKS", 9)
    rows = [f"t{n},300,400,2026-07-{n // 9 + 1:02},," for n in range(63)]
    assert [len(day.tasks) for day in season_of(tmp_path, rows).days] == [9] * 7
    with pytest.raises(InputError, match="10 orders are more than the limit"):
        season_of(tmp_path, [*rows, "more,300,400,2026-07-01,,"])


def test_dates_may_stand_in_the_windows(tmp_path):
    rows = [f"a,300,400,2026-07-0{day} 09:00,2026-07-0{day} 10:00" for day in (1, 2)]
    days = season_of(tmp_path, rows, header="id,x,y,earliest,latest").days
    assert [day.tasks[0].earliest_s for day in days] == [3600, 3600]


def test_an_order_with_no_date_among_several_days_is_an_error(tmp_path):
    rows = ["a,300,400,2026-07-01,,", "b,300,400,,,", "c,300,400,2026-07-02,,"]
    with pytest.raises(InputError, match=r"orders.csv, row 3: .* each order needs a date"):
        season_of(tmp_path, rows)


def test_a_zone_is_closed_on_its_own_date_and_other_days_share_their_legs(tmp_path):
    times = "from_s: 2026-07-09T09:00, until_s: 2026-07-09T10:00"
    zone = f"{{circle: {{x: 900, y: 900, radius_m: 50}}, {times}}}"
    rows = [f"a,{300 + day},400,2026-07-{day:02},," for day in (1, 9, 20)]
    season = season_of(tmp_path, rows, f"{START}no_fly_zones: [{zone}]")
    before, during, after = season.days
    assert [zone.closed_s for zone in during.zones] == [((3600, 7200),)]
    assert season.atlases[before] is season.atlases[after] is not season.atlases[during]
    assert len(season.atlases[before].tasks) == 2


def test_a_folder_is_read_in_order_with_each_days_weather(tmp_path):
    days = write_days(tmp_path / "days", [["mill"]] * 10)
    (days / "day2.weather.yaml").write_text("wind: {speed_mps: 7, from_deg: 90}")
    (days / "day44.weather.yaml").write_text("temperature_c: 3")
    weather = "weather: {wind: {speed_mps: 2, from_deg: 0, height_m: 10}, wind_error_mps: 1}"
    reading = read_season(write_site(tmp_path, weather), [days])
    first, second, *_ = reading.season.days
    assert [day.name for day in reading.season.unseen] == ["day3", "day6", "day9"]
    assert (first.weather.wind[0].speed_mps, first.weather.wind[0].height_m) == (2, 10)
    assert (second.weather.wind[0].speed_mps, second.weather.wind[0].height_m) == (7, None)
    assert second.weather.wind_error_mps == 1
    assert said(reading.notes, "belong to no day given: day44.weather.yaml")


def test_a_forecast_is_read_for_each_days_own_hours(tmp_path):
    def write_forecast(name, speeds_by_date):
        times = [f"{date}T{hour:02}:00" for date in speeds_by_date for hour in range(24)]
        speeds = [speed for speed in speeds_by_date.values() for _ in range(24)]
        hourly = {"time": times, "wind_speed_10m": speeds, "wind_direction_10m": [0] * len(times)}
        place = {"latitude": 46.88, "longitude": 10.86, "utc_offset_seconds": 0}
        units = {"hourly_units": {"wind_speed_10m": "m/s"}}
        (tmp_path / name).write_text(json.dumps({**place, **units, "hourly": hourly}))

    write_forecast("season.json", {"2026-07-01": 2, "2026-07-02": 5})
    write_forecast("2026-07-09.weather.json", {"2026-07-09": 8})
    write_raster(tmp_path / "dem.tif", rough())
    keys = "terrain: dem.tif\nstart_time: 08:00Z\nweather: {wind: season.json}"
    (tmp_path / "site.yaml").write_text(keys)
    rows = [f"a,642000,5194000,2026-07-0{day}\n" for day in (1, 2, 9)]
    (tmp_path / "orders.csv").write_text("id,x,y,date\n" + "".join(rows))
    season = read_season(tmp_path / "site.yaml", [tmp_path / "orders.csv"]).season
    assert [day.weather.readings[0].speed_mps for day in season.days] == pytest.approx([2, 5, 8])
    assert fingerprint(pickle.loads(pickle.dumps(season))) == fingerprint(season)


def test_a_very_fine_raster_can_travel_without_its_file(tmp_path):
    base = read_season(write_site(tmp_path), [write_days(tmp_path / "days")]).season.base
    envelope = Envelope(base.terrain.heights_m - 2, lambda xy: pytest.fail("read the disk"))
    fine = _portable(replace(base, terrain=replace(base.terrain, envelope=envelope)))
    sent = pickle.loads(pickle.dumps(fine))
    assert fingerprint(sent) == fingerprint(fine) != fingerprint(base)
    assert sent.terrain.ground_m([[300, 400]]) == base.terrain.ground_m([[300, 400]])


def test_the_written_scenario_keeps_all_but_the_hubs_and_the_fleet(tmp_path):
    (tmp_path / "to day.csv").write_text("id,x,y,hub\na,300,400,\nb,3300,400,east\n")
    (tmp_path / "own.yaml").write_text("climb_rate_mps: 1.25")
    keys = """\
        name: "no"
        tasks: {file: to day.csv}
        start_time: 09:30
        uav_types: [{id: 1.10, preset: own.yaml, hub: west}, {id: big, hub: east}]
        no_fly_zones: [{id: 010, circle: {x: 900, y: 900, radius_m: 5e1}}]
        """
    path = write_site(tmp_path, keys)
    path.write_text(path.read_text() + SITES)
    reading, out = read_season(path, [write_days(tmp_path / "days")]), tmp_path / "a/b"
    out.mkdir(parents=True)
    best = Option(("west", "007"), (2, 0))
    (out / "s.yaml").write_text(chosen_scenario(reading, reading.season.base.hubs, best, out))
    old, new = load_scenario(path), load_scenario(out / "s.yaml")
    for name in ("name", "tasks", "zones", "start_time", "uav", "solver"):
        assert getattr(new, name) == getattr(old, name)
    assert [(k.id, k.count, k.hub, k.uav) for k in new.types] == [
        ("1.10", 2, "west", old.types[0].uav),
        ("big", 0, None, old.types[1].uav),
    ]
    assert new.hubs.sites[:2] == old.hubs.sites[:2]
    assert (new.hubs.sites[2].capacity_kg, new.hubs.max, new.fleet.max_uavs) == (0, 2, 2)


def test_bad_input_is_one_error_and_writes_nothing(tmp_path, monkeypatch, capsys):
    pytest.importorskip("distributed", reason="needs Dask, the study extra")
    monkeypatch.chdir(tmp_path)
    write_site(tmp_path).rename("scenario.yaml")
    (write_days(tmp_path / "days") / "day2.csv").write_text("id,x,y\na,300,400\nb,90000,400\n")
    (tmp_path / "none.csv").write_text("id,x,y\n")
    for days, out, words in [
        ("days", "out", "day2.csv, row 3: task 'b'"),
        ("gone.csv", "out", "gone.csv: no such file"),
        ("none.csv", "out", "none.csv: there is no order on any day"),
        ("days", ".", "would overwrite its input"),
    ]:
        assert main(["study", "scenario.yaml", "--days", days, "-o", out]) == 2
        assert words in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_without_dask_the_error_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert main(["study", "site.yaml", "--days", "days", "-o", "out"]) == 2
    assert 'pip install "dask[distributed]"' in capsys.readouterr().err
