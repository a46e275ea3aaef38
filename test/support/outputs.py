"""Small plans, built without the planner, for the tests of files and exports."""

import re
from dataclasses import replace

import numpy as np

from lrsp_planner import model
from lrsp_planner.model.day import CancelledSortie, Event, Notice

AWKWARD_NAMES = (
    "Hütte",
    "<b>bold</b>",
    "</script><script>window.broken=1</script>",
    "=1+1",
    'a "quoted", name; & more',
    "bell\x07\x1b[31m\nline",
    "$\\frac{$ <!-- ]]> {{ 7*7 }}",
    "山小屋",
)
BATTERY = model.Battery(capacity_wh=900, empty_mass_kg=9, hover_power_w=1100, cruise_power_w=950)
CRUISE_M = 1100.0
NOW_S = 600.0
PHONE = {"viewport": {"width": 390, "height": 800}, "is_mobile": True, "has_touch": True}


def texts(page, selector):
    return [" ".join(text.split()) for text in page.locator(selector).all_inner_texts()]


def printed_pages(page, paper="Letter"):
    return len(re.findall(rb"/Type /Page\b", page.pdf(format=paper)))


def hills():
    y, x = np.mgrid[0:60, 0:80]
    return 1000 + 25 * np.sin(x / 9) * np.cos(y / 7) + x / 4


def sortie_through(terrain, tasks, take_off_s, pad=(0.0, 0.0)):
    """Up to one cruise height, and down at each task for its service."""
    rows, stops, load_kg = [[take_off_s, *pad, float(terrain.ground_m(pad))]], [], len(tasks)

    def go(*xyz):
        rows.append([rows[-1][0] + np.linalg.norm(np.subtract(xyz, rows[-1][1:])) / 10, *xyz])

    for task in [*tasks, None]:
        xy = (task.x, task.y) if task else pad
        go(*rows[-1][1:3], CRUISE_M)
        go(*xy, CRUISE_M)
        go(*xy, float(terrain.ground_m(xy)))
        if task:
            arrival_s, load_kg = rows[-1][0], load_kg - 1
            start_s = max(arrival_s, task.earliest_s)
            rows.append([start_s + task.service_s, *rows[-1][1:]])
            charge_wh = 900 - (rows[-1][0] - take_off_s) / 4
            stops.append(model.Stop(task.id, arrival_s, start_s, rows[-1][0], load_kg, charge_wh))
    trajectory = np.array(rows)
    distance_m = float(np.linalg.norm(np.diff(trajectory[:, 1:], axis=0), axis=1).sum())
    energy_wh = (rows[-1][0] - take_off_s) / 4
    return model.Sortie(
        "hub", tuple(stops), trajectory, distance_m, distance_m / 10, len(tasks), energy_wh
    )


def mission(names=AWKWARD_NAMES, *, crs="EPSG:32632", origin=(650e3, 5190e3), **settings):
    """A scenario and its plan: two stops a sortie, two sorties a UAV, the last task unassigned."""
    heights = settings.pop("heights", hills())
    terrain = model.Terrain.from_grid(heights, 30, corner=(-1200, -900), crs=crs, origin=origin)
    tasks = [
        model.Task(
            name,
            900 * np.cos(0.7 * index),
            650 * np.sin(0.7 * index),
            demand_kg=1,
            earliest_s=120,
            latest_s=None if index % 2 else 3600,
            service_s=30,
        )
        for index, name in enumerate(names)
    ]
    zones = (
        model.Zone.circle("<i>mast</i>", -300, 700, 120, ceiling_m=80, ceiling_reference="agl"),
        model.Zone.polygon("quarry", [(700, -800), (1100, -800), (1100, -500)], floor_m=1200),
    )
    settings = {
        "uav": model.Uav(battery=BATTERY, max_height_agl_m=150),
        "name": "<u>Tal</u> $^$",
        **settings,
    }
    scenario = model.Scenario(terrain, tasks, zones=zones, **settings)
    return scenario, _plan(scenario)


def diverted(sortie, at_s, terrain, xy, **fields):
    """From where it is then, it climbs to its cruise, flies to ``xy`` and lands."""
    rows = model.Trajectory(sortie.trajectory).until(at_s).tolist()
    for xyz in ([*rows[-1][1:3], CRUISE_M], [*xy, CRUISE_M], [*xy, float(terrain.ground_m(xy))]):
        if (length_m := np.linalg.norm(np.subtract(xyz, rows[-1][1:]))) > 0:
            rows.append([rows[-1][0] + length_m / 10, *xyz])
    stops = tuple(stop for stop in sortie.stops if stop.departure_s <= at_s)
    kept = tuple(model.Parcel(stop.task, 1.0) for stop in sortie.stops[len(stops) :])
    changed = {"trajectory": np.array(rows), "stops": stops, "returned": kept, "revision": 2}
    return replace(sortie, **changed, **fields)


def eventful_day(**settings):
    """At 08:10 it has a sortie of each kind that a replan leaves, and a zone over the hub."""
    scenario, plan = mission([f"hut {n}" for n in range(16)], start_time="08:00", **settings)
    terrain, tasks, meadow = scenario.terrain, scenario.tasks, (-500.0, -600.0)

    def flight(first, take_off_s, pad_x, **fields):
        sortie = sortie_through(terrain, tasks[first : first + 2], take_off_s, (pad_x, 0.0))
        return replace(sortie, **fields)

    sorties = {
        "uav_1": [
            flight(0, 0, 0),
            flight(2, 1500, 0, id="uav_1_4"),
            flight(9, 2500, 0, id="uav_1_3", revision=2),
        ],
        "uav_2": [diverted(flight(4, 540, 30), NOW_S, terrain, meadow, lands_at="meadow")],
        "uav_3": [
            diverted(
                flight(6, 530, 60),
                NOW_S,
                terrain,
                (600.0, -500.0),
                emergency=("reserve", "landing_site"),
            )
        ],
        "uav_4": [diverted(flight(11, 520, 90), NOW_S, terrain, (90.0, 0.0))],
        "uav_5": [flight(13, 500, 120)],
    }
    notices = (
        Notice("uav_3_1", "emergency", "can reach no site", "Clear the <b>field</b>."),
        Notice("uav_2_1", "diverted", "lands at meadow", "Fetch it from meadow."),
        Notice("uav_1_2", "cancelled", "is cancelled", "Unload it, and do not launch."),
        Notice("uav_1_3", "changed", "takes another route", "Load its new mission file."),
        Notice("uav_1_4", "new", "is new", "=Load and launch it."),
    )
    rescue = model.Zone.circle("rescue", 0, 0, 20, from_s=NOW_S, until_s=700)
    scenario = replace(scenario, zones=[*scenario.zones, rescue])
    return scenario, replace(
        plan,
        uavs=tuple(model.UavSchedule(name, tuple(own)) for name, own in sorties.items()),
        unassigned=tuple(
            model.Unassigned(f"hut {n}", "day_too_short", "late")
            for n in (4, 5, 6, 7, 8, 11, 12, 15)
        ),
        zones=scenario.zones,
        landing_sites=(model.LandingSite("meadow", *meadow, float(terrain.ground_m(meadow))),),
        replanned_at_s=NOW_S,
        changes=tuple(f"{notice.sortie} {notice.change}" for notice in notices),
        notices=notices,
        events=(Event("e1", "recall", 590.0, uav="uav_4"),),
        cancelled=(CancelledSortie("uav_1_2", "uav_1", "hub", 900.0, NOW_S, ("hut 8",)),),
    )


def _plan(scenario):
    terrain, served, uavs = scenario.terrain, scenario.tasks[:-1], []
    for first in range(0, len(served), 4):
        sorties, ready_s = [], 0.0
        for pair in filter(None, (served[first : first + 2], served[first + 2 : first + 4])):
            sorties.append(sortie_through(terrain, pair, ready_s, (first % 24 * 6.0, 0.0)))
            ready_s = sorties[-1].trajectory[-1, 0] + 300
        uavs.append(model.UavSchedule(f"uav_{len(uavs) + 1}", tuple(sorties)))
    flown = [sortie for uav in uavs for sortie in uav.sorties]
    distance_m = sum((sortie.distance_m for sortie in flown), 0.0)
    energy_wh = sum((sortie.energy_wh for sortie in flown), 0.0)
    hub = model.Hub("hub", 0.0, 0.0, float(terrain.ground_m((0, 0))))
    return model.Plan(
        terrain.frame,
        (hub,),
        tuple(uavs),
        tuple(
            model.Unassigned(task.id, "over_capacity", "needs <12> kg")
            for task in scenario.tasks[-1:]
        ),
        model.Totals(distance_m, distance_m / 10, energy_wh, distance_m / 10),
        uav=scenario.uav,
        fleet=scenario.fleet,
        zones=scenario.zones,
        start_time=scenario.start_time,
        notes=("<img src=x onerror='window.broken=1'> was read as a name",),
        warnings=("<b>the orders</b> weigh nothing",),
        search=_search(hub),
    )


def _search(hub):
    y, x = np.mgrid[-8:9, -10:11]
    costs = np.where((x == 5) & (y > 3), np.nan, np.hypot(x, y) + 50)
    return model.Search(
        "iwoa-ialns",
        3,
        (
            model.HubScore(hub.x, hub.y, hub.z, 50.0, 700.0, 1, True),
            model.HubScore(400.0, 100.0, 1010.0, 54.0, np.inf, 8, False),
        ),
        model.CostMap((-1000.0, -800.0, 1000.0, 800.0), costs),
        (model.Curve("IALNS", "iteration", "s", ((0.0, np.inf), (5.0, 900.0), (80.0, 700.0))),),
    )
