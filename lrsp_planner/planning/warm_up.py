"""Tiny jobs that run every kernel."""

import os
import sys
from dataclasses import replace

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.jit.cache import filled_mark
from lrsp_planner.jit.watch import announcing_compiles
from lrsp_planner.model import Battery, Fleet, Scenario, Siting, Solver, Task, Terrain, Uav, Zone

_HOP = np.array([[0.0, 100, 100, 50], [10, 200, 100, 50]])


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


def _run_paths() -> None:
    from lrsp_planner.airspace.site_check import SiteCheck
    from lrsp_planner.paths.planner import LegPlanner

    mission, places = warm_up_mission(), np.mgrid[150:850:12j, 150:850:11j].reshape(2, -1).T
    check = SiteCheck(replace(mission, solver=Solver(effort=0.1, without=("elite_breeding",))))
    sites = np.column_stack([places, mission.terrain.ground_m(places)])
    planner = LegPlanner(check, sites, Control())
    planner.estimate(Control())
    planner.refine([(0, len(sites) - 1)], Control())


def _run_scheduling() -> None:
    from lrsp_planner.scheduling.ialns import load_kernels

    load_kernels()


def _run_verify() -> None:
    from lrsp_planner.verify import FlightCheck
    from lrsp_planner.verify.separation import Day, separation_violations
    from lrsp_planner.verify.track import Track

    mission = warm_up_mission()
    check = FlightCheck(mission)
    track = Track(_HOP, np.zeros((0, 2)), check.ground, mission.uav)
    list(check.faults(track))
    days = [Day(name, {0: track}) for name in ("one", "other")]
    list(separation_violations(days, mission.fleet, 0.0, Control()))


def _run_airspace() -> None:
    from lrsp_planner.airspace.conflicts import Gaps
    from lrsp_planner.airspace.traffic import Traffic

    Traffic(Gaps(1.0, 1.0, 1.0), np.zeros((1, 3))).clashes(0, _HOP, (0.0, 1.0), grounded=False)


JOBS = {  # by package, the slowest to compile first
    "paths": _run_paths,
    "scheduling": _run_scheduling,
    "verify": _run_verify,
    "airspace": _run_airspace,
}


def fill_cache(packages: list[str]) -> None:
    """Write a dot to standard output for each kernel that is compiled."""
    with announcing_compiles(None) as compiles:
        compiles.on_kernel = lambda: os.write(sys.stdout.fileno(), b".")
        for package in packages:
            JOBS[package]()
            if mark := filled_mark(package):
                mark.touch()
