import numpy as np
import pytest

from lrsp_planner import InputError
from lrsp_planner.px4.simulation.terrain.wind import Wind

HERE = np.array([100.0, 200.0, 1000.0])


def test_gusts_keep_the_mean_and_reach_their_stated_speed():
    wind = Wind(speed_mps=8, from_deg=90, gust_mps=12)
    samples = np.array([wind(HERE, time_s) for time_s in range(3600)])
    assert samples.mean(axis=0) == pytest.approx((-8, 0, 0), abs=0.4)
    assert 11.5 < np.linalg.norm(samples, axis=1).max() <= 12 + 1e-9


def test_the_wind_is_a_smooth_function_of_place_and_time():
    wind, again = (Wind(speed_mps=8, gust_mps=12) for _ in range(2))
    assert (wind(HERE, 5) == again(HERE, 5)).all()
    near, far = (np.linalg.norm(wind(HERE + m, 5) - wind(HERE, 5)) for m in (0.1, 300))
    assert near < 0.2 < far


@pytest.mark.parametrize("wrong", [{"gust_mps": 3}, {"from_deg": 400}, {"speed_mps": -1}])
def test_a_wrong_value_is_named(wrong):
    with pytest.raises(InputError, match=f"wind.{next(iter(wrong))}"):
        Wind(**{"speed_mps": 8} | wrong)
