"""A tiny mission that runs every kernel."""

import numpy as np

from lrsp_planner.model import Battery, Fleet, Scenario, Siting, Solver, Task, Terrain, Uav, Zone


def warm_up_mission() -> Scenario:
    east, north = np.meshgrid(np.arange(40), np.arange(40))
    hill = 150 * np.exp(-((east - 20) ** 2 + (north - 24) ** 2) / 60)
    places = [(150, 200), (850, 250), (820, 860), (160, 840), (500, 120), (520, 900)]
    battery = Battery(capacity_wh=400, empty_mass_kg=5, hover_power_w=700, cruise_power_w=600)
    return Scenario(
        Terrain.from_grid(hill, 25.0),
        [
            Task(f"t{number}", x, y, demand_kg=1, latest_s=900, service_s=10)
            for number, (x, y) in enumerate(places)
        ],
        zones=[Zone.circle("a", 300, 400, 60), Zone.circle("b", 700, 450, 60, ceiling_m=70)],
        uav=Uav(delivery_height_m=10, battery=battery),
        fleet=Fleet(max_uavs=3, turnaround_s=60),
        solver=Solver(effort=0.1, siting=Siting(candidates=2)),
    )
