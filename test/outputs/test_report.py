"""report.html in a real browser, with the network off."""

import contextlib
import io
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from support.outputs import AWKWARD_NAMES, PHONE, hills, mission

from lrsp_planner import model
from lrsp_planner.outputs.exports.relief import UNKNOWN_COLOUR
from lrsp_planner.outputs.exports.text import printable
from lrsp_planner.outputs.report import wording


def drawing(page, canvas):
    return page.evaluate("id => document.getElementById(id).toDataURL()", canvas)


@contextlib.contextmanager
def redrawing(page, canvas):
    before = drawing(page, canvas)
    yield
    changed = "([id, before]) => document.getElementById(id).toDataURL() !== before"
    page.wait_for_function(changed, arg=[canvas, before])


def drag(page, canvas):
    page.hover(f"#{canvas}", position={"x": 300, "y": 200})
    page.mouse.down()
    page.hover(f"#{canvas}", position={"x": 420, "y": 230})
    page.mouse.up()


def on_map(page, x, y):
    left, top = page.evaluate("point => views.map.toScreen(point)", {"x": x, "y": y})
    return {"x": left, "y": top}


def test_every_part_is_there_and_names_stay_text(show):
    page = show(*mission(start_time="08:00"))
    assert page.title() == page.inner_text("h1") == "<u>Tal</u> $^$"
    assert "7 of 8" in page.inner_text("#totals")
    assert page.locator("td.name").all_inner_texts() == list(map(printable, AWKWARD_NAMES))
    first_stop = page.locator("#schedule tr", has_text="Hütte").locator("td").all_inner_texts()
    assert first_stop[2:5] == ["08:02:00", "08:02:30", "08:02:00 \u2013 09:00:00"]
    assert first_stop[-1] == "862\u00a0Wh"
    assert "needs <12> kg" in page.inner_text("#unassigned")
    assert "750" in page.inner_text("#hub tr.chosen")
    assert "900 → 700 s" in page.text_content("#search svg")
    assert "<b>bold</b>" in page.text_content("#profile svg")
    assert page.locator("#timeline .bar").count() == 4
    assert page.locator("#timeline .window").count() == 7
    page.click("#all-profiles summary")
    page.wait_for_selector("#all-profiles svg >> nth=3")
    assert page.evaluate("window.broken") is None
    assert page.locator("u, main img, main script").count() == 0


def test_choosing_a_sortie_in_one_view_chooses_it_in_all(show):
    scenario, plan = mission()
    page, task = show(scenario, plan), scenario.tasks[2]
    with redrawing(page, "map"):
        page.click("#map", position=on_map(page, task.x, task.y))
    assert page.inner_text("#tooltip").startswith(task.id)
    assert page.inner_text("#profile-name") == "uav_1_2 rev. 1"
    assert page.inner_text("#schedule .selected .group b") == "uav_1_2 rev. 1"
    page.click("#next")
    assert page.inner_text("#sortie-list [aria-pressed=true] b") == "uav_2_1 rev. 1"
    page.click("#timeline .bar >> nth=0", position={"x": 5, "y": 5})
    assert page.inner_text("#profile-name") == "uav_1_1 rev. 1"
    page.hover("#profile svg", position={"x": 200, "y": 150})
    assert "1,100 m above sea level" in page.inner_text("#tooltip")
    assert page.is_visible(".probe")
    page.keyboard.press("Escape")
    assert page.locator(".selected").count() == 0
    page.fill("#find", "hutte")
    assert page.locator("#schedule tbody:visible").count() == 1


def test_the_map_zooms_and_pans_and_the_3d_view_turns(show):
    page = show(*mission())
    whole = drawing(page, "map")
    with redrawing(page, "map"):
        page.hover("#map")
        page.keyboard.down("Control")  # or a wheel just after scrolling the page goes on scrolling
        page.mouse.wheel(0, -100)
        page.keyboard.up("Control")
    with redrawing(page, "map"):
        drag(page, "map")
    with redrawing(page, "map"):
        page.click("#routes [data-action=reset]")
    assert drawing(page, "map") == whole
    heading = page.evaluate("views.scene.heading")
    with redrawing(page, "scene"):
        drag(page, "scene")
    assert page.evaluate("views.scene.heading") > heading + 0.5


def test_the_relief_lies_the_right_way_round_under_the_routes(show):
    heights = hills()
    heights[45:52, 8:16] = np.nan  # in the north-west
    page = show(*mission(heights=heights))
    picture = Image.open(io.BytesIO(page.locator("#map").screenshot())).convert("RGB")
    grey = pytest.approx(list(bytes.fromhex(UNKNOWN_COLOUR[1:])), abs=8)
    void, centre = on_map(page, -840, 555), on_map(page, 0, 0)
    assert void["x"] < centre["x"] and void["y"] < centre["y"]
    assert list(picture.getpixel((void["x"], void["y"]))) == grey
    assert page.evaluate("[ground.at(-840, 555), ground.at(-840, -555)].map(isNaN)") == [
        True,
        False,
    ]


def test_the_profile_draws_a_one_cell_ridge_at_its_full_height(show):
    heights = hills()
    heights[:, 55] = 1069
    page = show(*mission(AWKWARD_NAMES[:2], heights=heights))
    peak_m = page.evaluate("greatest(profilePoints(plan.sorties[0]).map(point => point.ground))")
    assert peak_m == pytest.approx(1069, abs=0.05)
    assert "31\u2013" in page.inner_text("#totals")


@pytest.mark.parametrize("names", [(), ("left",)], ids=["no tasks", "none served"])
def test_a_plan_with_no_flights_still_shows_its_ground(show, names):
    heights = np.zeros((60, 80))
    heights[:9] = np.nan
    uav = model.Uav(max_height_agl_m=None, min_clearance_m=0)
    page = show(*mission(names, heights=heights, crs=None, uav=uav))
    assert f"0 of {len(names)}" in page.inner_text("#totals")
    assert page.locator("#timeline, #schedule").count() == 0
    assert page.get_attribute("body", "data-ready") == "true"


def test_a_thousand_tasks_fit_a_phone_and_a_pinch_zooms(show):
    page = show(*mission([f"t{number}" for number in range(1001)]), **PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("#timeline .bar").count() == 500
    page.tap("#sortie-list button >> nth=1")
    assert page.inner_text("#profile-name") == "uav_1_2 rev. 1"
    page.locator("#map").scroll_into_view_if_needed()
    screen, y = page.context.new_cdp_session(page), page.locator("#map").bounding_box()["y"] + 170
    for kind, spread in (("touchStart", 30), ("touchMove", 60), ("touchMove", 90)):
        fingers = [{"x": 195 + side * spread, "y": y} for side in (-1, 1)]
        screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    page.wait_for_function("Math.abs(views.map.zoom - 3) < 0.01")


def test_printing_adds_every_profile_and_then_puts_the_page_back(show):
    page = show(*mission())
    count = "document.querySelectorAll('#all-profiles svg').length"
    page.evaluate(f"addEventListener('beforeprint', () => window.printed = {count})")
    assert page.pdf().startswith(b"%PDF")
    assert page.evaluate("window.printed") == 4
    assert page.get_attribute("#all-profiles", "open") is None


def test_the_tables_need_no_scripts(show):
    page = show(*mission(), java_script_enabled=False)
    assert page.locator("#schedule td.name").count() == 7


@pytest.mark.parametrize(("sides", "size"), [((30, 30), "30 m"), ((63.4, 92.6), "63 m by 93 m")])
def test_both_sides_of_an_oblong_cell_are_stated(sides, size):
    cell_map = model.CellMap.regular((0, 0), sides)
    terrain = model.Terrain(np.zeros((3, 3), np.float32), cell_map, model.Frame())
    assert wording.cells(terrain).replace("\xa0", " ") == f"Its cells are about {size} across."


def test_warnings_head_the_report_and_are_not_repeated(show):
    page = show(*mission())
    assert page.locator("header #warnings li").all_inner_texts() == [
        "<b>the orders</b> weigh nothing"
    ]
    assert "weigh nothing" not in page.inner_text("#notes")


def test_landing_sites_and_the_longest_diversion_are_shown(show):
    scenario, plan = mission()
    bare = drawing(show(scenario, plan), "map")
    site = model.LandingSite("<b>meadow", plan.hubs[0].x + 150, plan.hubs[0].y + 150, 0.0)
    totals = replace(plan.totals, longest_diversion_s=150.0)
    page = show(scenario, replace(plan, landing_sites=(site,), totals=totals))
    assert "longest diversion" in page.inner_text("#totals").lower()
    assert page.locator(".legend .key-landing").count() == 1
    assert drawing(page, "map") != bare
