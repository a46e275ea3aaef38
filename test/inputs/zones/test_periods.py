"""When zones are closed. The mission starts on Monday 1 June 2026 at 08:00, which is 06:00 UTC."""

import json
import math

import pytest
from support.inputs import load, said

from lrsp_planner.errors import ZoneError

INF = math.inf
ALWAYS = [(-INF, INF)]
LATER = (48, INF)
START = "2026-06-01T08:00+02:00"
CIRCLE = "circle: {lat: 46.88, lon: 10.87, radius_m: 100}"
POINT = {"type": "Point", "coordinates": [10.87, 46.88], "extent": {"radius": 100}}


def hours(scenario):
    return [(a / 3600, b / 3600) for zone in scenario.zones for a, b in zone.closed_s]


def with_zones(folder, zones, start=START):
    return load(folder, f"start_time: {start}\nno_fly_zones: {zones}")


def from_file(folder, content, start=START, options=""):
    (folder / "z").write_text(content if isinstance(content, str) else json.dumps(content))
    return with_zones(folder, f"{{file: z, {options}}}", start)


def ed318(*periods, **properties):
    values = {"identifier": "R1", "limitedApplicability": periods, **properties}
    return {"features": [{"type": "Feature", "properties": values, "geometry": POINT}]}


def daily(days, first, last):
    return {"schedule": [{"day": days.split(), "startTime": first, "endTime": last}]}


@pytest.mark.parametrize(
    ("times", "closed"),
    [
        ("from_s: 3600, until_s: 7200", [(1, 2)]),
        ("from_s: 90 min, until_s: null", [(1.5, INF)]),
        ("until_s: 1800", [(-INF, 0.5)]),
        ("from_s: 10:00, until_s: 12h30", [(2, 4.5)]),
        ("from_s: 22:00, until_s: 02:00", [(14, 18)]),
        ("from_s: 22:00, until_s: 09:00", [(-10, 1), (14, 25)]),
        ("from_s: 05:00, until_s: 06:00", [(21, 22)]),
        ("until_s: 02:00", [(-INF, 18)]),
        ("from_s: 2026-06-02 10:00, until_s: 11:00", [(26, 27)]),
        ("from_s: 2026-06-01T10:00Z", [(4, INF)]),
        ("until_s: 2026-05-31 10:00", []),
    ],
)
def test_times_in_the_scenario(tmp_path, times, closed):
    scenario = with_zones(tmp_path, f"[{{{CIRCLE}, {times}}}]")
    assert hours(scenario) == closed
    assert said(scenario.warnings, "ended before the start") == (not closed)


@pytest.mark.parametrize(
    ("times", "start", "message"),
    [
        ("from_s: 7200, until_s: 3600", START, "opens again before it closes"),
        ("from_s: 0930", START, "clock time or seconds"),
        ("until_s: 14.30", START, "clock time or seconds"),
        ("until_s: dusk", START, "must be seconds, or a time"),
        ("from_s: 10:00", "null", "needs the mission's start"),
    ],
)
def test_bad_times(tmp_path, times, start, message):
    with pytest.raises(ZoneError, match=f"line 4: .*{message}"):
        with_zones(tmp_path, f"[{{{CIRCLE}, {times}}}]", start)


@pytest.mark.parametrize(
    ("period", "closed"),
    [
        (
            {"startDateTime": "2026-06-01T09:00:00Z", "endDateTime": "2026-06-01T12:00+02:00"},
            [(3, 4)],
        ),
        ({"startDateTime": "2026-06-01T09:00:00.00Z", "endDateTime": ""}, [(3, INF)]),
        ({"startDateTime": "2020-01-01T00:00Z", "endDateTime": "2030-01-01T00:00Z"}, ALWAYS),
        ({"endDateTime": "2026-05-01T00:00Z", **daily("ANY", "08:00Z", "10:00Z")}, []),
        (daily("ANY", "08:00:00Z", "10:00:00Z"), [(2, 4), (26, 28), LATER]),
        (daily("TUE SAT", "10:00+02:00", "12:00+02:00"), [(26, 28), LATER]),
        (daily("MON", "10:00+01:00", "12:00+01:00"), [(2, 5), LATER]),  # written in winter
        (daily("MON", "22:00Z", "07:00Z"), [(-8, 1), (16, 25), LATER]),
        (daily("SUN", "20:00-10:00", "22:00-10:00"), [(0, 2), LATER]),
        (daily("ANY", "00:00Z", "23:59Z"), ALWAYS),
        ({"endDateTime": "2026-06-01T09:00Z", **daily("ANY", "08:00Z", "10:00Z")}, [(2, 3)]),
    ],
)
def test_an_ed318_schedule(tmp_path, period, closed):
    assert hours(from_file(tmp_path, ed318(period))) == closed


def test_an_ed269_schedule(tmp_path):
    [weekly] = daily("MON", "08:00Z", "10:00Z")["schedule"]
    blank = {"day": [], "startTime": None, "endTime": None}
    periods = [
        {"permanent": "NO", "startDateTime": None, "dailyPeriod": [weekly]},
        {"permanent": "NO", "endDateTime": "2026-06-01T07:00Z", "dailyPeriod": [blank]},
    ]
    circle = {"type": "Circle", "center": [10.87, 46.88], "radius": 100}
    volume = {"uomDimensions": "M", "horizontalProjection": circle}
    zone = {"identifier": "R1", "applicability": periods, "geometry": [volume]}
    assert hours(from_file(tmp_path, {"UASZoneList": [zone]})) == [(-INF, 1), (2, 4), LATER]
    periods.append({"permanent": "YES", "endDateTime": "2020-01-01T00:00Z"})
    assert hours(from_file(tmp_path, {"UASZoneList": [zone]})) == ALWAYS


@pytest.mark.parametrize(
    "period",
    [
        daily("MON", "08:00", "10:00"),
        daily("HOLIDAY", "08:00Z", "10:00Z"),
        daily("", "08:00Z", "10:00Z"),
        daily("SUN", "", ""),
        {"schedule": [{"day": ["ANY"], "startEvent": "SS", "endEvent": "SR"}]},
        {"endDateTime": "2026-05-01"},
        {"endDateTime": "01/05/2026 10:00Z"},
        {"endDateTime": "2026-05-01T10:00Z", "remark": "and by NOTAM"},
        {"startDateTime": "2026-07-01T10:00Z", "endDateTime": "2026-05-01T10:00Z"},
        "weekends",
    ],
)
def test_a_doubtful_schedule_closes_the_zone(tmp_path, period):
    scenario = from_file(tmp_path, ed318(daily("SAT", "08:00Z", "10:00Z"), period))
    assert hours(scenario) == ALWAYS and said(scenario.notes, "avoided at all times, since")


@pytest.mark.parametrize("start", ["null", "08:00+02:00", "2026-06-01T08:00"])
def test_a_schedule_needs_a_date_and_a_time_zone(tmp_path, start):
    scenario = from_file(tmp_path, ed318({"endDateTime": "2020-01-01T00:00Z"}), start)
    assert hours(scenario) == ALWAYS and said(scenario.notes, "give start_time a date")


@pytest.mark.parametrize(
    ("lines", "closed"),
    [
        ("AA 2026-06-01T07:00Z/2026-06-01T08:00Z\nAA 2026-06-01T24:00Z/NONE", [(1, 2), (18, INF)]),
        ("AA NONE/2026-06-01T08:00Z\nAA NONE", ALWAYS),
    ],
)
def test_openair_activation(tmp_path, lines, closed):
    text = f"AC R\nAN range\n{lines}\nAL GND\nAH UNL\nV X=46:53:00N 010:52:00E\nDC 0.1\n"
    assert hours(from_file(tmp_path, text)) == closed


def test_times_for_a_whole_file_and_for_one_feature(tmp_path):
    content = {"features": [*ed318()["features"], *ed318(until_s="09:00")["features"]]}
    assert hours(from_file(tmp_path, content, options="from_s: 7200")) == [(2, INF), (-INF, 1)]


def test_a_mast_in_a_zone_that_opens_is_no_label(tmp_path):
    mast = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [10.87, 46.88]}}
    with pytest.raises(ZoneError, match="has no area"):
        from_file(tmp_path, {"features": [*ed318(until_s=600)["features"], mast]})
