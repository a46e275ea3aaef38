"""Fill the kernels' cache with tiny jobs, in several processes: Numba compiles on one core only."""

import contextlib
import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.jit.cache import filled_mark
from lrsp_planner.jit.watch import DECLARED, Compiles, announcing_compiles
from lrsp_planner.model import Battery, Fleet, Scenario, Siting, Solver, Task, Terrain, Uav, Zone

_HOP = np.array([[0.0, 100, 100, 50], [10, 200, 100, 50]])
_MOST_PROCESSES = 3  # the two smallest packages together take less than either of the others
_POLL_S = 0.05
_PROGRAM = """\
import gc, os, sys
gc.disable()
sys.path[:] = {!a}
from lrsp_planner.planning.warm_up import fill_cache
fill_cache({!a})
os._exit(0)  # freeing Numba's objects would take a second
"""

_tried: set[str] = set()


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
    from lrsp_planner.verify.separation import Whereabouts, separation_violations
    from lrsp_planner.verify.track import Track

    mission = warm_up_mission()
    check = FlightCheck(mission)
    track = Track(_HOP, np.zeros((0, 2)), check.ground, mission.uav)
    list(check.faults(track))
    days = [Whereabouts(name, {0: track}) for name in ("one", "other")]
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


def compile_ahead(compiles: Compiles, control: Control) -> None:
    """Whatever this leaves undone is compiled in this process, when it is first called."""
    marks = {package: filled_mark(package) for package in JOBS if package not in _tried}
    missing = [package for package, mark in marks.items() if mark and not mark.exists()]
    count = min(control.threads, len(missing), _MOST_PROCESSES)
    # In a program that embeds Python, sys.executable is that program.
    if count < 2 or not Path(sys.executable or "").name.startswith("python"):
        return
    shares = [[package] for package in missing[: count - 1]] + [missing[count - 1 :]]
    total = sum(DECLARED[package] for package in missing) or 1
    with contextlib.suppress(OSError), tempfile.TemporaryFile("ab") as dots:
        children: list[subprocess.Popen[bytes]] = []
        try:
            for share in shares:
                children.append(_start(share, dots))
            while any(child.poll() is None for child in children):
                control.check()
                compiles.report(os.fstat(dots.fileno()).st_size / total)
                control.cancel.wait(_POLL_S)
        finally:
            for child in children:
                child.kill()
                child.wait()
    _tried.update(missing)


def _start(packages: list[str], dots: IO[bytes]) -> "subprocess.Popen[bytes]":
    return subprocess.Popen(
        [sys.executable, "-c", _PROGRAM.format(list(map(str, sys.path)), packages)],
        stdin=subprocess.DEVNULL,
        stdout=dots,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
