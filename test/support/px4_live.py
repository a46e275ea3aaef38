"""A day of three UAVs in which much goes wrong, for the stand-in vehicles and for real PX4."""

from dataclasses import replace

import numpy as np

from lrsp_planner import (
    Battery,
    Fleet,
    LandingSite,
    Scenario,
    Task,
    Terrain,
    Uav,
    Zone,
    replan_mission,
)
from lrsp_planner.model import Trajectory
from support.px4_plans import FRAME

BATTERY = Battery(capacity_wh=200, empty_mass_kg=8, hover_power_w=900, cruise_power_w=900)
PLACES = {"east": (900, 0), "north": (0, 900), "west": (-800, 100)}
URGENT = Task("clinic", 100, -250, demand_kg=2, service_s=5, urgent=True)


def first_scenario(**limits):
    x, y = np.meshgrid(*[np.arange(-1175, 1200, 50)] * 2)
    place = {"corner": (-1200, -1200), "crs": FRAME.crs, "origin": FRAME.origin}
    return Scenario(
        Terrain.from_grid(1000 + 0.05 * x + 20 * np.sin(y / 400), 50, **place),
        [Task(name, *xy, demand_kg=2, service_s=5) for name, xy in PLACES.items()],
        hub_sites=[(0, 0)],
        uav=Uav(capacity_kg=2, climb_rate_mps=3, delivery_height_m=20, battery=BATTERY, **limits),
        fleet=Fleet(max_uavs=3, turnaround_s=40, end_s=330),
    )


def _at_once(work):
    return work()


def replan_live(rig, scenario, call=_at_once):
    """``call`` runs the planner while the day goes on."""
    rig.until(rig.fleet.live_state)
    (at_s, states), plan = rig.fleet.live_state(), rig.fleet.plan
    new = call(lambda: replan_mission(scenario, plan, at_s, states=states, threads=1))
    rig.fleet.offer(new)
    assert rig.fleet.plan is new, rig.fleet.message
    return new


def one_order_and_a_meadow(**limits):
    scenario = first_scenario(**limits)
    meadow = LandingSite("meadow", 500, 200)
    return replace(scenario, tasks=scenario.tasks[:1], fleet=Fleet(), landing_sites=[meadow])


def close_the_hub(rig, scenario, for_s, call=_at_once):
    """A helicopter comes as the UAV starts for home. The result is the scenario with its zone."""
    rig.start()
    rig.until(lambda: rig.status().delivered and rig.status().position[0] < 880)
    now_s = rig.status().time_s
    zone = Zone.circle("helicopter", 0, 0, 200, from_s=now_s, until_s=now_s + for_s)
    scenario = replace(scenario, zones=[zone])
    replan_live(rig, scenario, call)
    rig.finish()
    return scenario


def fly_the_day(rig, scenario, spoil_battery, call=_at_once):
    """The result is the scenario as it ends."""

    def is_over():
        rig.resume_if_asked()
        return rig.fleet.state == "finished"

    numbers = {uav.sorties[0].stops[0].task: n for n, uav in enumerate(rig.plan.uavs, 1)}
    scenario = replace(scenario, fleet=replace(scenario.fleet, end_s=None))
    rig.start()
    spoil_battery(numbers["west"])
    rig.until(lambda: rig.status(numbers["east"]).position[0] > 60)

    rows = rig.plan.uavs[numbers["east"] - 1].sorties[0].trajectory
    now_s = rig.status().time_s
    ahead = Zone.circle("fire", *Trajectory(rows).at(now_s + 60)[:2], 60, from_s=now_s)
    scenario = replace(scenario, zones=[ahead], tasks=[*scenario.tasks, URGENT])
    replan_live(rig, scenario, call)
    rig.until(lambda: rig.status(numbers["east"]).position[0] > 350)
    rig.restart(1)
    rig.until(lambda: is_over() or rig.fleet.owed)
    replan_live(rig, scenario, call)
    rig.until(is_over, patience_s=1500)

    assert "would not last" in rig.status(numbers["west"]).message
    delivered = [task for status in rig.fleet.statuses() for task in status.delivered]
    assert sorted(delivered) == sorted(task.id for task in scenario.tasks)
    return scenario
