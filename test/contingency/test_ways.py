"""Each way down is flown on paper, and judged by the rules for any other flight."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support.flights import plan_of, round_trip, with_sortie
from support.missions import BATTERY, TOGETHER, ground, mission, reasons, ring_of_tasks

from lrsp_planner import plan_mission, replan_mission, verify_plan
from lrsp_planner.contingency.ways import Ways
from lrsp_planner.control import Control
from lrsp_planner.day.past import roster_at
from lrsp_planner.model import Handling, Hubs, HubSite, LandingSite, Task, Uav, Weather, Wind, Zone
from lrsp_planner.outputs.plan_file import plan_from_json, plan_to_json
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.energy import SortieInAir
from lrsp_planner.planning.prove.assembly import Prover
from lrsp_planner.verify import verify_trajectory

UAV = Uav(capacity_kg=4, endurance_s=3000, battery=replace(BATTERY, capacity_wh=600))
SITES = [LandingSite("east", 1700, 1100), LandingSite("west", 300, 900)]
MAST = Zone.circle("mast", 1000, 1350, 120)


def hills():
    return ground(lambda x, y: 100 + 25 * np.sin(x / 210) * np.cos(y / 260))


def limited(limit_s):
    return replace(TOGETHER, max_diversion_s=limit_s)


WORLDS = {
    "own track": {"landing_sites": ()},
    "sites": {},
    "autopilot": {"uav": replace(UAV, handling=Handling(), delivery_height_m=10)},
    "steady wind": {"weather": Weather(wind=Wind(speed_mps=5, from_deg=250))},
    "shaped and turning wind": {
        "weather": Weather(
            wind=[
                Wind(speed_mps=3, from_deg=250, height_m=10),
                Wind(speed_mps=3.5, from_deg=290, height_m=10, time_s=1200),
            ]
        )
    },
    "zones with times": {
        "zones": [
            MAST,
            Zone.circle("blast", 1700, 1100, 60, from_s=200, until_s=420),
            Zone.circle("fair", 500, 900, 90, from_s=0, until_s=300),
        ]
    },
}


@cache
def planned(name):
    usual = {"uav": UAV, "zones": [MAST], "landing_sites": SITES}
    tasks = ring_of_tasks(4, 800, demand_kg=1, service_s=20)
    scenario = mission(tasks, hills(), **usual | WORLDS[name])
    return scenario, plan_mission(scenario, threads=1)


def with_ways_down(scenario, plan):
    """Worked out anew."""
    prover = Prover(scenario, Control())
    duties = roster_at(scenario, plan, plan.replanned_at_s or 0, {}).duties
    uavs = [
        replace(uav, sorties=tuple(replace(sortie, ways_down=None) for sortie in duty.sorties))
        for uav, duty in zip(plan.uavs, duties, strict=True)
    ]
    return prover.ways.with_ways_down(replace(plan, uavs=tuple(uavs)))


def there_and_back(**fields):
    """1,500 m east at 40 m: 20 s up, 150 s along, 26.7 s down, and 30 s on the ground."""
    task = Task("far", 1750, 1000, demand_kg=1, service_s=30)
    scenario = mission([task], hub_sites=[(250, 1000)], **fields)
    sortie = round_trip(scenario, (250, 1000), task, [(250, 1000, 140), (1750, 1000, 140)])
    plan = plan_of(scenario, (250, 1000), [[replace(sortie, load_kg=1.0)]])
    return scenario, replace(plan, uav=scenario.uav, zones=scenario.zones)


def ways_of(plan):
    return Ways.of(plan, plan.uavs[0], plan.uavs[0].sorties[0])


def rules_broken(scenario, plan):
    return {violation.rule for violation in verify_plan(scenario, plan)}


@pytest.mark.parametrize("name", WORLDS)
def test_the_way_from_any_point_keeps_the_flight_rules_and_its_figures(name):
    scenario, plan = planned(name)
    plan = plan_from_json(plan_to_json(plan))
    assert not plan.unassigned and not verify_plan(scenario, plan)
    air, places = Air(scenario.terrain, scenario.weather), set()
    for uav, _, sortie in plan.sorties():
        ways, track = Ways.of(plan, uav, sortie), sortie.trajectory
        for at_s in np.random.default_rng(1).uniform(*track[[0, -1], 0], 25):
            way = ways.shortest(at_s)
            rows = way.trajectory + np.array([at_s, 0, 0, 0])
            assert rows[0] == pytest.approx([np.interp(at_s, track[:, 0], a) for a in track.T])
            assert rows[-1, 3] == pytest.approx(scenario.terrain.ground_m(rows[-1:, 1:3])[0])
            starts = [each.trajectory[0, 1:3] for each in sortie.ways_down.diversions]
            columns = [rows[0, 1:3], rows[-1, 1:3], *scenario.task_xy, *starts]
            assert not verify_trajectory(scenario, rows, columns)
            assert way.time_s == pytest.approx(rows[-1, 0] - at_s)
            assert way.time_s <= sortie.ways_down.longest_s + 1e-6
            places.add(way.to)
            if not way.as_planned:
                left = [stop.load_kg for stop in sortie.stops if stop.departure_s <= at_s]
                load_kg, standing = [sortie.load_kg, *left][-1], np.zeros(len(rows) - 1, bool)
                flown = SortieInAir(air, scenario.uav, rows, standing, (), [load_kg])
                assert flown.worst_wh - 1e-6 <= way.energy_wh <= 1.25 * flown.worst_wh
    assert places == {"hub", *(site.id for site in scenario.landing_sites)}


def test_sites_shorten_the_longest_diversion_and_a_plan_without_them_stores_none():
    bare, with_sites = planned("own track")[1], planned("sites")[1]
    assert with_sites.totals.longest_diversion_s < 0.6 * bare.totals.longest_diversion_s
    assert not any(sortie.ways_down.diversions for _, _, sortie in bare.sorties())


def test_a_plan_that_states_no_ways_down_turns_back_or_goes_on():
    scenario, plan = there_and_back()
    ways = ways_of(plan)
    assert not verify_plan(scenario, plan)
    assert ways.shortest(53).time_s == pytest.approx(33 + 40 / 1.5)
    assert ways.shortest(210).time_s == pytest.approx(20 + 150 + 40 / 1.5)
    assert ways.shortest(53).is_home and not ways.shortest(53).as_planned
    longest_s = with_ways_down(scenario, plan).totals.longest_diversion_s
    assert longest_s == pytest.approx(20 + 150 + 40 / 1.5)


def test_the_way_back_is_timed_for_its_own_wind():
    scenario, plan = there_and_back(
        weather=Weather(wind=Wind(speed_mps=4, from_deg=270), wind_error_mps=0)
    )
    way = ways_of(with_ways_down(scenario, plan)).shortest(50)
    assert way.time_s == pytest.approx(300 / (10 - 4) + 40 / 1.5, rel=0.01)


def test_a_zone_that_has_closed_behind_the_uav_bars_the_way_back():
    zone = Zone.circle("blast", 500, 1000, 50, from_s=100, until_s=300)
    ways = ways_of(there_and_back(zones=[zone])[1])
    assert ways.shortest(100).as_planned
    assert ways.shortest(100, now_s=400).time_s == pytest.approx(80 + 40 / 1.5)
    assert ways.shortest(100, now_s=1) is not None
    assert ways.shortest(300, now_s=150) is None


def test_it_goes_home_if_asked_and_takes_the_thriftiest_way_on_a_low_battery():
    scenario, plan = there_and_back(uav=UAV, landing_sites=[LandingSite("meadow", 1500, 1100)])
    ways = ways_of(with_ways_down(scenario, plan))
    quickest, home = ways.shortest(150), ways.shortest(150, home_only=True)
    assert (quickest.to, quickest.is_home, home.to, home.is_home) == ("meadow", False, "hub", True)
    assert ways.shortest(150, spare_wh=1).energy_wh <= quickest.energy_wh < home.energy_wh
    assert ways.shortest(150, load_kg=4).energy_wh > 1.5 * quickest.energy_wh


def test_a_way_that_the_charge_does_not_cover_is_not_counted():
    """Its parcel more than doubles the power, so it can only get home by delivering it."""
    battery = replace(BATTERY, empty_mass_kg=1, capacity_wh=170, reserve=0)
    scenario, plan = there_and_back(uav=replace(UAV, capacity_kg=1, battery=battery))
    stated_s = with_ways_down(scenario, plan).totals.longest_diversion_s
    assert not verify_plan(scenario, plan)
    assert stated_s > 26.6 + 30 + 20 + 150 + 26.6


def test_an_order_that_the_limit_costs_says_so_and_a_site_brings_it_back():
    tasks = [Task("near", 1200, 1000), Task("far", 1900, 1900)]
    scenario = mission(tasks, fleet=limited(110))
    plan = plan_mission(scenario, threads=1)
    assert reasons(plan) == {"far": "no_way_down"}
    assert "max_diversion_s is 110" in plan.unassigned[0].message
    plan = plan_mission(replace(scenario, landing_sites=[LandingSite("alp", 1800, 1800)]))
    assert not plan.unassigned and plan.totals.longest_diversion_s <= 110


def test_a_leg_far_from_every_site_gives_way_to_others():
    """The short way between the two orders passes far from the hub and from both sites."""
    tasks = [Task("a", 300, 1300), Task("b", 1700, 1300)]
    sites = [LandingSite("west", 250, 1200), LandingSite("east", 1750, 1200)]
    sites += [LandingSite("south", 650, 700), LandingSite("other", 1350, 700)]
    free = mission(tasks, hub_sites=[(1000, 100)], landing_sites=sites)
    plan = plan_mission(free, threads=1)
    assert len(list(plan.sorties())) == 1 and plan.totals.longest_diversion_s > 80
    plan = plan_mission(replace(free, fleet=limited(80)), threads=1)
    assert not plan.unassigned and len(list(plan.sorties())) == 2
    assert plan.totals.longest_diversion_s <= 80


def test_a_limit_shorter_than_a_landing_grounds_the_day():
    plan = plan_mission(mission(ring_of_tasks(3), fleet=limited(5)), threads=1)
    assert list(reasons(plan).values()) == ["no_way_down"] * 3


def test_another_hub_counts_only_while_it_is_in_use():
    hubs = Hubs(sites=[HubSite("a", 200, 1000), HubSite("b", 1800, 1000)])
    tasks = [Task("x", 1600, 1000, hub="a"), Task("y", 1800, 1200, hub="b")]
    scenario = mission(tasks, hub_sites=(), hubs=hubs, fleet=limited(120))
    assert not plan_mission(scenario, threads=1).unassigned
    alone = plan_mission(replace(scenario, tasks=tasks[:1]), threads=1)
    assert reasons(alone) == {"x": "no_way_down"}


def test_unfit_sites_get_a_warning_and_are_not_counted_on():
    terrain = ground(lambda x, y: np.where(y > 1800, np.nan, 100 + np.maximum(x - 1500, 0) / 2))
    sites = {"steep": (1700, 1000), "shut": (1000, 1350), "void": (900, 1900), "good": (600, 900)}
    landing_sites = [LandingSite(name, *xy) for name, xy in sites.items()]
    scenario = mission([Task("t", 1450, 1000)], terrain, zones=[MAST], landing_sites=landing_sites)
    plan = plan_mission(scenario, threads=1)
    assert plan.landing_sites == (LandingSite("good", 600, 900, 100.0),)
    for name, cause in {"steep": "slopes by 26.6°", "shut": "'mast'", "void": "unknown"}.items():
        assert any(repr(name) in text and cause in text for text in plan.warnings)
    assert not plan.uavs[0].sorties[0].ways_down.diversions


def first_changed(plan, **changes):
    ways = plan.uavs[0].sorties[0].ways_down
    return with_sortie(plan, "uav_1", 1, ways_down=replace(ways, **changes))


def first_diversion_changed(plan, change):
    first, *others = plan.uavs[0].sorties[0].ways_down.diversions
    return first_changed(plan, diversions=(replace(first, **change(first)), *others))


@pytest.mark.parametrize(
    "change",
    [
        lambda d: {"leaves_s": d.leaves_s + 7},
        lambda d: {"leaves_s": np.nan},
        lambda d: {"to": "nowhere"},
        lambda d: {"trajectory": d.trajectory[:-1]},
        lambda d: {"trajectory": d.trajectory[[0, -1]]},
        lambda d: {"trajectory": d.trajectory * (0.5, 1, 1, 1)},
        lambda d: {"trajectory": d.trajectory * np.nan},
        lambda d: {"winds": d.winds[:0]},
        lambda d: {"winds": d.winds * np.nan},
    ],
)
def test_the_verifier_refuses_a_false_diversion(change):
    scenario, plan = planned("steady wind")
    assert rules_broken(scenario, first_diversion_changed(plan, change)) == {"way_down"}


def test_the_verifier_measures_for_itself():
    scenario, plan = planned("steady wind")
    longest_s = plan.totals.longest_diversion_s
    assert rules_broken(scenario, first_changed(plan, diversions=())) == {"stated_figure"}
    assert rules_broken(scenario, first_changed(plan, winds=np.zeros((0, 4)))) == {"way_down"}
    understated = replace(plan, totals=replace(plan.totals, longest_diversion_s=longest_s - 1))
    assert rules_broken(scenario, understated) == {"stated_figure"}
    assert rules_broken(replace(scenario, fleet=limited(longest_s - 1)), plan) == {"way_down"}
    assert rules_broken(replace(scenario, landing_sites=()), plan) == {"way_down"}
    steeper = replace(scenario, uav=replace(UAV, max_landing_slope_deg=0.01))
    assert "way_down" in rules_broken(steeper, plan)
    assert rules_broken(*there_and_back(fleet=limited(190))) == {"way_down"}
    assert not rules_broken(*there_and_back(fleet=limited(200)))


def test_only_sorties_whose_ways_no_longer_hold_are_worked_on():
    scenario, plan = planned("sites")
    assert replan_mission(scenario, plan, 0).uavs == plan.uavs
    shut = replace(
        scenario,
        zones=[MAST, Zone.circle("new", 300, 900, 5, ceiling_m=5, ceiling_reference="agl")],
    )
    assert rules_broken(shut, plan) == {"way_down"}
    mended = replan_mission(shut, plan, 0)
    assert mended.changes == ()
    assert not verify_plan(shut, mended)
    assert [site.id for site in mended.landing_sites] == ["east"]


def test_after_a_replan_no_way_leads_back_through_a_new_zone():
    task = Task("far", 1750, 1000)
    scenario = mission([task], hub_sites=[(250, 1000)], fleet=limited(100))
    sortie = round_trip(scenario, (250, 1000), task, [(250, 1000, 140), (1750, 1000, 140)])
    rows = sortie.trajectory.copy()
    home = np.array([[rows[-3, 0] + 100, 1000, 1600, 140]])
    rows[-2:, 0] += 50
    sortie = replace(sortie, trajectory=np.vstack([rows[:-2], home, rows[-2:]]))
    plan = replace(plan_of(scenario, (250, 1000), [[sortie]]), uav=scenario.uav, replanned_at_s=90)
    before = with_ways_down(scenario, plan)
    assert not before.uavs[0].sorties[0].ways_down.onward_only
    shut = replace(scenario, zones=[Zone.circle("new", 700, 1000, 50)])
    assert "way_down" in rules_broken(shut, before)
    after = with_ways_down(shut, before)
    assert "way_down" not in rules_broken(shut, after)
    way = ways_of(after).shortest(95)
    assert not verify_trajectory(shut, way.trajectory, way.trajectory[[0, -1], 1:3])
    assert any("is in the air" in warning for warning in after.warnings)


def test_a_replan_keeps_the_limit_and_leaves_other_sorties_alone():
    tasks = [Task("near", 1200, 1000, earliest_s=900), Task("far", 1900, 1900, earliest_s=2000)]
    scenario = mission(tasks, fleet=limited(110), landing_sites=[LandingSite("alp", 1800, 1800)])
    plan = plan_mission(scenario, threads=1)
    more = replace(scenario, tasks=[*tasks, Task("beyond", 100, 100)])
    later = replan_mission(more, plan, 10, threads=1)
    assert reasons(later) == {"beyond": "no_way_down"} and later.uavs == plan.uavs
    without_site = replace(scenario, landing_sites=())
    later = replan_mission(without_site, plan, 10, threads=1)
    assert reasons(later) == {"far": "no_way_down"} and not verify_plan(without_site, later)


def test_with_no_bounds_on_its_wind_a_uav_only_flies_on():
    scenario, plan = there_and_back(weather=Weather(wind=Wind(speed_mps=4, from_deg=270)))
    assert ways_of(replace(plan, weather=scenario.weather)).shortest(50).as_planned


def test_a_replan_mends_ways_down_to_a_site_that_has_gone_and_moves_no_sortie():
    scenario, plan = planned("sites")
    fewer = replace(scenario, landing_sites=SITES[:1])
    later = replan_mission(fewer, plan, 30, threads=1)
    assert not later.changes and not verify_plan(fewer, later)
    places = {each.to for _, _, sortie in later.sorties() for each in sortie.ways_down.diversions}
    assert "east" in places and "west" not in places
