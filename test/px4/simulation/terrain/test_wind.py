import numpy as np
import pytest

from lrsp_planner import InputError, Scenario, Terrain, model
from lrsp_planner.px4.simulation.terrain.wind import ExpectedWind, Wind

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


def test_the_scenarios_wind_turns_with_the_day_and_gusts_by_its_error():
    turning = [model.Wind(speed_mps=6, from_deg=d, time_s=t) for d, t in [(270, 1000), (0, 1100)]]
    terrain = Terrain.from_grid(np.full((20, 20), 900), 50)
    wind = ExpectedWind(
        Scenario(terrain, [], weather=model.Weather(wind=turning, wind_error_mps=2))
    )
    for start_s, mean in [(0, (6, 0, 0)), (1200, (0, -6, 0))]:
        gusts = np.array([wind(HERE, start_s + time_s) for time_s in range(900)]) - mean
        assert gusts.mean(axis=0) == pytest.approx((0, 0, 0), abs=0.3)
        assert 1.7 < np.linalg.norm(gusts, axis=1).max() <= 2 + 1e-9
