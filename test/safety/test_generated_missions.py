"""The whole planner on generated scenarios. benchmarks/property_run.py runs many more."""

import functools

import numpy as np
import pytest
from support import properties
from support.breakages import BREAKAGES
from support.properties import broken_plans, plainly_servable, shaken, unsafe
from support.sampler import disagreements

from lrsp_planner.verify import Rule, verify_plan

SEEDS = range(24)
GRAZES_A_SLOPE, MEETS_AT_THE_BUFFERS_END = 1578, 285
planned = functools.cache(properties.planned)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_plan_is_safe_and_leaves_out_nothing_plain(seed):
    assert list(unsafe(*planned(seed))) == []
    assert list(plainly_servable(*planned(seed))) == []


@pytest.mark.parametrize("seed", [*SEEDS, GRAZES_A_SLOPE, MEETS_AT_THE_BUFFERS_END])
def test_the_verifier_agrees_with_sampling_on_a_shaken_plan(seed):
    scenario, plan = planned(seed)
    plan = shaken(np.random.default_rng(seed), scenario, plan)
    assert list(disagreements(scenario, plan, verify_plan(scenario, plan))) == []


def test_every_broken_plan_is_caught():
    tried = set()
    for seed in SEEDS[::2]:
        for name, caught in broken_plans(np.random.default_rng(seed), *planned(seed)):
            assert caught, f"{name} on seed {seed}"
            tried.add(name)
    assert tried == {breakage.__name__ for _, breakage in BREAKAGES} - {"fewer_hubs"}


def test_every_rule_has_a_way_to_break_it():
    assert {rule for rule, _ in BREAKAGES} == {rule.value for rule in Rule} - {"takeover"}
