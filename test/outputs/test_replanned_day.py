"""What each export tells a crew about a day that has changed."""

import csv
import io
import json
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from support.outputs import CRUISE_M, PHONE, eventful_day, mission, printed_pages, texts

from lrsp_planner import model
from lrsp_planner.errors import TaskError
from lrsp_planner.inputs.orders.reader import read_orders
from lrsp_planner.outputs.exports.flights import flights_of, with_past_orders
from lrsp_planner.outputs.exports.summary import format_schedule
from lrsp_planner.outputs.folder import write_outputs
from lrsp_planner.outputs.missions.qgc import mission_files
from lrsp_planner.outputs.plan_file import plan_from_json, plan_to_json
from lrsp_planner.outputs.report.wording import part_of_route

WIND = model.Weather(wind=model.Wind(speed_mps=4, from_deg=270))
DETAILS = (("=Goods", "<b>cheese</b>"), ("Phone", "+43 664 1"))


def with_a_way_down():
    """Its one stop is 900 m east of the pad, and a meadow lies 100 m north of that."""
    scenario, plan = mission(["hut", "left"], start_time="08:00")
    scenario = replace(scenario, tasks=[replace(t, details=DETAILS) for t in scenario.tasks])
    sortie, ground_m = plan.uavs[0].sorties[0], float(scenario.terrain.ground_m((900, 100)))
    rows = np.array([[0, 900, 0, CRUISE_M], [8, 900, 100, CRUISE_M], [48, 900, 100, ground_m]])
    ways = model.WaysDown(100.0, (model.Diversion(sortie.trajectory[2, 0], "meadow", rows),))
    return scenario, replace(
        plan,
        uavs=(model.UavSchedule("uav_1", (replace(sortie, ways_down=ways),)),),
        landing_sites=(model.LandingSite("meadow", 900, 100, ground_m),),
    )


def exported(folder, scenario, plan):
    write_outputs(scenario, plan, folder)
    ElementTree.parse(folder / "routes.kml")
    table = csv.DictReader(io.StringIO((folder / "schedule.csv").read_text("utf-8-sig")))
    features = json.loads((folder / "routes.geojson").read_bytes())["features"]
    return {row["task"]: row for row in reversed(list(table))}, {
        feature["properties"]["name"]: feature for feature in features
    }


def test_the_terminal_shows_emergencies_first_and_what_each_crew_must_do():
    lines = format_schedule(eventful_day()[1]).splitlines()
    assert lines[0].startswith("EMERGENCY: uav_3_1, flown by uav_3. It gives up the battery's res")
    (diverted,) = (line for line in lines if line.startswith("uav_2_1 rev. 2  uav_2 to meadow"))
    assert diverted.endswith("[diverted, in the air]")
    assert "  uav_1_2 (cancelled): Unload it, and do not launch." in lines


def test_a_diversion_and_an_emergency_outlast_their_notices():
    plan = replace(eventful_day()[1], notices=(), replanned_at_s=610.0)
    assert "at open ground. Recover it there." in format_schedule(plan).splitlines()[0]
    later = format_schedule(replace(plan, replanned_at_s=900.0))
    assert "EMERGENCY" not in later and "[emergency, diverted, landed]" in later


def test_the_files_name_sorties_by_id_and_say_where_they_stand(tmp_path):
    rows, features = exported(tmp_path, *eventful_day())
    columns = "sortie", "sortie_id", "revision", "sortie_state", "marks", "action"
    assert [rows["hut 2"][name] for name in columns] == [
        *("2", "uav_1_4", "1", "planned", "new", "'=Load and launch it.")
    ]
    assert (rows["hut 4"]["status"], rows["hut 4"]["lands_at"]) == ("returned", "meadow")
    assert rows["hut 6"]["emergency"] == "reserve, landing_site"
    assert features["uav_1_3"]["properties"]["revision"] == 2
    landing = [float(rows["hut 4"][f"landing_{axis}"]) for axis in ("lon", "lat")]
    for name in ("meadow", "uav_2_1 lands"):
        assert features[name]["geometry"]["coordinates"][:2] == landing
    assert {path.stem for path in (tmp_path / "missions").iterdir()} == {
        *("uav_1_1", "uav_1_3", "uav_1_4", "uav_2_1", "uav_3_1", "uav_4_1", "uav_5_1")
    }


def test_the_launch_list_marks_every_sortie_and_tells_its_crew_what_to_do(show):
    scenario, plan = eventful_day()
    page = show(scenario, plan, mission_files(scenario, plan), **PHONE)
    assert texts(page, "#launches .sortie") == [
        "uav_1_1 rev. 1 landed",
        "uav_5_1 rev. 1 in the air",
        "uav_4_1 rev. 2 recalled in the air",
        "uav_3_1 rev. 2 EMERGENCY diverted in the air",
        "uav_2_1 rev. 2 diverted in the air",
        "uav_1_2 cancelled",
        "uav_1_4 rev. 1 new",
        "uav_1_3 rev. 2 changed",
    ]
    actions = " ".join(texts(page, "#launches .action"))
    assert all(notice.action in actions for notice in plan.notices)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    page.tap("#emergencies a")
    (sheet,) = texts(page, ".paper:visible")
    assert "uav_3_1 can reach no site. Clear the <b>field</b>." in sheet
    for words in ("open ground, 46.841997° N", "from 08:10:00 on"):
        assert words in sheet


def written_on_the_map(page):
    return page.evaluate("""() => {
        const [context, written] = [views.map.canvas.getContext("2d"), []];
        context.fillText = (text) => written.push(text);
        views.map.draw();
        return written;
    }""")


def test_the_map_names_what_has_changed(show):
    assert {"uav_1_4: new", "uav_1_1: landed", "uav_2_1: diverted, in the air", "meadow"} <= set(
        written_on_the_map(show(*eventful_day()))
    )


def test_hubs_hear_of_arrivals_and_of_cancellations_though_they_launch_nothing(show):
    scenario, plan = eventful_day()
    hubs = (*plan.hubs, model.Hub("meadow", -500, -600, 1000))
    cancelled = (replace(plan.cancelled[0], hub="closed"),)
    page = show(scenario, replace(plan, hubs=hubs, cancelled=cancelled, notices=()))
    assert "uav_2_1, flown by uav_2 from hub, lands here at 08:11:22" in texts(page, "#base-1")[0]
    assert "uav_1_2 cancelled uav_1 Do not launch it." in texts(page, "#base-2")[0]


def test_an_orders_other_columns_go_through_the_plan_file_to_a_past_stop(tmp_path):
    (tmp_path / "o.csv").write_text("id,x,y,kg,Goods,Contact\nhut,0,0,1,cheese,Anna\nb,1,1,1,,Jo\n")
    orders, _ = read_orders("o.csv", tmp_path)
    tasks = tuple(order.task for order in orders)
    assert [task.details for task in tasks] == [
        (("Goods", "cheese"), ("Contact", "Anna")),
        (("Contact", "Jo"),),
    ]
    scenario, plan = mission(["hut", "left"])
    plan = plan_from_json(plan_to_json(replace(plan, orders=tasks)))
    past = with_past_orders(replace(scenario, tasks=scenario.tasks[1:]), plan).tasks[-1]
    assert (past.id, past.details) == ("hut", tasks[0].details)
    with pytest.raises(TaskError, match="details must be pairs"):
        model.Task("hut", 0, 0, details=["ab"])


def test_a_sheet_has_the_orders_columns_and_where_to_land_from_each_part(show):
    page = show(*with_a_way_down())
    page.click("#launch-0 a")
    assert texts(page, ".details:visible") == ["=Goods: <b>cheese</b> Phone: +43 664 1"]
    rows = texts(page, ".ways:visible tbody tr")
    assert rows[0].startswith("08:00:00 \u2013") and "its pad 46.846630° N, 10.967422° E" in rows[0]
    assert "Back along the route" in rows[0] and "after stop 1 its pad" in rows[-1]
    assert "before stop 1 meadow 46.847" in rows[1] and "to A, then dashed path" in rows[1]
    page.wait_for_selector(".sketch .way-down", state="attached")
    assert printed_pages(page) == 1


def test_a_part_of_a_route_is_told_by_its_stops():
    flight = flights_of(*mission())[0]
    first, second = flight.sortie.stops
    for from_s, until_s, words in (
        (0, first.arrival_s, "before stop 1"),
        (0, first.departure_s, "before and at stop 1"),
        (0, second.departure_s + 1, "before stop 1 \u2013 after 2"),
        (first.departure_s, second.departure_s + 1, "around stop 2"),
        (second.start_s, flight.sortie.landing_s, "at and after stop 2"),
    ):
        assert part_of_route(flight, from_s, until_s) == words


def test_the_exports_have_the_ways_down_and_the_orders_columns(tmp_path):
    rows, features = exported(tmp_path, *with_a_way_down())
    assert rows["hut"]["details"] == "'=Goods: <b>cheese</b> | Phone: +43 664 1"
    way, site = (features[name]["geometry"] for name in ("uav_1_1 to meadow", "meadow"))
    assert way["coordinates"][-1] == site["coordinates"]
    assert "<name>Landing sites</name>" in (tmp_path / "routes.kml").read_text("utf-8")


def test_a_sheet_has_the_text_of_each_warning_that_is_not_about_others(show):
    scenario, plan = mission(list("abcde"))
    own = [
        "a general one",
        "uav_1_1 is late",
        "uav_1 is old",
        "odd rows: c, a",
        "cut: c and 9 more",
    ]
    others = ["uav_1_2 is late", "odd rows: c, d"]
    page = show(scenario, replace(plan, warnings=(*own, *others)))
    page.click("#launch-0 a")
    assert texts(page, ".caution:visible li") == [
        *own,
        "The launch list has 2 warnings about other sorties or orders.",
    ]


@pytest.mark.parametrize(
    ("y", "ceiling_m", "is_named"), [(110, None, False), (100, None, True), (0, 20, False)]
)
def test_a_sheet_names_no_zone_that_its_route_goes_round_or_over(show, y, ceiling_m, is_named):
    scenario, plan = mission(["hut", "left"])
    band = {"ceiling_m": ceiling_m, "ceiling_reference": "agl", "from_s": 900, "until_s": 999}
    page = show(replace(scenario, zones=[model.Zone.circle("heli", 450, y, 100, **band)]), plan)
    page.click("#launch-0 a")
    assert ("the zone heli" in page.inner_text("#sheet-0")) == is_named


def test_an_unserved_order_at_a_served_address_is_found_on_the_map(show):
    scenario, plan = mission([*"abcdefg", "piano"])
    twins = [replace(task, x=900, y=0) for task in scenario.tasks]
    page = show(replace(scenario, tasks=twins), plan)
    page.click("#unassigned a")
    page.wait_for_function("views.map.zoom > 1")
    assert "piano" in written_on_the_map(page)
    lines = page.evaluate("views.map.pick(...views.map.toScreen(plan.tasks[0])).lines")
    assert lines[:2] == ["piano", "Unassigned"] and "a" in lines


def test_a_windy_map_is_printed_as_one_canvas_with_its_arrows(show):
    page = show(*mission(weather=WIND))
    picture = "views.map.canvas.toDataURL()"
    on_screen = page.evaluate(picture)
    assert page.evaluate(f"dispatchEvent(new Event('beforeprint')), {picture}") != on_screen
    page.emulate_media(media="print")
    assert page.locator("#map").is_visible() and page.locator(".overlay").is_hidden()


def test_the_profile_has_the_wind_and_the_names_of_zones(show):
    scenario, plan = mission(["hut", "left"], weather=WIND)
    zone = model.Zone.circle("cableway", 450, 0, 100, ceiling_m=20, ceiling_reference="agl")
    page = show(replace(scenario, zones=[zone]), plan)
    assert page.locator("#profile .zone-name").all_text_contents() == ["cableway"] * 2
    assert page.locator("#profile path.wind").count() == 1
    points = page.evaluate("new ProfileChart(plan.sorties[0], 800).points")
    headwinds = [point["headwind"] for point in points if "headwind" in point]
    assert (headwinds[0], headwinds[-1]) == pytest.approx((-4, 4), abs=0.1)


@pytest.mark.parametrize("link", ["#launch-0 a", "#base-0 .card-head a"])
def test_esc_closes_a_sheet(show, link):
    page = show(*mission())
    page.click(link)
    assert page.locator(".paper:visible").count() > 0
    page.keyboard.press("Escape")
    assert page.locator(".paper:visible").count() == 0
