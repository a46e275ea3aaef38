"""A sortie's stops, and the figures that a plan states for it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Sortie, Stop, Terrain, Uav
from lrsp_planner.model.arrays import Flags, Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.energy import SortieInAir
from lrsp_planner.separation.flight import ON_GROUND_M, Flight, still_segments


def sortie_of(hub: str, flight: Flight, air: Air) -> Sortie:
    rows, parcels_kg = flight.trajectory(), [task.demand_kg for task in flight.tasks]
    sortie = Sortie(hub, stops_of(flight), rows)
    return with_figures(sortie, flight.uav, air, parcels_kg, flight.grounded_segments(rows))


def stops_of(flight: Flight) -> tuple[Stop, ...]:
    return tuple(
        Stop(
            task.id,
            arrival_s,
            max(arrival_s, task.earliest_s),
            leave_s,
            demand_kg=task.demand_kg if task.part else None,
            pickup_kg=task.pickup_kg if task.part <= 1 else 0.0,
            delivery_height_m=task.delivery_height_m,
        )
        for task, arrival_s, leave_s in flight.calls()
    )


def loads_of(sortie: Sortie, parcels_kg: Sequence[float]) -> list[float]:
    """At take-off, and on leaving each stop."""
    pickups_kg = [stop.pickup_kg for stop in sortie.stops]
    kept_kg = [parcel.demand_kg for parcel in sortie.returned]
    return [
        math.fsum([*kept_kg, *parcels_kg[served:], *pickups_kg[:served]])
        for served in range(len(pickups_kg) + 1)
    ]


def standing_on(terrain: Terrain, rows: Floats) -> Flags:
    """Which segments of a trajectory are spent on the ground."""
    standing = still_segments(rows)
    places = rows[1:][standing]
    standing[standing] = places[:, 3] - terrain.ground_m(places[:, 1:3]) < ON_GROUND_M
    return np.asarray(standing)


def with_figures(
    sortie: Sortie, uav: Uav, air: Air, parcels_kg: Sequence[float], standing: Flags
) -> Sortie:
    rows, loads_kg = sortie.trajectory, loads_of(sortie, parcels_kg)
    steps = np.diff(rows, axis=0)
    charges_wh: list[float | None] = [None] * len(sortie.stops)
    energy_wh = wind_limit_mps = None
    if battery := uav.battery:
        stays_s = [(stop.arrival_s, stop.departure_s) for stop in sortie.stops]
        flown = SortieInAir(air, uav, rows, standing, stays_s, loads_kg)
        *used_wh, energy_wh = (flown.used_wh + sortie.extra_wh).tolist()
        charges_wh = [battery.capacity_wh - used for used in used_wh]
        wind_limit_mps = flown.wind_limit_mps
    stops = zip(sortie.stops, loads_kg[1:], charges_wh, strict=True)
    return replace(
        sortie,
        stops=tuple(replace(stop, load_kg=kg, charge_wh=wh) for stop, kg, wh in stops),
        distance_m=float(np.linalg.norm(steps[:, 1:], axis=1).sum()),
        flight_time_s=float(steps[~standing, 0].sum()),
        load_kg=loads_kg[0],
        energy_wh=energy_wh,
        wind_limit_mps=wind_limit_mps,
    )
