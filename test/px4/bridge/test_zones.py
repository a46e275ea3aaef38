"""Zones with times, when a UAV is not where the plan has it."""

import math
from datetime import datetime, timezone

import numpy as np
import pytest
from support.px4_plans import plan_of, sortie
from support.px4_rig import Rig

from lrsp_planner import Zone
from lrsp_planner.px4.bridge.policy.closures import late_start_s

# On time it is in the zone from 13 to 27 s, and on a round trip again from 60 to 74 s.
ROUND_TRIP = sortie((0, 0), ("a", 300, 0))
ONE_CROSSING = sortie((0, 0), ("a", 300, 0), (None, 150, 150))
RIG_START = datetime.fromtimestamp(1.8e9, timezone.utc)


def range_closed(from_s, until_s=None, **band):
    return Zone.circle("range", 150, 0, 60, from_s=from_s, until_s=until_s, **band)


def nearest_while_closed_m(rig, zone):
    track = np.array(rig.vehicles[0].track)
    ((from_s, until_s),), times_s = zone.closed_s, track[:, 0] - rig.started_s
    flown = track[(from_s <= times_s) & (times_s <= until_s)]
    return np.hypot(flown[:, 1] - 150, flown[:, 2]).min(initial=math.inf) - zone.radius_m


def test_a_late_launch_waits_until_the_zone_has_opened_again():
    zone = range_closed(35, 60)
    with Rig(plan_of([ONE_CROSSING], zones=(zone,))) as rig:
        rig.vehicles[0].refuses_to_arm = True
        rig.start()
        rig.run(10)
        rig.vehicles[0].refuses_to_arm = False
        rig.finish()
        assert any("would meet the zone 'range'" in text for _, _, text in rig.seen)
        assert rig.outcomes() == ("a", "", "") and nearest_while_closed_m(rig, zone) >= 10


@pytest.mark.parametrize(
    ("until_s", "outcomes", "state"), [(80, ("a", "", ""), "done"), (None, ("", "a", ""), "failed")]
)
def test_after_a_pause_it_waits_for_a_closed_zone_or_turns_back(until_s, outcomes, state):
    zone = range_closed(35, until_s)
    with Rig(plan_of([ONE_CROSSING], zones=(zone,))) as rig:
        rig.start()
        rig.run(6)
        rig.fleet.pause()
        rig.run(35)
        assert "the zone 'range' closes its way on" in rig.status().message
        rig.fleet.resume()
        rig.finish()
        assert rig.outcomes() == outcomes and rig.states() == [state]
        assert nearest_while_closed_m(rig, zone) >= 10


@pytest.mark.parametrize("from_s", [40, 130], ids=["soon", "later"])
def test_a_paused_uav_does_not_stay_in_a_zone_that_closes(from_s):
    zone = range_closed(from_s)
    with Rig(plan_of([ONE_CROSSING], zones=(zone,))) as rig:
        rig.start()
        rig.run(14)
        rig.fleet.pause()
        rig.run(from_s)
        assert rig.fleet.state == "paused" and nearest_while_closed_m(rig, zone) >= 10


def test_cut_off_by_a_zone_it_hovers_and_says_so():
    zone = range_closed(85, 190)
    with Rig(plan_of([ROUND_TRIP], zones=(zone,))) as rig:
        rig.start()
        rig.run(29)
        rig.fleet.pause()
        rig.run(60)
        rig.fleet.abort()
        rig.run(5)
        assert "closes its way home" in rig.status().message
        rig.finish()
        assert rig.states() == ["done"] and nearest_while_closed_m(rig, zone) >= 10


@pytest.mark.parametrize("reference", ["amsl", "agl"])
def test_a_closed_zone_that_the_plan_flies_over_stops_nothing(reference):
    ceiling_m = 8 + 1000 * (reference == "amsl")
    zone = range_closed(0, 500, ceiling_m=ceiling_m, ceiling_reference=reference)
    with Rig(plan_of([ROUND_TRIP], zones=(zone,))) as rig:
        rig.start()
        rig.finish()
        assert rig.outcomes() == ("a", "", "")


@pytest.mark.parametrize(("rehearsal", "state"), [(False, "blocked"), (True, "flying")])
def test_zones_close_by_the_clock_when_the_day_starts_late(rehearsal, state, tmp_path):
    start_time = RIG_START.replace(hour=RIG_START.hour - 1).isoformat()
    plan = plan_of([ROUND_TRIP], zones=(range_closed(3000),), start_time=start_time)
    with Rig(plan, rehearsal=rehearsal, journal=tmp_path / "day.journal") as rig:
        rig.start()
        rig.run(3)
        rig.restart(1)
        rig.run(1)
        rig.fleet.resume()
        rig.until_states(state)
        assert ("would meet the zone" in rig.status().message) != rehearsal


@pytest.mark.parametrize(
    ("start_time", "late_s"),
    [(None, 0), ("07:30Z", 1800), ("09:10+01:00", -600), ("23:00Z", 9 * 3600)],
)
def test_a_time_of_day_is_the_nearest_such_time(start_time, late_s):
    assert RIG_START.hour == 8 and late_start_s(start_time, RIG_START.timestamp()) == late_s
