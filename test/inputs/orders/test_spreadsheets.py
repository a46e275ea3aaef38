"""Orders as people save them give the same tasks as the clean file, or a message."""

import datetime as dt
import json
import math
import zipfile

import openpyxl
import pytest
from support.inputs import said

from lrsp_planner.errors import TaskError, TooLargeError
from lrsp_planner.inputs.orders import read_orders
from lrsp_planner.inputs.values.clock import parse_start
from lrsp_planner.model import Task

HEADER = "id,lat,lon,demand_kg,earliest_s,latest_s,service_s"
CLEAN = f"{HEADER}\nHütte,46.85,10.875,1.5,5400,10800,60\n007,46.9,10.9,0.25,,,120\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [
    Task("Hütte", 10.875, 46.85, demand_kg=1.5, earliest_s=5400, latest_s=10800, service_s=60),
    Task("007", 10.9, 46.9, demand_kg=0.25, service_s=120),
]


def read(folder, content=None, start="2026-02-01 08:00+01:00", **options):
    if content is not None:
        (folder / "orders").write_bytes(content.encode() if isinstance(content, str) else content)
    return read_orders({"file": "orders", **options}, folder, start and parse_start(start))


def tasks(folder, content=None, **options):
    return [
        Task(**{**vars(o.task), "x": round(o.position.east, 9), "y": round(o.position.north, 9)})
        for o in read(folder, content, **options)[0]
    ]


def windows(opens, closes):
    return CLEAN.replace("5400,10800", f"{opens},{closes}")


FORMS = {
    "clean": CLEAN,
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "unicode text": CLEAN.replace(",", "\t").encode("utf-16"),
    "decimal commas": GERMAN,
    "thousands": GERMAN.replace("5400", "5.400").replace("10800", "10\u00a0800"),
    "quoted decimal commas": "\n".join(
        '"' + row.replace(";", '","') + '"' for row in GERMAN.split()
    ),
    "separator line": "sep=;\n" + GERMAN,
    "title": "Orders, week 6; north\n\n" + CLEAN,
    "empty rows and columns": "\n,,,\n" + CLEAN.replace("\n", ",,\n,,,,,,,,\n"),
    "spaces": CLEAN.replace(",", " , "),
    "total": CLEAN + "Total,,,1.75,,,\n",
    "total of every column": CLEAN + "Total,93.75,21.775,1.75,5400,10800,180\n",
    "a row of units": CLEAN.replace("demand_kg", "weight")
    .replace("_s\n", "_s\n,°,°,[g],s,s,s\n")
    .replace("1.5,", "1500,")
    .replace("0.25", "250"),
    "repeated header": CLEAN + HEADER,
    "upper case": CLEAN.replace(HEADER, HEADER.upper()),
    "common names": windows("09:30", "11:00").replace(
        HEADER, "Name,Latitude,lng,Weight,From,Due,Service time"
    ),
    **{
        header: windows("09:30", "11:00").replace(HEADER, header)
        for header in (
            "id,GPS Lat,GPS Lon,kg,Earliest delivery,Latest delivery,service",
            "Name,Breite,Länge,Gewicht,Frühestens,Spätestens,service",
            "id,lat,lon,weight,ab,bis,service",
        )
    },
    "units in the header": CLEAN.replace("demand_kg", "Weight (g)")
    .replace("service_s", "service_min")
    .replace("1.5,", "1500,")
    .replace("0.25", "250")
    .replace(",60", ",1")
    .replace(",120", ",2"),
    "units in the cells": CLEAN.replace("0.25", "250 g")
    .replace("120", "2 min")
    .replace(",60", ",0:01:00"),
    "angles": CLEAN.replace("46.85,10.875", "46°51'N,E 10°52'30\""),
    "dotted times": windows("9.30 am", "11.00 Uhr"),
    "minutes from the start": windows("90 min", "180 min"),
    "angles named in full": CLEAN.replace("lat,lon", "Latitude (decimal degrees),Longitude (°E)"),
    "figures in the title": "Week,6,2026\nShift,08:00,16:00\n" + CLEAN,
    "twelve hours": windows("9:30 AM", "11 a.m."),
    "dates": windows("01.02.2026 09:30", "2026-02-01T10:00:00Z"),
    "either order of day and month": windows("2/1/2026 9:30", "01/02/26 11:00"),
    "text formula": CLEAN.replace("007", '="007"'),
    "dashes": CLEAN.replace(",,,", ",-,n/a,"),
    "a remark over two lines": CLEAN.replace("_s\n", "_s,remark\n").replace(
        "60\n", '60,"ring,\nthen wait"\n'
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_tasks(tmp_path, form):
    assert tasks(tmp_path, FORMS[form]) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            CLEAN.replace("latest_s", "lastest_s"),
            "row 1: unknown column 'lastest_s'; did you mean 'latest_s'",
        ),
        (CLEAN.replace("earliest_s", "erliest"), "did you mean 'earliest_s'"),
        (CLEAN.replace("demand_kg", "wieght"), "did you mean 'demand_kg'"),
        (CLEAN.replace("demand_kg", "gross weight (stone)"), "did you mean 'demand_kg'"),
        (CLEAN.replace("lon,", "longtitude,"), "did you mean 'lon'"),
        ("id,lat,lon,Zeit\na,46,10,09:30\n", "Zeit '09:30' is one time"),
        (windows("09:00-11", ""), "row 2: earliest_s must be like 09:30"),
        (windows("9am - 11", ""), "row 2: earliest_s must be a number"),
        ("id,lat,lon,weight,mass\na,46,10,1,2\n", "could both be demand_kg"),
        ("id,lat,lon,due\na,46,10,930\n", "row 2: due 930 could be a clock time or seconds"),
        (
            "id,lat,lon,latest_s,lastest_s\na,46,10,5,\nb,46,10,,9",
            "row 3: it has 'lastest_s' but no",
        ),
        (CLEAN.replace("0.25,,,120", "0,25,,,"), "row 3: .*decimal comma"),
        (windows(0.395833, ""), "row 2: .*count of days"),
        (windows("", 46054.5), "row 2: .*count of days"),
        (CLEAN.replace("Hütte", "Łódź").encode("cp1250"), "line 2 .*encoding"),
        (windows("9h", ""), "row 2: earliest_s '9h' could be a clock time.*'32400 s'"),
        (windows("", "1100 hrs"), "row 2: latest_s '1100 hrs' could be a clock time"),
        (windows("9.30", "11:00"), "row 2: earliest_s '9.30' could be a clock time"),
        (windows("0930", "1100"), "row 2: earliest_s '0930' could be a clock time"),
        ("x,y,from (h)\n0,0,9", "row 2: from .h. '9' could be a clock time"),
        (windows("9.30am-11", ""), "row 2: earliest_s must be a number"),
        (windows("", "2026-02-01"), "row 2: latest_s must be like 09:30"),
        ("a,46.9,10.9\nid,lat,lon\nz,46.8,10.8", "row 1: this looks like an order"),
        ("x,y\n1,2\n\nid,weight,x,y\nz,1,3,4", "row 2: this looks like an order"),
        ("x,y,When\n0,0,9am\n0,0,asap\n0,0,10:00", "When '9am' is one time"),
        ("x,y,from,,weight\n0,0,09:00,10:00,1", "unknown column 'untitled column 4'"),
        ("x,y,weight (kg),unit\n0,0,1,kg\n0,0,500,g", "row 3: .* can't be in 'g'"),
        ("id,lat\na,46\n", "needs the columns lat and lon"),
        ("a,46.8,10.8\n", "row 1: no row names the columns"),
        ("", "empty"),
        (CLEAN.replace("1.5", "1,5"), "row 2: the cell '60' has no column"),
        (CLEAN.replace("1.5", "heavy"), "row 2: demand_kg must be a number, not 'heavy'"),
        (CLEAN.replace("1.5", "nan"), "row 2: demand_kg must be a number"),
        (CLEAN.replace("1.5", "-1"), "row 2: task 'Hütte': demand_kg"),
        (GERMAN.replace("1,5", "1.500"), "row 2: demand_kg '1.500' could be 1.5 or 1500"),
        (CLEAN.replace("007", "Hütte"), "row 3: the id 'Hütte' is repeated from row 2"),
        (CLEAN.replace("007", ""), "row 3: id is empty"),
        (CLEAN.replace("46.9,", ","), "row 3: the order has no position"),
        (CLEAN.replace("46.9,10.9", "-118.2,34.3"), "row 3: .* swapped"),
        (CLEAN.replace("Hütte", '"Hütte'), "row 2: a quotation mark is not closed"),
        (CLEAN.replace(",60", ",01:30"), "row 2: service_s '01:30' is ambiguous"),
        (windows(900, 600), "row 2: .*closes at 600 s, before it opens"),
        (windows("06:00", "07:00"), "row 2: its window closes before the mission's start"),
        (windows("09:61", ""), "row 2: '09:61' is not a time"),
        (windows("03/04/2026 09:00", ""), "ambiguous"),
        (CLEAN.replace("Hütte", "Приют").encode("cp1251"), "line 2 .*encoding"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
    ],
)
def test_doubt_gives_the_file_row_and_cause(tmp_path, content, message):
    with pytest.raises(TaskError, match=f"orders[:,] .*{message}"):
        read(tmp_path, content)


def test_clock_times_need_a_start(tmp_path):
    with pytest.raises(TaskError, match=r"row 2: '09:30' is a clock time.*start_time"):
        read(tmp_path, windows("09:30", ""), start=None)


def test_windows_around_the_start_and_midnight(tmp_path):
    first = tasks(tmp_path, windows("21:00", "25:30"), start="22:00")[0]
    assert (first.earliest_s, first.latest_s) == (0, 3.5 * 3600)
    with pytest.raises(TaskError, match="next day"):
        read(tmp_path, windows("01:00", ""), start="22:00")


def test_options_settle_what_the_file_leaves_open(tmp_path):
    content = "\n".join(["Kunde,lat,lon,Last (lb),weight class", "Приют,46,10,2,A"]).encode(
        "cp1251"
    )
    columns = {"id": "kunde", "demand_kg": "Last (lb)"}
    [task] = tasks(tmp_path, content, encoding="cp1251", columns=columns)
    assert (task.id, task.demand_kg) == ("Приют", pytest.approx(0.907, abs=1e-3))
    assert tasks(tmp_path, encoding="cp1251", columns={"demand_kg": None})[0].demand_kg == 0


def test_assumptions_are_noted(tmp_path):
    orders, notes = read(tmp_path, "lat,lon,priority,Höhe\n46,10,3,1200\n".encode("cp1252"))
    assert (orders[0].task.id, orders[0].task.priority) == ("1", 3)
    for words in ("Windows-1252", "not used: Höhe", "numbered", "weigh nothing"):
        assert said(notes, words)
    assert read(tmp_path, CLEAN)[1] == [
        "orders: 2 orders, 1.75 kg, 09:30 to 11:00, weight from 'demand_kg', "
        "times from 'earliest_s' and 'latest_s'"
    ]


def test_ordinary_extra_columns_are_no_near_misses(tmp_path):
    extra = "Last name,First name,Address,Phone,E-mail,Notes,Status,Date,City,Type,Altitude,Price"
    assert len(read(tmp_path, f"id,lat,lon,{extra}\na,46,10\n")[0]) == 1


def test_a_header_alone_is_no_orders(tmp_path):
    assert read(tmp_path, HEADER) == ([], [])


def test_too_many_orders(tmp_path):
    with pytest.raises(TooLargeError, match="orders"):
        read(tmp_path, "id,x,y\n" + "".join(f"{n},0,0\n" for n in range(5001)))


def workbook(folder, edit=None):
    book = openpyxl.Workbook()
    book.active["A1"] = "How to fill this in"
    sheet = book.create_sheet("Monday")
    for row in (
        [None, "Orders"],
        [],
        [None, *HEADER.split(",")],
        [
            None,
            "Hütte",
            46.85,
            "10,875",
            1.5,
            dt.time(9, 30),
            dt.datetime(2026, 2, 1, 11),
            dt.timedelta(minutes=1),
        ],
        [],
        [None, 7, 46.9, 10.9, 0.25, None, None, 120],
    ):
        sheet.append(row)
    sheet["B6"].number_format = "000"
    if edit:
        edit(book, sheet)
    book.save(folder / "orders")


def test_a_workbook(tmp_path):
    workbook(tmp_path)
    assert tasks(tmp_path) == EXPECTED


def test_two_sheets_of_orders_need_a_choice(tmp_path):
    workbook(tmp_path, lambda book, sheet: book.copy_worksheet(sheet))
    with pytest.raises(TaskError, match="Monday, Monday Copy could each"):
        read(tmp_path)
    assert tasks(tmp_path, sheet="Monday") == EXPECTED


def test_an_uncalculated_formula_is_not_an_empty_cell(tmp_path):
    workbook(tmp_path, lambda _, sheet: sheet.cell(6, 7, "=F4+1"))
    with pytest.raises(TaskError, match=r"sheet 'Monday', row 6: latest_s .*calculated"):
        read(tmp_path)


def test_a_workbook_that_unpacks_to_too_much(tmp_path):
    with zipfile.ZipFile(tmp_path / "orders", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("[Content_Types].xml", b"")
        archive.writestr("xl/sharedStrings.xml", b" " * (17 * 2**20))
    with pytest.raises(TooLargeError, match="unpacked bytes"):
        read(tmp_path)


def points(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def point(coordinates, kind="Point", **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "id": 9, "geometry": geometry, "properties": properties}


def test_a_small_number_among_seconds_is_seconds(tmp_path):
    [task] = tasks(tmp_path, "x,y,earliest_s,latest_s\n0,0,17,3600")
    assert (task.earliest_s, task.latest_s) == (17, 3600)


def test_geojson_points(tmp_path):
    first = point(
        [10.875, 46.85, 2800],
        Name="Hütte",
        weight="1.5",
        earliest="09:30",
        latest_s=10800,
        service_s=60,
    )
    second = point(
        [[10.9, 46.9]], "MultiPoint", Name="007", weight=0.25, latest_s=None, service_s=120
    )
    assert tasks(tmp_path, points(first, second)) == EXPECTED


def test_geojson_in_a_projected_system(tmp_path):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    [order], _ = read(tmp_path, points(point([642000, 5194000]), crs=crs))
    assert (order.task.id, order.position.crs) == ("9", "urn:ogc:def:crs:EPSG::32632")


@pytest.mark.parametrize("member", [lambda feature: feature, lambda feature: feature["geometry"]])
def test_a_point_may_name_its_own_system(tmp_path, member):
    feature = point([10.9, 46.9])
    member(feature)["crs"] = {"type": "name", "properties": {"name": "EPSG:4230"}}
    [order], _ = read(tmp_path, points(feature))
    assert order.position.crs == "EPSG:4230"


def test_geojson_that_is_not_points(tmp_path):
    with pytest.raises(TaskError, match=r"feature 2: .*must be a Point"):
        read(tmp_path, points(point([10, 46]), point([[10, 46], [11, 46]], "LineString")))


def test_a_merged_cell_holds_for_each_of_its_orders(tmp_path):
    def merge(_, sheet):
        sheet.append([None, "after", 46.9, 10.9, 1])
        sheet.merge_cells("G4:G6")
        sheet.merge_cells("B1:H2")

    workbook(tmp_path, merge)
    assert [task.latest_s for task in tasks(tmp_path)] == [10800, 10800, math.inf]


def test_a_named_column_keeps_a_unit_in_mid_title(tmp_path):
    [task] = tasks(tmp_path, "x,y,Net lbs each\n0,0,2", columns={"demand_kg": "Net lbs each"})
    assert task.demand_kg == pytest.approx(0.907, abs=1e-3)


def test_unused_clock_times_are_pointed_out(tmp_path):
    assert said(read(tmp_path, "x,y,Pickup,latest\n0,0,09:00,10:00")[1], "'Pickup' do NOT open")


def test_hours_count_from_the_start_where_there_is_no_clock(tmp_path):
    [task] = tasks(tmp_path, "x,y,earliest_s,latest (h)\n0,0,9.5,2", start=None)
    assert (task.earliest_s, task.latest_s) == (9.5, 7200)
    assert tasks(tmp_path, "x,y,earliest_s\n0,0,9.5 s")[0].earliest_s == 9.5


def test_a_named_column_keeps_a_unit_in_brackets(tmp_path):
    [task] = tasks(tmp_path, "x,y,Stop (min) est\n0,0,2", columns={"service_s": "Stop (min) est"})
    assert task.service_s == 120


def test_a_unit_that_the_cell_format_shows_counts(tmp_path):
    def show_units(_, sheet):
        sheet["E6"], sheet["H6"] = 250, 2
        sheet["E6"].number_format, sheet["H6"].number_format = r"#,##0\ \g", '0.0 "min"'

    workbook(tmp_path, show_units)
    assert tasks(tmp_path) == EXPECTED


def test_what_a_sheet_hides_is_noted(tmp_path):
    def hide(_, sheet):
        sheet.row_dimensions[6].hidden = True
        sheet["H4"] = dt.time(5)

    workbook(tmp_path, hide)
    notes = read(tmp_path)[1]
    assert said(notes, "hidden or filtered out") and said(notes, "an hour or more: Hütte")
    workbook(tmp_path)
    assert read(tmp_path)[1][1:] == []
