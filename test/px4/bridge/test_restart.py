"""The bridge is killed, and another is started with its journal."""

import contextlib
import json
import shutil
from pathlib import Path

import pytest
from support.px4_plans import HOVERING, LANDING, plan_of, sortie, two_apart
from support.px4_rig import Rig
from support.px4_vehicle import HOLD

from lrsp_planner.errors import InputError
from lrsp_planner.px4.bridge.control.dispatcher import OrderError
from lrsp_planner.px4.bridge.fleet import FleetControl, Site
from lrsp_planner.px4.bridge.options import Options
from lrsp_planner.px4.bridge.record.journal import Journal

PLACES = {"a": (40, 0), "b": (40, 40), "c": (-20, 0)}


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "day.journal"


def two_sorties(uav=HOVERING):
    first = sortie((0, 0), ("a", *PLACES["a"]), ("b", *PLACES["b"]), uav=uav, start_s=5, wait_s=6)
    second = sortie((0, 0), ("c", *PLACES["c"]), uav=uav, start_s=first.trajectory[-1, 0] + 25)
    return plan_of([first, second], uav=uav)


def released(vehicle):
    names = {place: name for name, place in PLACES.items()}
    return "".join(names[round(x), round(y)] for _, x, y, _ in vehicle.releases)


def carry_on(rig):
    """As an operator would, who calls resume whenever the bridge asks for it."""

    def is_finished():
        if rig.fleet.state == "paused" or "resume" in rig.status().message:
            with contextlib.suppress(OrderError):
                rig.fleet.resume()
        return rig.fleet.state == "finished"

    rig.until(is_finished)


def has_logged(rig, event):
    return f'"event": "{event}"' in rig.journal.read_text()


PHASES = {
    "waiting": lambda rig, uav: True,
    "told to arm": lambda rig, uav: has_logged(rig, "launch"),
    "climbing": lambda rig, uav: uav.position[2] > 1003,
    "cruising": lambda rig, uav: uav.position[0] > 20,
    "waiting at a stop": lambda rig, uav: uav.is_waiting,
    "about to release": lambda rig, uav: (uav.item.command, uav.item.param2) == (211, 0),
    "released": lambda rig, uav: uav.releases,
    "between stops": lambda rig, uav: uav.position[1] > 20,
    "landing": lambda rig, uav: len(uav.releases) == 2 and abs(uav.position[0]) < 0.1,
    "just down": lambda rig, uav: uav.armed_at_s and not uav.is_armed,
    "turning round": lambda rig, uav: has_logged(rig, "landing"),
    "loading the next": lambda rig, uav: uav.store.uploads == 2,
    "finished": lambda rig, uav: rig.fleet.state == "finished",
}


@pytest.mark.parametrize(
    ("phase", "uav", "down_s"),
    [(phase, (HOVERING, LANDING)[n % 2], (1, 20, 90)[n % 3]) for n, phase in enumerate(PHASES)],
)
def test_killed_at_any_phase_it_delivers_each_order_once(phase, uav, down_s, journal):
    with Rig(two_sorties(uav), journal=journal) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: PHASES[phase](rig, vehicle))
        known = rig.status().delivered
        rig.restart(down_s)
        carry_on(rig)
        delivered, not_delivered, unconfirmed = rig.outcomes()
        assert released(vehicle) == "abc" and len(vehicle.armed_at_s) == 2
        assert sorted(delivered + unconfirmed) == list("abc") and not not_delivered
        assert set(known) <= set(delivered) and "c" in delivered
        assert rig.states() == ["done"] and not vehicle.is_armed


@pytest.mark.parametrize("after_s", [0, 1, 8, 16])
@pytest.mark.parametrize("order", ["pause", "abort"])
def test_killed_while_it_obeys_an_order_it_finishes_that(order, after_s, journal):
    with Rig(plan_of([sortie((0, 0), ("a", 900, 0))]), journal=journal) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(7)
        getattr(rig.fleet, order)()
        rig.run(after_s)
        rig.restart()
        if order == "pause":
            rig.until(lambda: rig.fleet.state == "paused")
            assert vehicle.mode == HOLD and vehicle.is_armed
            rig.fleet.abort()
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("", "a", "")
        assert not vehicle.is_armed and vehicle.position == pytest.approx((0, 0, 1000), abs=0.05)


def test_pause_kill_start_and_abort_brings_both_uavs_home(journal):
    plan = plan_of([sortie((0, 0), ("a", -900, 0))], [sortie((40, 0), ("b", 900, 0))])
    with Rig(plan, journal=journal) as rig:
        rig.start()
        rig.run(10)
        rig.fleet.pause()
        rig.run(20)
        rig.restart()
        rig.run(1)
        with pytest.raises(OrderError, match="it is paused"):
            rig.fleet.start()
        assert "aborting" in rig.fleet.abort()
        rig.until(lambda: "done" in rig.states())
        assert all(
            v.is_armed != (s == "done") for v, s in zip(rig.vehicles, rig.states(), strict=True)
        )
        rig.finish()
        assert [round(vehicle.position[0]) for vehicle in rig.vehicles] == [0, 40]


def test_after_a_restart_pause_stops_a_uav_and_resume_repeats_nothing(journal):
    planned = sortie((0, 0), ("a", *PLACES["a"]), (None, 40, 300), ("b", *PLACES["b"]))
    with Rig(plan_of([planned]), journal=journal) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[1] > 20)
        rig.restart()
        rig.run(1)
        rig.fleet.pause()
        rig.until(lambda: rig.fleet.state == "paused")
        assert vehicle.mode == HOLD and rig.status().lateness_s < 15
        rig.fleet.resume()
        rig.finish()
        assert released(vehicle) == "ab" and rig.outcomes() == ("ab", "", "")


def test_a_restart_arms_nothing_by_itself_and_keeps_the_days_clock(journal):
    with Rig(plan_of([sortie((0, 0), ("a", 50, 0), start_s=60)]), journal=journal) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.run(5)
        vehicle.reboot()
        rig.restart(20)
        rig.run(50)
        assert not vehicle.armed_at_s and rig.status().time_s == pytest.approx(75, abs=1)
        rig.fleet.start()
        rig.until_states("flying")


@pytest.mark.parametrize("ending", ["failsafe", "reboot"])
def test_a_sortie_flown_unheard_is_known_though_the_mission_was_wound_back(ending, journal):
    with Rig(two_sorties(), journal=journal) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: has_logged(rig, "launch"))
        vehicle.radio.lost_kinds = set(range(256))
        rig.until(lambda: vehicle.is_armed)
        rig.kill()
        vehicle.radio.lost_kinds = set()
        rig.run(5)
        if ending == "failsafe":
            vehicle.begin_return(for_battery=True)
        rig.until(lambda: not vehicle.is_armed)
        if ending == "reboot":
            vehicle.reboot()
        rig.revive()
        carry_on(rig)
        assert len(vehicle.armed_at_s) == 2 and rig.outcomes() == ("c", "", "ab")


def test_a_flown_plan_is_flown_again_only_as_a_new_day(journal):
    with Rig(plan_of([sortie((0, 0), ("a", *PLACES["a"]))]), journal=journal) as rig:
        rig.start()
        rig.finish()
        rig.restart()
        rig.run(10)
        with pytest.raises(OrderError, match="it is flown"):
            rig.fleet.start()
        rig.fleet.new_day()
        rig.start()
        rig.finish()
        assert released(rig.vehicles[0]) == "aa" and len(list(journal.parent.glob("day*"))) == 2


@pytest.mark.parametrize(("task", "state"), [("a", "running"), ("z", "standby")])
def test_another_plan_waits_for_uavs_in_the_air_and_repeats_no_order(task, state, journal):
    with Rig(two_sorties(), journal=journal) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: rig.status().delivered)
        rig.restart(plan=plan_of([sortie((0, 0), (task, 30, 30))]))
        rig.until_states("flying")
        assert "a new plan waits" in rig.fleet.message
        rig.until(lambda: not vehicle.is_armed)
        rig.run(10)
        assert rig.fleet.state == state and released(vehicle) == "ab"


def test_with_its_journal_lost_it_claims_nothing_and_repeats_nothing():
    with Rig(two_sorties()) as rig:
        (vehicle,) = rig.vehicles
        rig.start()
        rig.until(lambda: vehicle.position[0] > 20)
        rig.restart()
        rig.until_states("manual")
        rig.start_now()
        with pytest.raises(OrderError, match="not flown by this bridge"):
            rig.fleet.pause()
        carry_on(rig)
        assert released(vehicle) == "abc" and rig.outcomes() == ("c", "", "ab")


def test_a_day_that_cannot_be_taken_up_is_not_dropped_in_silence(journal):
    with Rig(two_sorties(), journal=journal) as rig:
        rig.start()
        rig.kill()
    fleet = FleetControl(
        Site([f"udpin:127.0.0.1:{rig.port}"]),
        Options(max_mission_items=5),
        journal=Journal(journal),
    )
    with contextlib.closing(fleet):
        assert "can't be taken up" in fleet.message and "mission items" in fleet.message


def test_nothing_arms_while_the_journal_cannot_be_written(journal):
    with Rig(two_sorties(), journal=journal) as rig:
        rig.start()
        rig.run(1)
        kept = journal.rename(journal.with_name("aside"))
        journal.mkdir()
        rig.run(30)
        assert not rig.vehicles[0].armed_at_s and "can't be written" in rig.fleet.message
        journal.rmdir()
        kept.rename(journal)
        rig.until_states("flying")
        rig.restart()
        rig.until_states("flying")


def test_a_last_line_that_was_cut_short_is_dropped(journal):
    with Rig(two_apart(), journal=journal) as rig:
        rig.start()
        rig.run(15)
        rig.kill()
        journal.write_bytes(journal.read_bytes() + b'{"event": "orders", "is_pau')
        rig.revive()
        rig.run(15)
        rig.restart()
        rig.until_states("flying", "flying")


@pytest.mark.parametrize(
    ("text", "words"),
    [("id,x,y", "some other file"), ('{"event": "plan", "ver\n{}\n', "move it away")],
)
def test_a_file_that_is_no_journal_is_refused_and_left_alone(text, words, journal):
    journal.write_text(text)
    with pytest.raises(InputError, match=words):
        Journal(journal)
    assert journal.read_text() == text


def test_two_bridges_cannot_share_a_journal(journal):
    with contextlib.closing(Journal(journal)), pytest.raises(InputError, match="another bridge"):
        Journal(journal)


def test_a_day_that_the_first_release_began_is_carried_on(journal):
    """Both UAVs hold that release's missions: one has delivered, and one has taken a replan."""
    stored = Path(__file__).parents[2] / "stored" / "journal_52b6936"
    left = json.loads((stored / "vehicles.json").read_text())
    shutil.copy(stored / "day.journal", journal)
    with contextlib.closing(Journal(journal)) as old:
        plan = old.plan
    with Rig(plan, journal=journal) as rig:
        rig.time_s = left["time_s"]
        for vehicle, state in zip(rig.vehicles, left["vehicles"], strict=True):
            vehicle.put_in_the_air(**state)
        rig.restart(0)
        rig.until_states("flying", "flying")
        carry_on(rig)
        assert rig.states() == ["done", "done"]
        assert [rig.outcomes(n) for n in (1, 2)] == [("abc", "", ""), ("d", "", "")]
        assert [len(vehicle.releases) for vehicle in rig.vehicles] == [2, 1]
        assert [vehicle.store.uploads for vehicle in rig.vehicles] == [1, 0]
