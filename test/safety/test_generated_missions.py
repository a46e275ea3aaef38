"""The whole planner on generated scenarios. benchmarks/property_run.py runs many more."""

import functools
from collections import Counter

import numpy as np
import pytest
from support import properties
from support.breakages import BREAKAGES
from support.live_days import live_day
from support.properties import broken_plans, plainly_servable, servable_alone, shaken, unsafe
from support.sampler import disagreements

from lrsp_planner.verify import Rule, verify_plan

SEEDS = range(24)
GRAZES_A_SLOPE, MEETS_AT_THE_BUFFERS_END = 1578, 285
NETWORKS = [*(("network", seed) for seed in range(8)), *(("wind", seed) for seed in range(8, 11))]
NETWORKS += [("everything", seed) for seed in range(11, 15)]
HUB_ON_AN_ORDER = "network", 30
HALTS_IN_THE_AIR = 1476
NEAREST_HUB_FAILS, BRIEF_CALM = ("wind", 389), ("wind", 419)
planned = functools.cache(properties.planned)


@pytest.mark.parametrize("seed", [*SEEDS, HALTS_IN_THE_AIR])
def test_the_plan_is_safe_and_leaves_out_nothing_plain(seed):
    assert list(unsafe(*planned(seed))) == []
    assert list(plainly_servable(*planned(seed))) == []


@pytest.mark.parametrize("seed", [*SEEDS, GRAZES_A_SLOPE, MEETS_AT_THE_BUFFERS_END])
def test_the_verifier_agrees_with_sampling_on_a_shaken_plan(seed):
    scenario, plan = planned(seed)
    plan = shaken(np.random.default_rng(seed), scenario, plan)
    assert list(disagreements(scenario, plan, verify_plan(scenario, plan))) == []


@pytest.mark.parametrize(
    ("world", "seed"), [*NETWORKS, HUB_ON_AN_ORDER, NEAREST_HUB_FAILS, BRIEF_CALM]
)
def test_a_network_s_plan_is_safe_and_its_reasons_are_true(world, seed):
    scenario, plan = planned(seed, world)
    assert list(unsafe(scenario, plan)) == []
    assert list(servable_alone(scenario, plan)) == []
    plan = shaken(np.random.default_rng(seed), scenario, plan)
    assert list(disagreements(scenario, plan, verify_plan(scenario, plan))) == []


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 372, 411])
def test_a_day_of_random_events_breaks_no_rule_and_mislays_no_parcel(seed):
    counts = Counter()
    assert list(live_day(seed, counts)) == []
    assert counts["Replans"]


def test_every_broken_plan_is_caught():
    tried = set()
    for case in [*((seed,) for seed in SEEDS[::2]), *((s, world) for world, s in NETWORKS[::2])]:
        for name, caught in broken_plans(np.random.default_rng(case[0]), *planned(*case)):
            assert caught, f"{name} on {case}"
            tried.add(name)
    assert tried == {breakage.__name__ for _, breakage in BREAKAGES}


def test_every_rule_has_a_way_to_break_it():
    assert {rule for rule, _ in BREAKAGES} == {rule.value for rule in Rule} - {"takeover"}
