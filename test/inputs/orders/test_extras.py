"""Pick-ups, releases, hubs, heights and flags. The mission starts on 9 March 2026 at 08:00."""

import pytest
from support.inputs import load

from lrsp_planner import InputError, Task


def values(file, field, /, **options):
    return [getattr(task, field) for task in file.tasks(**options)]


def test_the_columns_under_their_own_names(file):
    file.hub_ids = ["vent", "7"]
    titles = "demand_kg|pickup_kg|release_s|hub|delivery_height_m|urgent|split"
    given, blank = file.holding(titles, "1|0.5|3600|7|12|yes|yes", "1||||||").tasks()
    extras = {"pickup_kg": 0.5, "release_s": 3600, "hub": "7", "delivery_height_m": 12}
    assert given == Task("o1", 0, 0, demand_kg=1, **extras, urgent=True, split=True)
    assert blank == Task("o2", 0, 0, demand_kg=1)
    assert not file.warnings() and "0.5 kg to pick up" in file.read()[1][0]


def test_inline_tasks(tmp_path):
    own = "pickup_kg: 500 g, release_s: 08:30, delivery_height_m: 0, urgent: true, split: no"
    tasks = f"[{{id: a, x: 642000, y: 5194000, {own}}}, {{id: b, x: 642000, y: 5194100}}]"
    first, second = load(tmp_path, "start_time: 08:00", tasks=tasks).tasks
    assert (first.pickup_kg, first.release_s, first.delivery_height_m) == (0.5, 1800, 0)
    assert (first.urgent, first.split, second.delivery_height_m) == (True, False, None)


@pytest.mark.parametrize("own", ["urgent: maybe", "hub: vent", "pickup_kg: -1", "release_s: soon"])
def test_a_bad_inline_value_is_refused(tmp_path, own):
    with pytest.raises(InputError, match=own.partition(":")[0]):
        load(tmp_path, tasks=f"[{{id: a, x: 642000, y: 5194000, {own}}}]")


@pytest.mark.parametrize(
    ("title", "cell", "field", "value"),
    [
        ("Return weight (g)", "500", "pickup_kg", 0.5),
        ("Pick-up", "2 x 250 g", "pickup_kg", 0.5),
        ("Abholgewicht", "0,5", "pickup_kg", 0.5),
        ("Poids retour (kg)", "non", "pickup_kg", 0),
        ("Release time", "9:30 am", "release_s", 5400),
        ("Ready at depot", "9h30", "release_s", 5400),
        ("Versandbereit ab", "ab 9 Uhr", "release_s", 3600),
        ("Release (min)", "90", "release_s", 5400),
        ("Released", "2026-03-08 17:00", "release_s", 0),
        ("Depot", "VENT", "hub", "vent"),
        ("Warehouse ID", "vent", "hub", "vent"),
        ("Winch height (ft)", "50", "delivery_height_m", 15.24),
        ("DELIVERY_H", "12", "delivery_height_m", 12),
        ("Abwurfhöhe", "landen", "delivery_height_m", 0),
        ("Dringend", "ja", "urgent", True),
        ("Urgency", "urgent", "urgent", True),
        ("Urgente", "Sí", "urgent", True),
        ("Rush order", "T", "urgent", True),
        ("加急", "否", "urgent", False),
        ("Priority", "100", "urgent", False),
        ("Teillieferung", "x", "split", True),
        ("Split?", "FALSE", "split", False),
    ],
)
def test_other_names_and_forms(file, title, cell, field, value):
    file.hub_ids = ["vent", "gurgl"]
    file.holding(f"Weight|{title}", f"1|{cell}")
    assert values(file, field) == [value] and file.loads() == [1] and not file.warnings()


def test_a_cross_beside_a_ring_is_no(file):
    assert values(file.holding("分割", "\u25cb", "\u00d7", ""), "split") == [True, False, False]


def test_a_pickup_shares_the_column_of_units(file):
    file.holding("Weight|Return weight|Unit", "500|250|g", "|2|kg")
    assert values(file, "pickup_kg") == [0.25, 2] and not file.warnings()


def test_a_release_is_on_the_orders_day(file):
    file.holding("Delivery date|Release", "2026-03-09|07:00", "2026-03-10|09:00")
    assert values(file, "release_s") == [0, 25 * 3600]


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Hub", ["Innsbruck", "Imst"]),
        ("Split", ["50/50", "2:1"]),
        ("split", ["1", "2"]),
        ("Urgent", ["today", "tomorrow"]),
        ("Pickup", ["yes", "at the gate"]),
        ("Pickup", ["no", "yes"]),
        ("Pickup", ["2", "1"]),
        ("Release", ["1.20", "2.10"]),
        ("Release", ["R12", "signed"]),
        ("Delivery height", ["2450", "180"]),
    ],
)
@pytest.mark.parametrize("hub_ids", [(), ("vent",)])
def test_such_a_title_over_other_content_still_plans(file, title, rows, hub_ids):
    file.hub_ids = hub_ids
    file.holding(f"demand_kg|{title}", *(f"1|{cell}" for cell in rows))
    assert file.tasks() == [Task(name, 0, 0, demand_kg=1) for name in ("o1", "o2")]
    assert f"'{title}' is NOT used" in file.warnings() and not file.warnings(ignore=[title])


def test_one_hub_for_all_needs_no_warning(file):
    assert not file.holding("demand_kg|hub", "1|Imst", "1|Imst").warnings()


def test_a_pickup_from_another_place_is_no_return(file):
    file.holding("Weight|Pickup lat|Pickup lon|Pickup weight", "1|46.8|10.8|1")
    assert values(file, "pickup_kg") == [0] and "all orders leave from a hub" in file.warnings()
    assert values(file, "pickup_kg", columns={"pickup_kg": "Pickup weight"}) == [1]


def test_a_slip_among_good_cells_is_never_passed_over(file):
    file.hub_ids = ["vent", "gurgl"]
    file.holding("Weight|Hub", "1|vent", "1|gurgel").cures("row 3: .*did you mean 'gurgl'")
    file.holding("Weight|hub", "1|Imst").cures("none of hubs.sites")
    [ignored] = file.holding("Weight|Release", "1|09:00", "1|later").cures("row 3")
    assert values(file, "release_s", **ignored) == [0, 0]
    file.holding("Weight|pikup_kg", "1|2").cures("did you mean 'pickup_kg'")
    assert "taken for NO: o2" in file.holding("Weight|Urgent", "1|yes", "1|maybe").warnings()


def test_a_method_of_delivery_is_not_passed_over(file):
    assert "does NOT make a UAV hover" in file.holding("Weight|Method", "1|winch").warnings()


def test_a_grade_is_no_unit(file):
    assert file.holding("Weight|Grade", "2|G", "3|G").loads() == [2, 3]
