"""The whole planner against trying every choice of hubs, types, days and sorties."""

import pytest
from support.small_networks import best_outcome, small_network

from lrsp_planner import plan_mission


@pytest.mark.parametrize("seed", range(5))
def test_a_small_network_is_planned_as_well_as_it_can_be(seed):
    scenario = small_network(seed)
    plan, (left_out, cost) = plan_mission(scenario, threads=1), best_outcome(scenario)
    assert len(plan.unassigned) == left_out
    assert plan.totals.cost == pytest.approx(cost, rel=0.002)
