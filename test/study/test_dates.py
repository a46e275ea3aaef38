"""Each order of a study is on its own day."""

import pytest
from support.inputs import said
from support.seasons import write_site

from lrsp_planner import InputError
from lrsp_planner.study.reading import read_season

CLOSURE = "from_s: 2026-07-02T06:00, until_s: 2026-07-02T20:00"


def read(folder, files, start="2026-07-01T08:00+12:00", keys="", titles="date"):
    (folder / "days").mkdir(exist_ok=True)
    for name, cells in files.items():
        rows = "".join(f"t{n},300,400,{cell}\n" for n, cell in enumerate(cells))
        (folder / "days" / f"{name}.csv").write_text(f"id,x,y,{titles}\n{rows}")
    zone = f"no_fly_zones: [{{circle: {{x: 900, y: 900, radius_m: 50}}, {CLOSURE}}}]"
    site = write_site(folder, f"start_time: {start}\n{zone}\n{keys}")
    return read_season(site, [folder / "days"])


def closed_days(reading):
    days = reading.season.days
    return [day.name for day in days if any(a < 0 < b for z in day.zones for a, b in z.closed_s)]


@pytest.mark.parametrize(
    "name",
    [
        "0#.07.2026",
        "07.0#.2026",
        "orders_7-#-2026",
        "0#072026",
        "2026070#_0830",
        "0#.07.2026_08.30",
        "hub_1_2026-7-#",
        "July # 2026",
        "#_Juli_2026",
    ],
)
def test_dates_in_the_files_names(tmp_path, name):
    reading = read(tmp_path, {name.replace("#", day): [""] for day in "123"})
    assert closed_days(reading) == [name.replace("#", "2")]


@pytest.mark.parametrize("name", ["day#", "orders_2026-07-0#"])
@pytest.mark.parametrize("start", ["2026-07-01T08:00", "2026-01-01T08:00"])
def test_daily_files_with_the_month_first(tmp_path, name, start):
    files = {name.replace("#", day): [f"07/0{day}/2026"] for day in "123"}
    assert closed_days(read(tmp_path, files, start)) == [name.replace("#", "2")]


def test_dates_with_two_meanings_are_settled_by_a_line(tmp_path):
    files = {"season": ["02/07/2026", "02/08/2026"]}
    with pytest.raises(InputError, match=r"2026-07-02, write tasks: .*dates: day_first"):
        read(tmp_path, files, "2026-07-02T08:00")
    reading = read(tmp_path, files, "2026-07-02T08:00", "tasks: {dates: day_first}")
    assert closed_days(reading) == ["2026-07-02"]


@pytest.mark.parametrize(("start", "is_doubtful"), [("2026-06-01", True), ("2026-01-07", False)])
def test_the_shorter_season_alone_is_a_warning(tmp_path, start, is_doubtful):
    files = {f"01.0{month}.2026": [""] for month in "789"}
    assert said(read(tmp_path, files, f"{start}T08:00").notes, "dates: month_first") == is_doubtful


def test_dates_in_both_orders_are_refused(tmp_path):
    with pytest.raises(InputError, match="two meanings"):
        read(tmp_path, {"season": ["13/07/2026", "07/14/2026", "07/02/2026"]})


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("latest", ["2026-06-30T23:00Z", "2026-07-01T04:00Z", "2026-07-01T23:00Z"]),
        ("latest", [1782860400, 1782878400, 1782946800]),
        ("window", [f"2026-{day} 21:00-23:00Z" for day in ("06-30", "06-30", "07-01")]),
    ],
)
def test_days_are_cut_at_the_sites_own_midnight(tmp_path, titles, cells):
    days = read(tmp_path, {"season": cells}, titles=titles).season.days
    assert [(day.name, len(day.tasks)) for day in days] == [("2026-07-01", 2), ("2026-07-02", 1)]
    assert days[1].tasks[0].latest_s == 3 * 3600


def test_days_with_no_date_among_dated_closures_are_a_warning(tmp_path):
    reading = read(tmp_path, {"monday": [""], "v1.2.26": [""]})
    assert said(reading.notes, "start_time's date: monday, v1.2.26")
