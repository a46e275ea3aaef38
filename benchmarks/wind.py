"""The wind field against masts and WindNinja, and plans in wind against those in still air."""

from __future__ import annotations

import csv
import itertools
import math
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil

from benchmarks.common import audit, parser_with_parts, print_table
from lrsp_planner import Plan, Scenario, Weather, Wind, load_scenario, plan_mission, save_plan
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.segment import speed_of
from lrsp_planner.physics.wind_timing import WindTiming
from lrsp_planner.planning.warm_up import warm_up_mission

LEE_M = 150.0  # past the crest
SEEDS = 3


def plain(data: Path) -> None:
    scenario = load_scenario(data / "scenarios" / "wind_plain.yaml")

    def error(speed_mps: float, from_deg: float) -> float:
        weather = Weather(wind=[Wind(speed_mps=speed_mps, from_deg=from_deg)], wind_error_mps=0)
        cross_mps = speed_mps * math.cos(math.radians(from_deg))
        exact_s = 2 * 5000 * math.sqrt(15**2 - cross_mps**2) / (15**2 - speed_mps**2)
        return plan_mission(replace(scenario, weather=weather)).totals.flight_time_s / exact_s - 1

    errors = [error(*wind) for wind in itertools.product((5, 9), range(0, 360, 30))]
    print_table(["Winds", "Worst error"], [[len(errors), f"{np.abs(errors).max():.4%}"]])


def askervein(data: Path) -> None:
    scenario = load_scenario(data / "scenarios" / "askervein.yaml")
    rows = list(csv.DictReader((data / "data/wind/askervein/masts.csv").read_text().splitlines()))
    x, y, past_m, measured = np.array(
        [[float(row[name]) for name in ("x", "y", "past_crest_m", "speed_mps")] for row in rows]
    ).T
    air = Air(scenario.terrain, scenario.weather)
    errors = speed_of(air.wind_above(np.column_stack([x, y]), 10.0)) / measured - 1
    print_table(
        ["Masts", "Number", "Mean error", "Range", "Mean error of a uniform wind"],
        (
            [
                name,
                chosen.sum(),
                f"{np.abs(errors[chosen]).mean():.1%}",
                f"{errors[chosen].min():+.0%} to {errors[chosen].max():+.0%}",
                f"{np.abs(8.9 / measured[chosen] - 1).mean():.0%}",
            ]
            for name, chosen in (("Outside the lee", past_m <= LEE_M), ("In it", past_m > LEE_M))
        ),
    )


def lakes(data: Path) -> None:
    """The same HRRR forecast over the same steep basin, shaped here and by WindNinja."""
    source = (data / "data" / "wind" / "lakes").resolve()
    winds = []
    with tempfile.TemporaryDirectory() as name:
        with rasterio.open(f'NETCDF:"{source / "topo.nc"}":dem') as dem:
            rasterio.shutil.copy(dem, Path(name, "dem.tif"), driver="GTiff")
        for files in "hrrr*.grib2", "*_vel.asc":
            (path := Path(name, "lakes.yaml")).write_text(
                "terrain: dem.tif\nstart_time: 2019-10-01T15:00Z\n"
                f"weather: {{wind: '{source / files}'}}"
            )
            scenario = load_scenario(path, whole_terrain=True)
            rows, columns = scenario.terrain.heights_m.shape
            xy = scenario.terrain.cell_map.to_frame(np.mgrid[:columns, :rows].reshape(2, -1).T)
            winds.append(speed_of(Air(scenario.terrain, scenario.weather).wind_above(xy, 10.0)))
    ours, theirs = winds
    print_table(
        [
            "Mean speed",
            "WindNinja's",
            "Correlation",
            "RMS difference",
            "Cells over 2.5 m/s too low",
        ],
        [
            [
                f"{ours.mean():.1f} m/s",
                f"{theirs.mean():.1f} m/s",
                f"{np.corrcoef(ours, theirs)[0, 1]:.2f}",
                f"{np.sqrt(np.mean((ours - theirs) ** 2)):.1f} m/s",
                f"{np.mean(theirs - ours > 2.5):.2%}",
            ]
        ],
    )


def retimed_s(scenario: Scenario, plan: Plan) -> float:
    """The plan's flight time, were the same tracks and hovers flown in the scenario's wind."""
    timing = WindTiming(Air(scenario.terrain, scenario.weather), scenario.uav)
    total_s = plan.totals.flight_time_s
    for _, _, sortie in plan.sorties():
        steps = np.diff(sortie.trajectory, axis=0)
        moves = steps[:, 1:].any(axis=1)
        rows = timing.timed(sortie.trajectory[np.append(True, moves), 1:], (0.0, math.inf))
        total_s += math.inf if rows is None else rows[-1, 0] - steps[moves, 0].sum()
    return total_s


def missoula(data: Path) -> None:
    path = data / "scenarios" / "missoula_wind.yaml"
    scenario = load_scenario(path)

    def rows(folder: str) -> Iterator[list[object]]:
        for seed in range(SEEDS):
            plan = plan_mission(scenario, seed=seed)
            still = plan_mission(replace(scenario, weather=None), seed=seed)
            save_plan(plan, Path(folder, "plan.json"))
            found = audit(data, path, Path(folder, "plan.json"))
            times_s = (
                plan.totals.flight_time_s,
                retimed_s(scenario, still),
                still.totals.flight_time_s,
            )
            uavs = f"{len(plan.uavs)} and {len(still.uavs)}"
            yield [seed, found["served"], found["faults"], *(f"{s:,.0f} s" for s in times_s), uavs]

    heading = ["Seed", "Served", "Audit faults", "Flight", "Still-air routes retimed", "Still air"]
    with tempfile.TemporaryDirectory() as folder:
        print_table([*heading, "UAVs in wind and still air"], rows(folder))


def thousand(data: Path) -> None:
    scenario = load_scenario(data / "scenarios" / "tujunga1000.yaml")
    plan_mission(warm_up_mission())  # so that no run pays for loading the kernels
    wind = Wind(speed_mps=5, from_deg=250, height_m=10)

    def rows() -> Iterator[list[object]]:
        still_s = 0.0
        for name, weather in ("Still air", None), ("5 m/s at 10 m", Weather(wind=[wind])):
            started = time.process_time(), time.perf_counter()
            plan = plan_mission(replace(scenario, weather=weather))
            cpu_s, wall_s = time.process_time() - started[0], time.perf_counter() - started[1]
            still_s = still_s or cpu_s
            served = len(scenario.tasks) - len(plan.unassigned)
            flight = f"{plan.totals.flight_time_s:,.0f} s"
            yield [
                name,
                served,
                flight,
                f"{wall_s:.0f} s",
                f"{cpu_s:.0f} s",
                f"{cpu_s / still_s:.2f}",
            ]

    print_table(["Wind", "Served", "Flight", "Wall time", "CPU time", "CPU ratio"], rows())


def main() -> None:
    arguments = parser_with_parts(__doc__, plain, askervein, lakes, missoula, thousand).parse_args()
    for part in arguments.only:
        part(arguments.data)


if __name__ == "__main__":
    main()
