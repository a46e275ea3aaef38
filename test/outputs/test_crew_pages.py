"""The report's launch lists, sheets and playback, in a real browser."""

from dataclasses import replace

import numpy as np
import pytest
from support.network import network, replanned
from support.outputs import PHONE, mission, printed_pages, sortie_through, texts

from lrsp_planner.model import Weather, Wind
from lrsp_planner.outputs.exports.flights import with_past_orders
from lrsp_planner.outputs.missions.qgc import MissionFile


def test_each_hub_lists_its_launches_in_order_and_each_type_keeps_its_own_figures(show):
    page = show(*network())
    assert "4 of 5 13.4 kg delivered, 2 kg back" in texts(page, "#totals")[0]
    assert texts(page, "#launches h3") == ["valley", "<i>pass</i>"]
    assert "Assumes still air" in page.inner_text("header")
    assert texts(page, "#base-1 tbody tr") == [
        "08:01:00 uav_3_1 rev. 1 uav_3 heavy 8 kg 1 08:05:19 11.0 m/s Sheet",
        "08:25:00 uav_1_1 rev. 1 uav_1 heavy 5 kg 2 0.5 kg 08:31:07 7.2 m/s Sheet",
    ]
    assert texts(page, "#schedule tr:has-text('flour')") == [
        "flour part 2 of 2 08:28:27 08:28:27 08:29:27 any time 4 kg 0.5 kg 0.5 kg 833 Wh",
        "flour part 1 of 2 08:02:40 08:02:40 08:03:40 any time 8 kg 0 kg 860 Wh",
    ]
    assert texts(page, "#hub-list tbody tr")[1].startswith("<i>pass</i> 2 13 kg ")
    assert texts(page, "#hub-list tbody tr")[2].startswith("unused not opened ")
    assert "Wh" not in page.inner_text("#schedule tbody:has-text('serum')")
    assert page.evaluate("plan.sorties.map(s => new ProfileChart(s, 800).limit)") == [200, 150, 200]
    assert "40 m (heavy), 30 m (light)" in texts(page, "#profile-card .legend")[0]


def test_a_sheet_has_what_the_crew_loads_and_flies_and_needs_no_script(show):
    missions = {("uav_1", 1): MissionFile("missions/uav_1_1.plan", "", None)}
    page = show(*network(), missions, java_script_enabled=False, **PHONE)
    assert page.locator(".paper:visible").count() == 0
    page.tap("#launch-0 a")
    (sheet,) = texts(page, ".paper:visible")
    assert texts(page, ".parcels li:visible") == [
        "flour 4 kg for stop 2, part 2 of 2",
        "bread 1 kg for stop 1, ready at 08:25:00",
    ]
    assert texts(page, ".stops:visible td:last-child") == [
        "Lands, leaves 1 kg",
        "Winches 4 kg from 12 m, picks up 0.5 kg",
    ]
    for words in (
        "bread 46.841030° N, 10.979021° E 08:26:57",
        "missions/uav_1_1.plan",
        "Wind limit, for the battery only 7.2 m/s",
        "rescue, which is closed from 08:10:00 until 08:20:00",
        "Unload after landing: 0.5 kg from flour",
    ):
        assert words in sheet
    page.tap("#sheet-0 .toolbar a")
    page.tap("#launch-1 a")
    (sheet,) = texts(page, ".paper:visible")
    assert texts(page, ".parcels li:visible") == ["serum 0.4 kg for stop 1"]
    assert "Drops 0.4 kg from 5 m" in sheet and "Lands, picks up 1.5 kg" in sheet
    assert "None: see the warnings" in sheet and "rescue" not in sheet


def test_a_hubs_pack_prints_as_its_list_and_a_page_for_each_sortie(show):
    page = show(*network())
    page.click("#base-1 .card-head a")
    page.wait_for_selector("#sheet-0 .sketch svg")
    assert printed_pages(page) == printed_pages(page, "A4") == 3


@pytest.mark.parametrize("count", [12, 40])
def test_a_long_sortie_still_prints_on_one_page(show, count):
    scenario, plan = mission([f"Hochjoch Hospiz {n}" for n in range(count)], start_time="08:00")
    sortie = sortie_through(scenario.terrain, scenario.tasks, 0.0)
    page = show(scenario, replace(plan, uavs=(replace(plan.uavs[0], sorties=(sortie,)),)))
    page.click("#launch-0 a")
    page.wait_for_selector("#sheet-0 .sketch svg")
    assert printed_pages(page) == 1


def test_the_playback_moves_the_uavs_and_opens_and_closes_the_zone(show):
    scenario, plan = network()
    page = show(scenario, plan)

    def at(t_s):
        """The state, and how red the zone is beside the route."""
        page.fill("#moment", str(t_s))
        redness = page.evaluate("""async () => {
            await new Promise(requestAnimationFrame);
            const ratio = views.map.canvas.width / views.map.width;
            const corner = views.map.toScreen({x: 480, y: -10}).map(value => value * ratio);
            const copy = html("canvas").getContext("2d");
            copy.drawImage(views.map.canvas, ...corner, 8, 8, 0, 0, 1, 1);
            const [red, green] = copy.getImageData(0, 0, 1, 1).data;
            return red - green;
        }""")
        return page.inner_text("#state-text"), redness

    (early, open_red), (closed, closed_red), (late, _) = at(200), at(700), at(1800)
    assert (
        early == "2 UAVs out · 2 of 5 served · Timed zones are open"
    )  # half of the flour has come
    assert closed == "0 UAVs out · 2 of 5 served · Closed: rescue"
    assert late == "1 UAV out · 4 of 5 served · Timed zones are open"
    assert closed_red > open_red + 25
    rows, place = (
        plan.uavs[0].sorties[0].trajectory,
        page.evaluate("placeAt(plan.sorties[0], 1800)"),
    )
    planned = [np.interp(1800, rows[:, 0], rows[:, axis]) for axis in (1, 2)]
    assert [place["x"], place["y"]] == pytest.approx(planned, abs=1)
    page.click("#play")
    page.wait_for_function("moment.value === 1867 && byId('play').textContent === 'Play'")
    page.click("#whole-day")
    page.wait_for_selector(".overlay", state="hidden")


def test_the_wind_is_drawn_as_it_turns_and_each_sortie_has_its_margin(show):
    readings = [Wind(speed_mps=4, from_deg=270), Wind(speed_mps=4, from_deg=270, time_s=400)]
    readings.append(Wind(speed_mps=6, from_deg=180, time_s=1400))
    page = show(*network(weather=Weather(wind=readings, wind_error_mps=1)))
    assert "Least wind margin 1.2 m/s uav_1_1" in texts(page, "#totals")[0]
    assert "11.0 m/s 7.0 m/s" in texts(page, "#launch-2")[0]
    assert page.evaluate("windLine(0, 0)") == "Wind 4 m/s from 270°"
    page.fill("#moment", "1500")
    page.wait_for_function("byId('wind-now').textContent === ': 6 m/s at 08:25'")
    assert page.evaluate("windLine(0, 0)") == "Wind 6 m/s from 180°"
    assert "still air" not in page.inner_text("body")


def test_a_replan_lists_its_changes_and_marks_what_has_launched(show):
    scenario, plan = replanned()
    page = show(with_past_orders(scenario, plan), plan)
    assert texts(page, "#changes li") == list(plan.changes)
    assert "3 of 5 5.4 kg delivered, 10 kg back" in texts(page, "#totals")[0]
    assert ["in the air" in row for row in texts(page, "#base-1 tr[id]")] == [True, False]
    page.click("#sortie-list button >> nth=2")
    page.fill("#moment", "1867")
    assert "3 of 5 served" in page.inner_text("#state-text")
    page.click("#launch-2 a")
    (sheet,) = texts(page, ".paper:visible")
    assert "Do not load or launch it again" in sheet and "No stops" in sheet
    assert "Unload after landing: 8 kg for flour, not delivered" in sheet
