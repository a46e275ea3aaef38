"""Replans that make a UAV wait in the air, divert it, or give up a rule."""

from dataclasses import replace

import numpy as np
import pytest
from support.px4_plans import (
    HOVERING,
    LANDING,
    ending_at,
    plan_of,
    replan,
    sortie,
    staying,
    waiting,
)
from support.px4_rig import Rig

from lrsp_planner import Battery, Zone
from lrsp_planner.px4.bridge.status import Code

OUT = sortie((0, 0), ("a", 600, 0))
BATTERY = Battery(capacity_wh=100, empty_mass_kg=10, hover_power_w=1400, cruise_power_w=1400)
TO_MEADOW = replace(ending_at(OUT, 30, 300, 100), lands_at="meadow")


def under_way(rig, until_s):
    rig.start()
    rig.run(until_s)
    return rig.vehicles[0]


def xs_between(rig, from_s, until_s):
    track = np.array(rig.vehicles[0].track)
    times_s = track[:, 0] - rig.started_s
    return track[(from_s <= times_s) & (times_s <= until_s), 1]


@pytest.mark.parametrize("offered_s", [10, 24.5, 27], ids=["before", "at the place", "past it"])
def test_it_waits_in_the_air_until_a_zone_opens(offered_s):
    helicopter = Zone.circle("helicopter", 450, 0, 60, from_s=20, until_s=200)
    with Rig(plan_of([OUT])) as rig:
        vehicle = under_way(rig, offered_s)
        rig.fleet.offer(replan([waiting(OUT, 30, 180)], at_s=30, zones=(helicopter,)))
        rig.run(150 - offered_s)
        _, (state,) = rig.fleet.live_state()
        assert not state.recalled and (offered_s > 10 or state.progress_s is None)
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("a", "", "")
        assert xs_between(rig, 0, 200).max() < 380 and np.ptp(xs_between(rig, 60, 170)) < 0.1
        assert vehicle.releases[0][0] - rig.started_s < OUT.stops[0].start_s + 180 + 10


@pytest.mark.parametrize("offered_s", [10, 24.5])
def test_a_pause_does_not_begin_a_wait_anew(offered_s):
    with Rig(plan_of([OUT])) as rig:
        vehicle = under_way(rig, offered_s)
        rig.fleet.offer(replan([waiting(OUT, 30, 180)], at_s=30))
        rig.run(100)
        rig.fleet.pause()
        rig.run(20)
        uploads = vehicle.store.uploads
        rig.run(20)
        assert rig.fleet.state == "paused" and vehicle.store.uploads == uploads
        rig.fleet.resume()
        rig.finish()
        late_s = vehicle.releases[0][0] - rig.started_s - OUT.stops[0].start_s - 180
        assert 0 <= late_s < 5


@pytest.mark.parametrize("uav", [HOVERING, LANDING], ids=["hovering", "landed"])
def test_it_waits_at_a_stop_that_it_has_served(uav):
    planned = sortie((0, 0), ("a", 300, 0), uav=uav)
    later = waiting(planned, planned.stops[0].departure_s, 100)
    with Rig(plan_of([planned], uav=uav)) as rig:
        vehicle = under_way(rig, 10)
        rig.fleet.offer(replan([later], uav=uav))
        rig.until(lambda: not vehicle.is_armed)
        assert abs(rig.time_s - rig.started_s - later.landing_s) < 8
        rig.finish()
        assert rig.states() == ["done"] and rig.outcomes() == ("a", "", "")


@pytest.mark.parametrize(
    ("planned", "place"),
    [
        (TO_MEADOW, "meadow"),
        (replace(TO_MEADOW, lands_at=None, emergency=("landing_site",)), "a spot on open ground"),
    ],
)
def test_a_diverted_uav_is_not_home_and_flies_no_more(planned, place, tmp_path):
    later = sortie((0, 0), ("b", 50, 0), start_s=200)
    with Rig(plan_of([OUT, later]), journal=tmp_path / "day.journal") as rig:
        vehicle = under_way(rig, 10)
        rig.fleet.offer(replan([planned, later], at_s=30))
        rig.run(25)
        assert f"it lands at {place}" in rig.status().message
        assert (Code.EMERGENCY in rig.status().codes) == bool(planned.emergency)
        rig.restart(1)
        rig.finish()
        assert vehicle.touchdowns == [(300, 100)] and rig.outcomes() == ("", "ab", "")
        assert rig.states() == ["failed"] and Code.DIVERTED in rig.status().codes
        assert f"it landed at {place}" in rig.status().message
        (state,) = rig.fleet.live_state()[1]
        assert state.grounded and not state.landed  # the plan has it where it is


@pytest.mark.parametrize(("recalled_s", "end"), [(18, (0, 0)), (33, (300, 100))])
def test_called_back_from_a_diversion_it_says_where_it_really_is(recalled_s, end):
    with Rig(plan_of([OUT])) as rig:
        vehicle = under_way(rig, 6)
        rig.fleet.offer(replan([TO_MEADOW], at_s=30))
        rig.run(recalled_s - 6)
        rig.fleet.abort()
        rig.finish()
        assert vehicle.touchdowns == [end]
        assert rig.states() == ["done" if end == (0, 0) else "failed"]
        assert ("it landed at meadow" in rig.status().message) == (end != (0, 0))


@pytest.mark.parametrize("offered_s", [10, 60], ids=["on its way", "at the stop"])
def test_it_stays_on_the_ground_at_a_stop(offered_s):
    planned = sortie((0, 0), ("a", 300, 0), uav=LANDING, service_s=40)
    with Rig(plan_of([planned], uav=LANDING)) as rig:
        vehicle = under_way(rig, offered_s)
        rig.fleet.offer(replan([staying(planned, "hut")], at_s=offered_s + 20, uav=LANDING))
        rig.finish()
        assert vehicle.touchdowns == [(300, 0)] and rig.outcomes() == ("a", "", "")
        assert "it landed at hut" in rig.status().message
        assert not rig.fleet.live_state()[1][0].landed  # the plan has it where it is


def test_one_that_never_heard_of_its_diversion_is_reported_on_its_pad():
    with Rig(plan_of([OUT])) as rig:
        vehicle = under_way(rig, 10)
        vehicle.radio.is_dead = True
        rig.fleet.offer(replan([TO_MEADOW], at_s=30))
        rig.until(lambda: not vehicle.is_armed)
        vehicle.radio.is_dead = False
        rig.finish()
        (state,) = rig.fleet.live_state()[1]
        assert state.landed and state.position is None and "meadow" not in rig.status().message


def test_one_that_comes_down_on_the_way_is_reported_there():
    with Rig(plan_of([OUT])) as rig:
        vehicle = under_way(rig, 30)
        vehicle.is_armed, vehicle.is_landed, vehicle.position[2] = False, True, 1000
        rig.finish()
        (state,) = rig.fleet.live_state()[1]
        assert state.grounded and state.landed and state.undelivered == ("a",)
        assert state.position == pytest.approx(vehicle.position, abs=0.1)


@pytest.mark.parametrize(
    ("emergency", "drain", "is_recalled"),
    [((), 1, True), (("reserve",), 1, False), (("reserve",), 1.3, True)],
)
def test_only_an_emergency_may_use_the_reserve_and_only_as_planned(emergency, drain, is_recalled):
    """The wait leaves it 7% of its battery, and the bridge's usual floor is 10%."""
    wait_s = 93 / 1400 * 3600 - OUT.landing_s
    planned = replace(waiting(OUT, 30, wait_s), energy_wh=93, emergency=emergency)
    uav = replace(HOVERING, battery=BATTERY)
    with Rig(plan_of([replace(OUT, energy_wh=OUT.landing_s * 1400 / 3600)], uav=uav)) as rig:
        rig.vehicles[0].drain_percent_per_s = drain * 1400 / 3600
        under_way(rig, 10)
        rig.fleet.offer(replan([planned], at_s=30, uav=uav))
        rig.finish()
        assert ("would not last" in rig.status().message) == is_recalled
        assert rig.outcomes() == (("", "a", "") if is_recalled else ("a", "", ""))


def test_an_emergency_lands_in_the_zone_that_closed_round_it():
    helicopter = Zone.circle("helicopter", 0, 0, 500, from_s=110, until_s=5000)
    with Rig(plan_of([OUT])) as rig:
        vehicle = under_way(rig, 110)
        rig.fleet.offer(replan([replace(OUT, emergency=("zone",))], at_s=125, zones=(helicopter,)))
        rig.run(5)
        assert "gives up: zone" in rig.status().message
        rig.finish()
        assert rig.states() == ["done"] and vehicle.store.uploads == 1


def test_an_emergency_opens_a_zone_to_no_other_uav():
    helicopter = Zone.circle("helicopter", 300, 0, 40, from_s=100, until_s=5000)
    same_way = sortie((200, 80), (None, 200, 0), ("b", 400, 0), (None, 200, 0), start_s=20)
    with Rig(plan_of([OUT], [same_way])) as rig:
        late = rig.vehicles[1]
        late.refuses_to_arm = True
        under_way(rig, 5)
        emergency = replace(OUT, emergency=("zone",))
        rig.fleet.offer(replan([emergency], [same_way], at_s=15, zones=(helicopter,)))
        rig.until(lambda: rig.states()[0] == "done")
        late.refuses_to_arm = False
        rig.fleet.resume()
        rig.run(30)
        assert not late.armed_at_s and Code.ZONE_AHEAD in rig.status(2).codes


def test_a_uav_that_is_still_on_its_pad_is_not_launched_into_an_emergency():
    late = sortie((0, 0), ("a", 600, 0), start_s=25)
    with Rig(plan_of([late])) as rig:
        vehicle = under_way(rig, 10)
        rig.fleet.offer(replan([replace(late, emergency=("zone",))], at_s=30))
        rig.run(40)
        assert not vehicle.armed_at_s and Code.NEEDS_REPLAN in rig.status().codes
        assert rig.fleet.live_state()[1][0].sorties_begun == 0
