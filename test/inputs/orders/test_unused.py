"""Loads, days and places that stand beside the columns that are read. The start is 9 March 2026."""

import pytest
from support.orders import OPEN

from lrsp_planner.inputs.values.positions import Position


@pytest.mark.parametrize(
    ("title", "rows", "message"),
    [
        ("Qty ordered", "4 3", "one piece or of the whole order"),
        ("Tara", "0.4 0.3", "could both be demand_kg"),
        ("Tag", "Mo Di", "must be a date"),
        ("Wanted", "20260309 20260310", "did you mean 'date'"),
        ("Mikor", "9-Mar 10-Mar", "did you mean 'date'"),
        ("Route date", "2026-03-09 2026-03-10", "did you mean 'date'"),
        ("From", "9:00CET 9:30CET", "must be like 09:30"),
        ("Drop lat", "46.95 46.91", "could both be lat"),
    ],
)
def test_refused(file, title, rows, message):
    file.holding(f"Weight (kg)|{title}", *(f"1|{cell}" for cell in rows.split())).cures(message)


@pytest.mark.parametrize(
    ("title", "cell", "warning"),
    [
        ("Amount", "4", "NOT multiplied"),
        ("Line qty", "4", "NOT multiplied"),
        ("Product", "4 x milk", "counts and weights in the text"),
        ("Notes", "plus 2 kg of ice", "counts and weights in the text"),
        ("Notes", "leave it tomorrow", "times in the text"),
        ("Notes", "avant 12h svp", "times in the text"),
        ("Notes", "bitte am 10.3. liefern", "times in the text"),
        ("Ankomst", "0930", "if it holds the latest times"),
        ("SLA (h)", "2", "if it holds the latest times"),
        ("Tour", "2026-03-10", "do NOT change the orders' days"),
        ("Winch (m)", "12.5", "if a UAV hovers that high"),
        ("Type", "pickup", "planned too, as deliveries"),
        ("Landing spot", "46.9123, 10.9123", "NOT flown to"),
    ],
)
def test_warned_of(file, title, cell, warning):
    file.holding(f"Weight (kg)|{title}", f"1|{cell}")
    assert warning in file.warnings() and not file.warnings(ignore=[title])


@pytest.mark.parametrize("day", ["10.3.", "10-Mar", "Mar 10", "Tue 10/3"])
def test_a_date_with_no_year(file, day):
    assert file.holding("Date|From|To", f"{day}|09:00|10:00").hours() == [(25, 26)]


def test_a_weekday_beside_the_date(file):
    file.holding("Weight|Day|Date", "1|Monday|2026-03-09", "1|Monday|2026-03-09")
    assert file.hours() == [(0, OPEN)] * 2 and not file.warnings()


def test_a_date_that_is_not_filled_down(file):
    file.holding("Weight|Date", "1|2026-03-09", "1|2026-03-10", "1|")
    assert "no date count from the FIRST day: row 4" in file.warnings()


def test_times_as_a_database_exports_them(file):
    assert file.holding("From|To", "1899-12-30 09:00:00|1899-12-30 10:00:00").hours() == [(1, 2)]


def test_grams_have_no_three_decimals(file):
    file.holding("Gewicht (g)", "1.500").cures("could be 1.5 or 1500")
    assert file.holding("Weight (g)", "1,500").loads() == [1.5]


def test_the_unit_in_a_comment(file):
    [cure] = file.written("Name,x,y,Weight\na,1,1,2\n# weights in lb").cures("state the unit")
    assert file.loads(**cure) == [0.907]


def test_a_unit_in_the_title_and_under_it(file):
    [task] = file.written("Name,x,y,kg,Winch height (m)\n,m,m,,m\na,1,1,2,12").tasks()
    assert task.delivery_height_m == 12


def test_a_point_with_no_properties(file):
    assert len(file.written('{"type": "Point", "coordinates": [10.9, 46.9]}').tasks()) == 1


@pytest.mark.parametrize("title", ["DUETIME", "DUEDATE", "ENDTIME", "TIMEWINDOWEND", "DELIVERYTO"])
def test_titles_as_a_database_runs_them_together(file, title):
    file.written(f"NAME,GPSLATITUDE,GPSLONGITUDE,{title}\na,46.9,10.9,10:00")
    assert file.hours() == [(0, 2)]


def test_short_titles_run_together_with_their_units(file):
    assert file.written("NAME,LATDD,LONDD,DUEMIN\na,46.9,10.9,90").hours() == [(0, 1.5)]


def test_seconds_in_brackets_are_no_plural(file):
    assert file.holding("Ready time (s)|Close (s)", "1800|7200").hours() == [(0.5, 2)]


def test_surveyors_titles(file):
    [order] = file.written("Name,E,N,kg\na,2643800,1162200,1").read()[0]
    assert order.position == Position(2643800, 1162200)
    file.written("Name,Lat,min,Lon,min,kg\na,46,30.5,8,1.2,1").cures("a part of an angle")
