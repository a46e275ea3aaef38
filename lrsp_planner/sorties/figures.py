"""A sortie as a plan states it: its stops, loads, distance and energy."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from lrsp_planner.model import Parcel, Sortie, Stop, Trajectory, Uav
from lrsp_planner.model.arrays import Floats
from lrsp_planner.physics.air import Air
from lrsp_planner.physics.energy import SortieInAir
from lrsp_planner.sorties.evaluator import loads_kg
from lrsp_planner.sorties.flight import Flight


def sortie_of(hub: str, flight: Flight, air: Air) -> Sortie:
    sortie = Sortie(hub, stops_of(flight), flight.trajectory)
    return with_figures(sortie, flight.itinerary.uav, air, [v.demand_kg for v in flight.visits])


def stops_of(flight: Flight) -> tuple[Stop, ...]:
    return tuple(
        Stop(
            visit.id,
            float(arrival_s),
            float(start_s),
            float(leave_s),
            demand_kg=visit.demand_kg if visit.part else None,
            pickup_kg=visit.pickup_kg if visit.part <= 1 else 0.0,
            delivery_height_m=visit.delivery_height_m,
        )
        for (visit, arrival_s, leave_s), start_s in zip(
            flight.calls(), flight.times.starts_s, strict=True
        )
    )


def parcels_kg(sortie: Sortie) -> list[float]:
    """What was loaded for each stop of a sortie that states its loads."""
    return [kg or 0.0 for kg in sortie.stated_parcels_kg]


def loads_of(sortie: Sortie, parcels: Sequence[float]) -> list[float]:
    """At take-off, and on leaving each stop."""
    kept_kg = sum(parcel.demand_kg for parcel in sortie.returned)
    return loads_kg(parcels, [stop.pickup_kg for stop in sortie.stops], kept_kg)


def in_air(sortie: Sortie, uav: Uav, air: Air, parcels: Sequence[float]) -> SortieInAir:
    rows, stays_s = sortie.trajectory, [(s.arrival_s, s.departure_s) for s in sortie.stops]
    standing = Trajectory(rows).standing_on(air.terrain)
    return SortieInAir(air, uav, rows, standing, stays_s, loads_of(sortie, parcels))


def with_figures(
    sortie: Sortie, uav: Uav, air: Air, parcels: Sequence[float] | None = None
) -> Sortie:
    """``parcels`` are the kilograms for each stop, if the sortie does not state them yet."""
    parcels = parcels_kg(sortie) if parcels is None else parcels
    loads, steps = loads_of(sortie, parcels), np.diff(sortie.trajectory, axis=0)
    standing = Trajectory(sortie.trajectory).standing_on(air.terrain)
    charges_wh: list[float | None] = [None] * len(sortie.stops)
    energy_wh = wind_limit_mps = None
    if battery := uav.battery:
        flown = in_air(sortie, uav, air, parcels)
        *used_wh, energy_wh = (flown.used_wh + sortie.extra_wh).tolist()
        charges_wh = [battery.capacity_wh - used for used in used_wh]
        wind_limit_mps = flown.wind_limit_mps
    stops = zip(sortie.stops, loads[1:], charges_wh, strict=True)
    return replace(
        sortie,
        stops=tuple(replace(stop, load_kg=kg, charge_wh=wh) for stop, kg, wh in stops),
        distance_m=float(np.linalg.norm(steps[:, 1:], axis=1).sum()),
        flight_time_s=float(steps[~standing, 0].sum()),
        load_kg=loads[0],
        energy_wh=energy_wh,
        wind_limit_mps=wind_limit_mps,
    )


def without_stops(sortie: Sortie, dropped: Sequence[bool]) -> Sortie:
    """Their parcels stay aboard."""
    stops, returned, load_kg = [], list(sortie.returned), sortie.load_kg
    for stop, kg, is_dropped in zip(sortie.stops, parcels_kg(sortie), dropped, strict=True):
        if is_dropped:
            returned.append(Parcel(stop.task, kg))
        else:
            load_kg += stop.pickup_kg - kg
            stops.append(replace(stop, load_kg=load_kg))
    return replace(sortie, stops=tuple(stops), returned=tuple(returned), ways_down=None)


def so_far(sortie: Sortie, time_s: float, uav: Uav, air: Air) -> Sortie:
    """The sortie up to that time. What it has not begun to hand over is among the returned."""
    stops = tuple(replace(stop, departure_s=min(stop.departure_s, time_s)) for stop in sortie.stops)
    past = replace(sortie, stops=stops, trajectory=Trajectory(sortie.trajectory).until(time_s))
    ahead = [stop.start_s >= time_s for stop in sortie.stops]
    return with_figures(without_stops(past, ahead), uav, air)


def retimed(sortie: Sortie, when: Callable[[Floats], Floats]) -> Sortie:
    def moved(stop: Stop) -> Stop:
        times_s = np.array([stop.arrival_s, stop.start_s, stop.departure_s])
        arrival_s, start_s, departure_s = when(times_s).tolist()
        return replace(stop, arrival_s=arrival_s, start_s=start_s, departure_s=departure_s)

    rows = np.column_stack([when(sortie.trajectory[:, 0]), sortie.trajectory[:, 1:]])
    return replace(sortie, trajectory=rows, stops=tuple(map(moved, sortie.stops)), ways_down=None)
