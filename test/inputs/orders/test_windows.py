"""No time or date is passed over. The mission starts on 9 March 2026 at 08:00."""

import pytest
from support.orders import OPEN


@pytest.mark.parametrize(
    "ends",
    [
        "14h00|15h30",
        "14h|15 h 30",
        "14.00|15.30",
        "kl. 14.00|kl 15:30",
        "14 Uhr|15 Uhr 30",
        "14:00 hs|15:30 hrs.",
        "2 p. m.|3:30p",
        "14時|15時30分",
        "下午2点|下午3点半",
        "오후 2:00|오후 3시 30분",
        "दिउँसो २ बजे|१५:३०",
        "ab 14 Uhr|bis 15:30",
        "9 Mar 2026 14:00|March 9, 2026 3:30 PM",
        "2026年3月9日 14:00|Mo, 09.03.2026 15:30",
    ],
)
def test_local_spellings_of_a_time(file, ends):
    assert file.holding("From|To", ends).hours() == [(6, 7.5)]


@pytest.mark.parametrize(
    ("cell", "hours"),
    [
        ("09:00-10:00", (1, 2)),
        ("09.00 \u2013 10.00", (1, 2)),
        ("9h00-10h00", (1, 2)),
        ("9-10", (1, 2)),
        ("0900-1000", (1, 2)),
        ("9 bis 10 Uhr", (1, 2)),
        ("de 9h à 10h30", (1, 2.5)),
        ("between 9 and 11", (1, 3)),
        ("2-4 pm", (6, 8)),
        ("11-1pm", (3, 5)),
        ("9am to noon", (1, 4)),
        ("下午2点至4点", (6, 8)),
        ("14時\u301c16時", (6, 8)),
        ("before 11:00", (0, 3)),
        ("ab 14 Uhr", (6, OPEN)),
        ("22:00-01:00", (14, 17)),
        ("2026-03-10 09:00 - 10:00", (25, 26)),
        ("any time", (0, OPEN)),
    ],
)
def test_a_window_in_one_cell(file, cell, hours):
    assert file.holding("Delivery slot", cell).hours() == [hours]


@pytest.mark.parametrize("cell", ["9-5", "9-11, 14-16", "morning", "10:00", "14:00-10:00"])
def test_a_cell_that_is_not_one_window_is_refused(file, cell):
    file.holding("Zeitfenster", cell).cures("row 2")


@pytest.mark.parametrize("cell", ["09:00-10:00", "09.00-10.00", "9h00-10h00", "9-10"])
def test_windows_under_an_unknown_title(file, cell):
    named, ignored = file.holding("Idősáv", cell).cures("did you mean 'window'")
    assert (file.hours(**named), file.hours(**ignored)) == ([(1, 2)], [(0, OPEN)])


@pytest.mark.parametrize("row", ["09:00|10h30", "10:30|9 am"])
def test_the_earlier_of_two_unknown_times_is_offered_as_the_earliest(file, row):
    named, _ = file.holding("Ettől|Eddig", row).cures("hold times")
    assert file.hours(**named) == [(1, 2.5)]


def test_one_unknown_time_may_be_either_end(file):
    cures = file.holding("Mikor", "10:00").cures("holds times")
    assert [file.hours(**cure) for cure in cures] == [[(0, 2)], [(2, OPEN)], [(0, OPEN)]]


def test_plain_numbers_are_clock_times_or_seconds_as_the_scenario_says(file):
    clock, seconds = file.holding("Od|Do", "900|1800").cures("clock time or seconds")
    assert (file.hours(**clock), file.hours(**seconds)) == ([(1, 10)], [(0.25, 0.5)])


def test_windows_around_midnight(file):
    file.starting("21:00").holding("kg|From|To", "1|23:00|01:00", "1|22:00|00:00", "1|07:00|23:00")
    assert (file.hours(), file.warnings()) == ([(2, 4), (1, 3), (0, 2)], "")
    assert file.holding("From|To", "00:30|02:00").hours() == [(3.5, 5)]
    assert "NEXT day: o1" in file.warnings()
    file.starting("00:15").holding("From|To", "23:00|01:00").cures("this night's or the next")


@pytest.mark.parametrize(
    "days",
    [
        "2026-03-09|2026-03-10",
        "09.03.26|10.03.26",
        "3/9/2026|3/10/2026",
        "9. März 2026|10 mars 2026",
        "20260309|20260310",
        "46090|46091",
        "2026-03-09 00:00:00|2026. 3. 10.",
    ],
)
def test_a_date_column_gives_each_window_its_day(file, days):
    file.holding("Datum|Von|Bis", *(f"{day}|09:00|10:00" for day in days.split("|")))
    assert file.hours() == [(1, 2), (25, 26)]
    assert "LATER day are in this plan: o2" in file.warnings()


@pytest.mark.parametrize(
    ("titles", "row", "hours"),
    [
        ("Delivery date", "2026-03-10", (16, 40)),
        ("Date", "2026-03-09", (0, OPEN)),
        ("Due date", "2026-03-10", (0, 40)),
        ("Due date|Due time", "2026-03-10|11:00", (0, 27)),
        ("Start date|Start time|End date|End time", "9.3.2026|20:00|10.3.2026|19:00", (12, 35)),
        ("Date|From|To", "2026-03-09|23:00|01:00", (15, 17)),
        ("Fecha|Horario", "10/03/2026|9-11", (25, 27)),
    ],
)
def test_dates_and_times_together(file, titles, row, hours):
    assert file.holding(titles, row).hours() == [hours]


def test_several_days_need_the_missions_own(file):
    file.starting("08:00").holding("Date|To", "2026-03-09|10:00", "2026-03-10|10:00")
    [cure] = file.cures('start_time: "2026-03-09T08:00')
    assert file.hours(**cure) == [(0, 2), (0, 2)]
    assert file.holding("Date|To", "2026-03-09|10:00", "2026-03-09|11:00").hours()[1] == (0, 3)


@pytest.mark.parametrize(
    ("titles", "rows", "message"),
    [
        ("Delivery date", ["2026-03-08"], "before the mission's start_time"),
        ("मिति", ["2082-11-25"], "more than a year after"),
        ("Day", ["Mon", "Tue"], "differ|must be a date"),
        ("Nap", ["2026-03-09", "2026-03-10"], "did you mean 'date'"),
        ("Wish", ["morning", "afternoon"], "times in words"),
        ("Date", ["2026-03-09 10:00"], "holds times"),
        ("Stay", ["5 min", "10 min"], "did you mean 'service_s'"),
    ],
)
def test_a_time_in_doubt_is_refused(file, titles, rows, message):
    cure = file.holding(titles, *rows).cures(message)[-1]
    assert set(file.hours(**cure)) == {(0, OPEN)}


@pytest.mark.parametrize(
    ("titles", "row", "words"),
    [
        ("Date", "2026-03-02", "taken for the days of ordering"),
        ("Remark", "gate shuts at 16:30", "times in the text under 'Remark'"),
        ("From|To|Lunch", "09:00|17:00|12:00-13:00", "'Lunch' do NOT change"),
        ("latest_s|Pickup time", "9000|10:00", "'Pickup time' do NOT open"),
        ("Servicezeit", "5", "read in SECONDS"),
    ],
)
def test_what_may_change_a_time_is_a_warning(file, titles, row, words):
    assert words in file.holding(titles, row).warnings()


def test_a_window_beside_empty_ends_is_not_lost(file):
    file.holding("To|Slot", "10:00|", "|11-12").cures("row 3: its only window is under 'Slot'")


def test_a_later_date_above_the_table_is_a_warning(file):
    assert "title says" in file.written("Tour of 10.03.2026\nx;y;kg\n0;0;1").warnings()
