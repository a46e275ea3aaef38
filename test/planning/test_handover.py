"""How a parcel leaves: its time is planned, proved and stored."""

import json
from dataclasses import replace

import pytest
from support.missions import mission, reasons

from lrsp_planner import InputError, Task, Uav, load_plan, plan_mission, save_plan, verify_plan

WINCH = Uav(delivery_height_m=15, delivery_method="winch")  # 30 s each way, and 3.5 s to let go
UNSTATED = Uav(delivery_height_m=15)


def planned(uav, **fields):
    scenario = mission([Task("hut", 1500, 1000, demand_kg=2, **fields)], uav=uav)
    return scenario, plan_mission(scenario)


def only_stop(plan):
    ((_, _, sortie),) = plan.sorties()
    return sortie.stops[0]


@pytest.mark.parametrize(
    ("uav", "ordered_s", "stay_s"),
    [
        (WINCH, 0, 63.5),
        (WINCH, 120, 120),
        (Uav(delivery_method="land"), 0, 3.5),
        (replace(UNSTATED, delivery_method="drop", gripper_s=6), 2, 6),
        (UNSTATED, 0, 0),
        (Uav(), 0, 0),
    ],
)
def test_a_stay_is_the_longer_of_the_service_and_the_handover(uav, ordered_s, stay_s):
    stop = only_stop(planned(uav, service_s=ordered_s)[1])
    assert stop.departure_s - stop.start_s == pytest.approx(stay_s)


def test_the_parcel_itself_must_be_down_before_the_window_closes():
    arrival_s = only_stop(planned(WINCH)[1]).arrival_s
    assert not planned(WINCH, latest_s=arrival_s + 34)[1].unassigned
    scenario, late = planned(WINCH, latest_s=arrival_s + 33)
    assert reasons(late) == {"hut": "window_unreachable"}
    assert f"closes at {arrival_s + 33:.0f} s" in late.unassigned[0].message
    (violation,) = verify_plan(scenario, planned(WINCH)[1])
    assert "leaves the UAV 0.500 s after its window closes" in violation.message


def test_a_window_shorter_than_the_way_down_has_its_reason():
    (left,) = planned(WINCH, earliest_s=500, latest_s=520)[1].unassigned
    assert left.reason == "window_unreachable" and "takes 33.5 s to leave" in left.message


def test_a_plan_made_for_a_drop_does_not_pass_for_a_winch():
    scenario, dropped = planned(UNSTATED)
    found = [violation.message for violation in verify_plan(replace(scenario, uav=WINCH), dropped)]
    assert "delivery_method is given as auto" in found[0]
    assert "leaves before service has ended" in found[1]


@pytest.mark.parametrize(
    ("uav", "version", "is_warned"),
    [
        (UNSTATED, 1, True),
        (replace(UNSTATED, delivery_method="drop"), 1, True),
        (WINCH, 2, False),
        (Uav(), 1, False),
    ],
)
def test_a_drop_is_warned_of_and_only_a_winch_needs_version_2(uav, version, is_warned, tmp_path):
    save_plan(planned(uav)[1], file := tmp_path / "plan.json")
    plan = load_plan(file)
    assert json.loads(file.read_text())["version"] == version and plan.uav == uav
    words = "open the gripper 15 m above the ground, so parcels of up to 2 kg fall"
    assert any(words in warning for warning in plan.warnings) == is_warned


@pytest.mark.parametrize(("method", "height_m"), [("land", 15), ("winch", 0), ("drop", 0)])
def test_a_method_that_does_not_fit_the_height_is_refused(method, height_m):
    with pytest.raises(InputError, match=f"{method} needs a uav.delivery_height_m"):
        Uav(delivery_method=method, delivery_height_m=height_m)
