"""Chains of `lrsp replan`, as a dispatcher types them."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from lrsp_planner import load_plan, load_scenario, replan_mission
from lrsp_planner.cli import main

HUT, FARM = "hut,1700,1000,1,60", "farm,300,1700,1,60"
SCENARIO = """
terrain: ground.asc
hub: {x: 300, y: 1000}
tasks: orders.csv
uav:
  delivery_height_m: 0
  max_wind_mps: 10
  battery: {capacity_wh: 500, empty_mass_kg: 5, hover_power_w: 800, cruise_power_w: 600}
fleet: {max_uavs: 2}
landing_sites: [{id: meadow, x: 900, y: 900}]
solver: {effort: 0.1}
"""


class Desk:
    """Each replan takes over from the last plan, and must pass its check."""

    def __init__(self, folder, capsys):
        self._folder, self._capsys, self._numbers = folder, capsys, itertools.count()
        header = "ncols 40\nnrows 40\nxllcorner 0\nyllcorner 0\ncellsize 50"
        np.savetxt(folder / "ground.asc", np.full((40, 40), 100), "%d", header=header, comments="")
        self.scenario = folder / "scenario.yaml"
        self.scenario.write_text(SCENARIO)

    def orders(self, *rows, titles="name,x,y,demand_kg,service_s"):
        (self._folder / "orders.csv").write_text("\n".join([titles, *rows, ""]))

    def start(self, *rows, **options):
        self.orders(*rows, **options)
        assert main(["plan", str(self.scenario), "-o", str(self._folder / "first")]) == 0
        self._last = str(self._folder / "first/plan.json")
        return load_plan(self._last)

    def replan(self, flags):
        """The plan, or the words of a refusal."""
        out, scenario = self._folder / str(next(self._numbers)), str(self.scenario)
        if main(["replan", scenario, self._last, "-o", str(out), *flags.split()]) == 2:
            return self._capsys.readouterr().err
        earlier, self._last = self._last, str(out / "plan.json")
        assert main(["check", scenario, self._last, "--earlier", earlier]) == 0
        return load_plan(self._last)


@pytest.fixture
def desk(tmp_path, capsys):
    return Desk(tmp_path, capsys)


def first(plan):
    return plan.uavs[0].sorties[0]


def test_a_row_like_one_that_was_delivered_and_deleted_needs_an_id(desk):
    desk.start(HUT)
    desk.orders(FARM)
    desk.replan("--at 1000")
    desk.orders(FARM, HUT)
    assert "'hut', which was delivered and then deleted" in desk.replan("--at 5000")


def test_a_failure_that_is_repeated_counts_once(desk):
    at_s = first(desk.start(HUT)).stops[0].departure_s + 5
    desk.replan(f"--at {at_s} --failed hut --failed hut")
    plan = desk.replan(f"--at {at_s + 5} --failed hut")
    assert [event.kind for event in plan.events] == ["failed"]


def start_two(desk):
    rows = (f"{row},300" for row in (HUT, "farm,300,1900,1,200"))
    plan = desk.start(*rows, titles="name,x,y,demand_kg,service_s,latest_s")
    assert len(plan.uavs) == 2


def test_two_uavs_may_land_at_one_site(desk):
    start_two(desk)
    plan = desk.replan("--at 150 --landed uav_1=meadow@40 --landed uav_2=meadow@40")
    assert [uav.sorties[0].lands_at for uav in plan.uavs] == ["meadow", "meadow"]


def test_a_recalled_uav_may_prove_never_to_have_left(desk):
    desk.start(HUT)
    desk.replan("--at 60 --recall uav_1")
    plan = desk.replan("--at 90 --landed uav_1@0")
    assert "uav_1_1" in [each.id for each in plan.cancelled]
    assert [[stop.task for stop in s.stops] for _, _, s in plan.sorties()] == [["hut"]]


def test_a_uav_that_landed_at_its_hub_is_on_its_own_pad(desk):
    start_two(desk)
    plan = desk.replan("--at 100 --landed uav_1=hub@40 --landed uav_2=hub@40")
    for uav in plan.uavs:
        assert uav.sorties[0].trajectory[-1, 1:] == pytest.approx(uav.sorties[0].trajectory[0, 1:])


@pytest.mark.parametrize(
    ("report", "cause"), [("meadow@0", "has not taken off"), ("meadow@900", "after the replan")]
)
def test_a_landing_that_can_t_have_happened_is_refused(desk, report, cause):
    desk.start(HUT)
    assert cause in desk.replan(f"--at 100 --landed uav_1={report}")


def test_a_uav_that_is_home_too_soon_has_not_delivered(desk):
    told = first(desk.start(HUT))
    flown = first(desk.replan(f"--at {told.stops[0].start_s + 5} --landed uav_1"))
    assert (flown.stops, flown.energy_wh < told.energy_wh) == ((), True)


def test_a_uav_that_is_home_a_little_early_has_delivered(desk):
    told = first(desk.start(HUT))
    flown = first(desk.replan(f"--at {told.landing_s - 40} --landed uav_1"))
    assert (len(flown.stops), flown.energy_wh) == (1, pytest.approx(told.energy_wh, rel=0.2))


def test_a_stop_that_was_cut_short_is_warned_of(desk):
    left_s = first(desk.start(HUT)).stops[0].start_s + 5
    plan = desk.replan(f"--at 900 --landed uav_1=meadow@{left_s}")
    assert "during its stop at 'hut'" in " ".join(plan.warnings)


def test_a_late_uav_may_never_have_taken_off(desk):
    desk.start(HUT)
    assert "add --landed uav_1@0." in " ".join(desk.replan("--at 60 --late uav_1=500").warnings)
    assert [each.id for each in desk.replan("--at 60 --landed uav_1@0").cancelled] == ["uav_1_1"]


def test_a_uav_that_a_storm_keeps_at_its_stop_is_an_emergency(desk):
    at_s = first(desk.start(HUT)).stops[0].start_s
    desk.scenario.write_text(SCENARIO + "weather: {wind: {speed_mps: 25, from_deg: 270}}")
    plan = desk.replan(f"--at {at_s!r}")
    assert first(plan).emergency == ("landing_site",)
    assert "does not take off again" in plan.notices[0].action
    assert plan.warnings[0].startswith("EMERGENCY")


def test_a_replan_of_an_older_release_may_have_lost_a_grounding(desk):
    older = replace(desk.start(HUT), replanned_at_s=10.0, orders=None)
    plan = replan_mission(load_scenario(desk.scenario, for_plan=older), older, 20)
    assert "grounded or late" in " ".join(plan.warnings)
