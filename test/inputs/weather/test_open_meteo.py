"""No wind of an Open-Meteo file is lost or moved, however the file was saved."""

import datetime as dt
import json
import tracemalloc

import openpyxl
import pytest
from support.forecasts import LATE_TASK, near, true_wind, with_wind, written
from support.inputs import said

from lrsp_planner.errors import InputError, TooLargeError

MIDNIGHT = dt.datetime(2026, 6, 1)
PLACE = "latitude,longitude,utc_offset_seconds\n46.88,10.86,7200\n\n"
TITLES = "time,wind_speed_10m (m/s),wind_direction_10m (°)\n"


def table(count, step_h=1, **columns):
    times = [MIDNIGHT + dt.timedelta(hours=step_h * n) for n in range(count)]
    full = {f"wind_{k}": v if isinstance(v, list) else [v] * count for k, v in columns.items()}
    return {"time": [f"{time:%Y-%m-%dT%H:%M}" for time in times], **full}


def as_json(folder, **tables):
    units = {f"{name}_units": dict.fromkeys(own, "m/s") for name, own in tables.items()}
    place = {"latitude": 46.88, "longitude": 10.86, "utc_offset_seconds": 7200}
    return written(folder, "wind.json", json.dumps(place | units | tables))


def two_heights(folder, upper, direction=180):
    winds = {"speed_10m": 3, "direction_10m": 270, "speed_80m": upper, "direction_80m": direction}
    return as_json(folder, hourly=table(72, **winds))


def sheet(spell, hours=72):
    """The speed in m/s is the hour of the day, and half as much on later days."""
    times = [MIDNIGHT + dt.timedelta(hours=hour) for hour in range(hours)]
    return PLACE + TITLES + "".join(f"{spell(t)},{t.hour / min(t.day, 2)},270\n" for t in times)


def test_a_speed_with_no_direction_takes_that_of_the_nearest_height(folder):
    scenario = with_wind(folder, two_heights(folder, 13, None))
    assert true_wind(scenario, 80) == near(13, 0)
    assert said(scenario.warnings, "at 80 m that have no direction")


def test_the_forecast_ends_with_its_upper_wind_and_bridges_a_short_hole(folder):
    scenario = with_wind(folder, two_heights(folder, [13] * 8 + [None] + [13] * 51 + [None] * 12))
    assert true_wind(scenario, 80) == near(0, 13)
    assert scenario.weather.wind.until_s == 52 * 3600
    assert said(scenario.notes, "80 m breaks off") and said(scenario.notes, "no value")


@pytest.mark.parametrize(
    ("upper", "cause"),
    [([13] * 10 + [None] * 62, "ends at 2026-06-01 10:00"), ([None] * 10 + [13] * 62, "begins")],
)
def test_an_upper_wind_for_part_of_the_mission_is_dropped_only_when_asked(folder, upper, cause):
    name = two_heights(folder, upper)
    with pytest.raises(InputError, match=rf"80 m {cause}.*ignore_heights_m: \[80\]"):
        with_wind(folder, name, tasks=LATE_TASK)
    scenario = with_wind(folder, f"{{file: {name}, ignore_heights_m: [80]}}", tasks=LATE_TASK)
    assert said(scenario.warnings, "80 m is NOT used")


def test_an_upper_wind_for_other_hours_is_a_warning(folder):
    scenario = with_wind(folder, two_heights(folder, [13] * 3 + [None] * 69))
    assert true_wind(scenario) == near(3, 0) and said(scenario.warnings, "80 m is NOT used")


def test_all_tables_count_and_the_finer_comes_first(folder):
    hourly = table(24, speed_10m=9, direction_10m=270, speed_80m=13, direction_80m=270)
    quarters = table(48, 0.25, speed_10m=3, direction_10m=270, gusts_10m=20, speed_850hPa=30)
    scenario = with_wind(folder, as_json(folder, hourly=hourly, minutely_15=quarters))
    assert true_wind(scenario, 80, 900) == near(13, 0)
    assert (true_wind(scenario), true_wind(scenario, 10, 36_000)) == (near(3, 0), near(9, 0))
    assert said(scenario.notes, "wind_gusts_10m, wind_speed_850hPa") and not scenario.warnings


def test_a_spread_is_no_model_and_an_unknown_wind_is_a_warning(folder):
    hourly = table(24, speed_10m=9, direction_10m=270, speed_10m_spread=1, aloft=20)
    scenario = with_wind(folder, as_json(folder, hourly=hourly))
    assert true_wind(scenario) == near(9, 0) and said(scenario.warnings, "NOT used: wind_aloft")


@pytest.mark.parametrize(
    "spell",
    [
        "{:%d/%m/%Y %H:%M}".format,
        "{:%m/%d/%y %I:%M:%S %p}".format,
        lambda time: f"{time:%d.%m.%Y %H:%M}".removesuffix(" 00:00"),
        lambda time: (time - dt.datetime(1899, 12, 30)) / dt.timedelta(1),
        lambda time: f"{time - dt.timedelta(hours=2):%Y-%m-%dT%H:%M}Z",
    ],
)
@pytest.mark.parametrize("hours", [12, 72])
def test_times_as_a_spreadsheet_saves_them(folder, spell, hours):
    scenario = with_wind(folder, written(folder, "wind.csv", sheet(spell, hours)))
    assert true_wind(scenario) == near(8, 0)


def test_a_stale_forecast_is_not_read_the_other_way_round_to_fit(folder):
    name = written(folder, "wind.csv", sheet("{:%d/%m/%Y %H:%M}".format))
    with pytest.raises(InputError, match="runs from 2026-06-01 00:00"):
        with_wind(folder, name, "start_time: 2026-02-06T08:00+02:00\n")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("8.0,", "8,5,", "more cells than its header"),
        ("8.0,", "08. Mai,", "not a number"),
        ("2026-06-01 08:00:00", "1.78029E+09", "not a date and time"),
        ("09:00:00", "08:00:00", "two winds"),
        ("direction", "speed", "two columns"),
        (",7200", ",2", "needs utc_offset_seconds"),
    ],
)
def test_harm_from_saving_is_named(folder, old, new, cause):
    with pytest.raises(InputError, match=cause):
        with_wind(folder, written(folder, "wind.csv", sheet(str).replace(old, new)))


def test_a_grouped_offset_and_a_second_download_below_the_first(folder):
    elsewhere = sheet(str).replace("46.88", "46.7").replace(",270", ",90")
    text = sheet(str).replace("7200", '"7,200"') + elsewhere
    scenario = with_wind(folder, written(folder, "wind.csv", text))
    assert true_wind(scenario) == near(8, 0) and said(scenario.notes, "of its 2 places")


def test_a_workbook(folder):
    book = openpyxl.Workbook()
    rows = [["latitude", "longitude", "utc_offset_seconds"], [46.88, 10.86, 7200], []]
    rows += [TITLES.strip().split(",")]
    for row in rows + [[MIDNIGHT + dt.timedelta(hours=h), h / 2, 270] for h in range(24)]:
        book.active.append(row)
    book.save(folder / "wind.xlsx")
    assert true_wind(with_wind(folder, "wind.xlsx")) == near(4, 0)


def test_many_places_do_not_multiply_a_long_table(folder):
    text = sheet(str, 10_000).replace("\n\n", "\n" + "46.88,10.86,7200\n" * 999)
    tracemalloc.start()
    scenario = with_wind(folder, written(folder, "wind.csv", text))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert true_wind(scenario) == near(8, 0) and peak < 50e6
    with pytest.raises(TooLargeError, match="limit of 200,000"):
        with_wind(folder, written(folder, "wind.csv", text + "\n" * 200_000))


def test_short_rows_under_a_wide_header_are_not_filled_up_without_end(folder):
    text = sheet(str, 3000).replace("(°)", "(°)" + ",x" * 1900)
    with pytest.raises(TooLargeError, match="or more cells"):
        with_wind(folder, written(folder, "wind.csv", text))
