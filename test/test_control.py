import math

import pytest

from lrsp_planner.control import Control
from lrsp_planner.stages import Stage


@pytest.mark.parametrize(
    ("limit_s", "tasks", "expected_s"),
    [(10, 0, 5), (10, 400, 3), (10, 4000, 0), (math.inf, 9, math.inf)],
)
def test_a_stage_leaves_time_for_the_work_that_cannot_be_cut(limit_s, tasks, expected_s):
    control = Control(deadline=100 + limit_s, clock=lambda: 100.0)
    stage = Stage("Searching", 0.0, 1.0, time_share=0.5, reserve_s=0.01)
    assert control.part(stage, tasks).remaining_s == expected_s
