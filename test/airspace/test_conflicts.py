import math

import numpy as np
import pytest
from support.missions import ground

from lrsp_planner.airspace.conflicts import Gaps
from lrsp_planner.airspace.traffic import BlockedTimes, Traffic

ALWAYS = (-1e6, 1e6)
NO_PADS = np.empty((0, 3))


def starts_blocked_by(traffic, *flight, **how):
    return BlockedTimes(traffic.clashes(*flight, **how))


def traffic_with(rows, buffer_s=0.0, grounded=False):
    traffic = Traffic(Gaps(20.0, 5.0, buffer_s), NO_PADS)
    traffic.reserve(
        1, np.array(rows, float), ground(lambda x, y: 0 * x + (0 if grounded else -500))
    )
    return traffic


def at(rows, times):
    return np.column_stack([np.interp(times, rows[:, 0], axis) for axis in rows[:, 1:].T])


def closest_m(own, start_s, other):
    first, last = max(start_s, other[0, 0]), min(start_s + own[-1, 0], other[-1, 0])
    if first > last:
        return math.inf
    times = np.linspace(first, last, 1500)
    return np.linalg.norm(at(own, times - start_s) - at(other, times), axis=1).min()


@pytest.mark.parametrize("seed", range(25))
def test_blocked_starts_agree_with_dense_sampling(seed):
    random = np.random.default_rng(seed)
    own, other = (
        np.column_stack([np.arange(4) * random.uniform(3, 8), random.uniform(0, 70, (4, 3))])
        for _ in range(2)
    )
    if seed % 3 == 0:
        other[2, 1:] = other[1, 1:]  # a hover
    if seed % 5 == 0:
        other = own + np.array([0, 10, 0, 0])  # parallel, at the same speed
    blocked = starts_blocked_by(traffic_with(other), 0, own, ALWAYS, grounded=False)
    for start_s in random.uniform(-25, 25, 40):
        gap_m = closest_m(own, start_s, other)
        if abs(gap_m - 20) > 0.3:
            assert (blocked.next_free(start_s) > start_s) == (gap_m < 20)


def test_a_long_flight_blocks_the_same_times_as_its_segments_one_by_one():
    random = np.random.default_rng(0)
    own, other = (
        np.column_stack([np.arange(rows) * 9.0, random.normal(0, 25, (rows, 3)).cumsum(axis=0)])
        for rows in (12, 200)
    )
    window, starts_s = (300, 1500), np.arange(300, 1500, 0.5)
    own[:, 1:] += other[100, 1:] - own[6, 1:]

    def blocks(rows, window):
        blocked = starts_blocked_by(traffic_with(rows, 3.0), 0, own, window, grounded=False)
        return [blocked.next_free(start_s) > start_s for start_s in starts_s]

    expected = np.any([blocks(other[first : first + 2], ALWAYS) for first in range(199)], axis=0)
    assert 0 < expected.mean() < 1
    assert blocks(other, window) == expected.tolist()


@pytest.mark.parametrize("buffer_s", [0.0, 10.0])
def test_a_right_angle_crossing_blocks_the_exact_interval(buffer_s):
    northbound = [[100, 0, -500, 50], [200, 0, 500, 50]]
    eastbound = np.array([[0, -500, 0, 50], [100, 500, 0, 50]], float)
    blocked = starts_blocked_by(
        traffic_with(northbound, buffer_s), 0, eastbound, ALWAYS, grounded=False
    )
    half_s = 2 * math.sqrt(2) + buffer_s
    assert blocked.free_until(0) == pytest.approx(100 - half_s)
    assert blocked.next_free(100) == pytest.approx(100 + half_s)


def test_a_parked_uav_needs_only_the_small_gap_and_a_uav_never_blocks_itself():
    parked = [[0, 100, 100, 0], [1000, 100, 100, 0]]
    overhead = np.array([[0, 50, 100, 10], [10, 150, 100, 10]], float)
    assert (
        starts_blocked_by(
            traffic_with(parked, grounded=True), 0, overhead, ALWAYS, False
        ).next_free(9)
        == 9
    )
    assert starts_blocked_by(traffic_with(parked), 0, overhead, ALWAYS, False).next_free(9) > 990
    assert starts_blocked_by(traffic_with(parked), 1, overhead, ALWAYS, False).next_free(9) == 9


def test_a_stay_skips_gaps_that_are_too_short():
    blocked = BlockedTimes([(30, 40), (10, 20), (15, 25)])
    assert [blocked.next_free(12), blocked.next_free(12, 6), blocked.next_free(0, 10)] == [
        25,
        40,
        0,
    ]
