"""What has one meaning is read. What has two is refused with the line that settles it."""

import pytest

from lrsp_planner.errors import InputError
from lrsp_planner.inputs.orders import read_orders
from lrsp_planner.inputs.values.clock import parse_start, read_time

START = parse_start("2026-06-01T08:00+02:00")


@pytest.fixture
def read(tmp_path):
    def first(text, start=START, **options):
        (tmp_path / "o.csv").write_text(text, "utf-8")
        return read_orders({"file": "o.csv", **options}, tmp_path, start)[0][0]

    return first


@pytest.mark.parametrize(
    "text",
    [
        "lat,lon\n463636N,0080112E",
        "Breite,Länge\nN4636.6,E00801.2",
        "Coordinates,kg\n463636N0080112E,1",
    ],
)
def test_packed_degrees(read, text):
    position = read(text).position
    assert (position.north, position.east) == pytest.approx((46.61, 8.02))


def test_a_map_grids_metres_are_not_packed_degrees(read):
    position = read("x_y,kg\n600000E 200000N,1").position
    assert (position.east, position.north) == (600_000, 200_000)


def test_o_is_east_or_west(read):
    text = "Breite;Länge\n46°36'36\"N;8°01'12\"O"
    with pytest.raises(InputError, match=r"east.*west.*units: \{lon: E\}"):
        read(text)
    assert read(text, units={"lon": "E"}).position.east == pytest.approx(8.02)


@pytest.mark.parametrize(
    ("titles", "cells", "field"),
    [
        ("Weight (lb),Pickup weight", "4,4", "pickup_kg"),
        ("Weight,Pickup weight", "4 lb,4", "pickup_kg"),
        ("Weight,Pickup weight (lb)", "4,4", "demand_kg"),
    ],
)
def test_plain_numbers_beside_pounds(read, titles, cells, field):
    text = f"lat,lon,{titles}\n46.6,8.0,{cells}"
    with pytest.raises(InputError, match=rf"has no unit.*units: \{{{field}: lb\}}"):
        read(text)
    task = read(text, units={field: "lb"}).task
    assert (task.demand_kg, task.pickup_kg) == pytest.approx((1.814, 1.814), abs=1e-3)


@pytest.mark.parametrize("titles", ["earliest,latest", "earliest_s,latest_s"])
def test_unix_times(read, titles):
    text = f"lat,lon,{titles}\n46.6,8.0,1780297200,1780304400000"
    task = read(text).task
    assert (task.earliest_s, task.latest_s) == (3600, 10_800)
    with pytest.raises(InputError, match="Unix time, so start_time needs"):
        read(text, None)


def test_a_zones_unix_time_is_a_date_and_a_round_number_is_never():
    assert read_time({"from_s": 1780297200}, "from_s", START).day_s == 7 * 3600
    assert read_time({"until_s": 2 * 10**9}, "until_s", None) == 2e9


def test_a_day_that_is_given_in_utc_is_the_local_one(read):
    assert read("lat,lon,Delivery date,to\n46.6,8.0,2026-06-01T22:00Z,9:00").task.latest_s == 90_000


def test_the_scenario_may_say_whether_day_or_month_is_first(read):
    text = "lat,lon,latest\n46.6,8.0,07/06/2026 08:00"
    assert read(text).task.latest_s == 6 * 86_400
    assert read(text, dates="month_first").task.latest_s == 35 * 86_400


@pytest.mark.parametrize("title", ["Phone", "created_at", "Order date"])
@pytest.mark.parametrize("start", [None, parse_start("08:00")])
def test_ten_digits_in_an_unused_column_need_no_time_zone(read, title, start):
    assert read(f"lat,lon,kg,{title}\n46.6,8.0,1,1780200000", start).task.demand_kg == 1
