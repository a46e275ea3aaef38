"""The power curve against logged flights: fit each aircraft on half, and predict the other half."""

from __future__ import annotations

import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from benchmarks.common import parser_with_data, print_table
from lrsp_planner import Battery
from lrsp_planner.model.arrays import Flags, Floats

BIN_S = 5.0
FLYING_W = 100.0  # the logs do not mark take-off and landing, and their heights drift
CAPACITY_KG = 0.4
SPLITS = 10
CRUISE_MPS, SLOW_CRUISE_MPS = 10.0, 7.0  # the second puts much of the flying past cruise speed
# Empty mass, hover power, cruise power, climb efficiency and idle power.
GUESS, LEAST, MOST = (2, 230, 220, 0.7, 10), (0.5, 50, 50, 0.2, 0), (10, 900, 900, 1, 200)


class Flight(NamedTuple):
    energy_wh: float
    load_kg: float
    airborne: Flags  # these four have an entry for each bin
    airspeed_mps: Floats
    rise_mps: Floats
    power_w: Floats


def read_flights(folder: Path) -> dict[str, list[Flight]]:
    bins, flights = defaultdict(list), defaultdict(list)
    names = "ground_speed_mps", "v_z_mps", "airspeed_mps", "power_w"
    for row in csv.DictReader((folder / "bins_5s.csv").read_text().splitlines()):
        bins[row["flight"]].append([float(row[name] or "nan") for name in names])
    for row in csv.DictReader((folder / "flights.csv").read_text().splitlines()):
        ground, rise, air, power = np.array(bins[row["flight"]]).T
        figures = float(row["energy_wh"]), float(row["payload_g"]) / 1000
        air = np.where(np.isnan(air), ground, air)
        flights[row["uav"]].append(Flight(*figures, power > FLYING_W, air, rise, power))
    return dict(sorted(flights.items()))


def powers_w(fitted: Floats, flight: Flight, cruise_mps: float) -> Floats:
    mass_kg, hover_w, cruise_w, efficiency, idle_w = fitted.tolist()
    battery = Battery(
        capacity_wh=100,
        empty_mass_kg=mass_kg,
        hover_power_w=hover_w,
        cruise_power_w=cruise_w,
        climb_efficiency=efficiency,
    )
    level_w = battery.level_power_w(flight.airspeed_mps / cruise_mps)
    empty_wh, wh_per_kg = battery.load_terms(level_w, np.maximum(flight.rise_mps, 0), CAPACITY_KG)
    return np.where(flight.airborne, 3600 * (empty_wh + wh_per_kg * flight.load_kg), idle_w)


def fit(flights: Sequence[Flight], cruise_mps: float, fastest_mps: float = np.inf) -> Floats:
    def misses_w(trial: Floats) -> Floats:
        return np.concatenate(
            [
                (powers_w(trial, f, cruise_mps) - f.power_w)[f.airspeed_mps <= fastest_mps]
                for f in flights
            ]
        )

    return np.asarray(least_squares(misses_w, GUESS, bounds=(LEAST, MOST), x_scale=GUESS).x)


def held_out_errors(flights: Sequence[Flight]) -> Floats:
    errors = []
    for seed in range(SPLITS):
        order = np.random.default_rng(seed).permutation(len(flights))
        fitted = fit([flights[at] for at in order[::2]], CRUISE_MPS)
        for flight in (flights[at] for at in order[1::2]):
            predicted_wh = powers_w(fitted, flight, CRUISE_MPS).sum() * BIN_S / 3600
            errors.append(predicted_wh / flight.energy_wh - 1)
    return np.array(errors)


def shape_rows(by_aircraft: dict[str, list[Flight]]) -> Iterator[list[str]]:
    """The model over the measured power, by kind of flight, fitted up to a low cruise speed."""
    kinds = {
        "Hover, under 2 m/s": lambda f: (f.airspeed_mps < 2) & (abs(f.rise_mps) < 0.3),
        "Level, 5 to 7 m/s": lambda f: (abs(f.airspeed_mps - 6) < 1) & (abs(f.rise_mps) < 0.3),
        "Level, over 8 m/s": lambda f: (f.airspeed_mps > 8) & (abs(f.rise_mps) < 0.3),
        "Climb, over 1 m/s": lambda f: (f.rise_mps > 1) & (f.airspeed_mps < 7),
        "Descent, over 0.5 m/s": lambda f: (f.rise_mps < -0.5) & (f.airspeed_mps < 7),
    }
    fits = {n: fit(f[::2], SLOW_CRUISE_MPS, SLOW_CRUISE_MPS) for n, f in by_aircraft.items()}
    for kind, chooses in kinds.items():
        cells = []
        for name, flights in by_aircraft.items():
            model_w, measured_w = sum(
                np.array([powers_w(fits[name], f, SLOW_CRUISE_MPS), f.power_w])
                @ (chooses(f) & f.airborne)
                for f in flights[1::2]
            )
            cells.append(f"{model_w / measured_w - 1:+.0%}")
        yield [kind, *cells]


def main() -> None:
    flights = read_flights(parser_with_data(__doc__).parse_args().data / "data" / "energy")
    errors = {name: held_out_errors(own) for name, own in flights.items()}
    counts = {name: len(own) for name, own in flights.items()}
    errors["All"], counts["All"] = np.concatenate(list(errors.values())), sum(counts.values())
    print_table(
        ["Aircraft", "Flights", "Mean error", "Worst underestimate", "Worst overestimate"],
        (
            [
                name,
                counts[name],
                f"{np.abs(own).mean():.1%}",
                f"{-own.min():.1%}",
                f"{own.max():.1%}",
            ]
            for name, own in errors.items()
        ),
    )
    print_table(["Flight", *flights], shape_rows(flights))


if __name__ == "__main__":
    main()
