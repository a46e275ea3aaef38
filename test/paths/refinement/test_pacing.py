import numpy as np
import pytest
from support.legs import faults, planner_for, world

from lrsp_planner.control import Control
from lrsp_planner.model import Zone
from lrsp_planner.paths.refinement import pacing


def paced(share_of_time):
    """Each leg's work, and the share of the time used, on a machine ten times the guess's pace."""
    now, legs = [0.0], 400
    control = Control(deadline=share_of_time * legs * 0.01, clock=lambda: now[0])
    schedule, works = pacing.Pacing([0.0] * legs, 1.0, control), []
    for leg in range(legs):
        works.append(schedule.care_for(leg).work)
        now[0] += 0.01 * works[-1]
    return np.array(works), now[0] / control.deadline, control.was_cut.is_set()


def test_with_time_enough_every_leg_has_full_care():
    works, _, was_cut = paced(1.05)
    assert (works.min(), was_cut) == (1, False)


@pytest.mark.parametrize("share", [0.45, 0.5, 0.8])
def test_short_time_is_used_up_and_spread_over_all_the_legs(share):
    works, used, was_cut = paced(share)
    assert was_cut
    assert used == pytest.approx(1, abs=0.02)
    assert works[-100:].mean() > 0.6 * share


def test_legs_are_still_searched_past_the_deadline():
    schedule = pacing.Pacing([0.0] * 3000, 1.0, Control(deadline=0.0, clock=lambda: 1.0))
    assert schedule.care_for(0).rounds


@pytest.mark.parametrize("care", [*pacing._LEVELS, pacing._HASTY])
def test_every_level_of_care_gives_a_safe_leg_that_is_nearly_as_good(care, monkeypatch):
    scenario = world(lambda x, y: 0.2 * x, zones=[Zone.circle("z", 1000, 1020, 300)])
    (best,) = planner_for(scenario).refine([(0, 1)], Control())
    monkeypatch.setattr(pacing, "_LEVELS", (care,))
    (leg,) = planner_for(scenario).refine([(0, 1)], Control())
    assert faults(scenario, leg) == []
    assert leg.time_s < 1.03 * best.time_s
