"""Seeded networks: the awkward worlds with hubs, types, cargo, a day's limits and weather."""

from dataclasses import replace

import numpy as np
import shapely

from lrsp_planner.model import Hubs, HubSite, LandingSite, UavType, Weather, Wind
from support.worlds import pick, random_place, random_scenario, random_uav, random_zone


def random_network(seed):
    """Each feature is left out of some cases, so that a fault in it hides no other."""
    rng, scenario = np.random.default_rng([seed, 2]), random_scenario(seed)
    hubs = _hubs(rng, scenario.terrain) if rng.random() < 0.75 else None
    names = [site.id for site in hubs.sites] if hubs else []
    uav = _equipped(rng, scenario.uav, scenario.terrain)
    types = [
        UavType(
            f"type{number}",
            _equipped(rng, random_uav(rng), scenario.terrain) if number else uav,
            count=pick(rng, None, None, 0, 1, 2),
            dispatch_cost=pick(rng, None, 0, 500),
            hub=_sometimes(rng, 0.2, *names),
        )
        for number in range(pick(rng, 0, 0, 1, 2, 2, 3))
    ]
    has_batteries = all(kind.uav.battery for kind in types)
    return replace(
        scenario,
        tasks=[_order(rng, task, names) for task in scenario.tasks],
        zones=_zones(rng, scenario),
        hub_sites=() if hubs else scenario.hub_sites,
        hubs=hubs,
        objective=scenario.objective if has_batteries else pick(rng, "time", "distance"),
        uav=uav,
        uav_types=types,
        fleet=replace(
            scenario.fleet,
            max_wait_s=pick(rng, "auto", "auto", None, 0, 30, 300),
            window_margin_s=pick(rng, 0, 0, 60, 400),
            end_s=pick(rng, None, None, 600, 1500, 4000),
        ),
        name=f"network {seed}",
    )


def in_weather(seed, scenario):
    """A steady wind, one that the terrain shapes, or one that changes during the day."""
    rng = np.random.default_rng([seed, 3])
    height_m = pick(rng, None, 10)
    wind = [
        Wind(
            speed_mps=pick(rng, 0, 2, 5, rng.uniform(0, 12)),
            from_deg=rng.uniform(0, 360),
            height_m=height_m,
            time_s=400 * number,
        )
        for number in range(pick(rng, 0, 1, 1, 1, 2, 4))
    ]
    weather = Weather(
        wind=wind, wind_error_mps=pick(rng, None, 0, 1), temperature_c=pick(rng, None, -15, 35)
    )

    def limited(uav):
        return replace(
            uav,
            max_airspeed_mps=pick(rng, None, None, uav.cruise_speed_mps, uav.cruise_speed_mps + 4),
            max_wind_mps=pick(rng, None, None, 8, 14),
            max_ground_speed_mps=pick(rng, None, None, uav.cruise_speed_mps * 0.8, 20),
        )

    types = [replace(kind, uav=limited(kind.uav)) for kind in scenario.uav_types]
    return replace(scenario, weather=weather, uav=limited(scenario.uav), uav_types=types)


def with_landing_sites(seed, scenario):
    """Places to land in an emergency, and mostly a limit on the way to them that binds a little."""
    rng, terrain = np.random.default_rng([seed, 4]), scenario.terrain
    places = [random_place(rng, terrain) for _ in range(pick(rng, 1, 2, 4))]
    west, south, east, north = terrain.bounds
    across_s = np.hypot(east - west, north - south) / scenario.uav.cruise_speed_mps
    limit_s = pick(rng, np.inf, 0.2, 0.35, 0.5, 1) * across_s + 60
    return replace(
        scenario,
        landing_sites=[LandingSite(f"field{n}", *place) for n, place in enumerate(places)],
        fleet=replace(scenario.fleet, max_diversion_s=limit_s),
    )


def without_sites(scenario, **changes):
    """With no listed site, and so with nothing that names one."""
    return replace(
        scenario,
        tasks=[replace(task, hub=None) for task in scenario.tasks],
        uav_types=[replace(kind, hub=None) for kind in scenario.uav_types],
        **{"hub_sites": (), "hubs": None, **changes},
    )


def _sometimes(rng, chance, *options, otherwise=None):
    return pick(rng, *options) if options and rng.random() < chance else otherwise


def _hubs(rng, terrain):
    costs = {"max": pick(rng, None, 1, 2, 2, 3), "opening_cost": pick(rng, 0, 0, 50, 2000)}
    if rng.random() < 0.3:
        area = shapely.Point(random_place(rng, terrain)).buffer(8 * terrain.cell_size_m)
        return Hubs(
            area=_sometimes(rng, 0.5, area),
            max_elevation_m=_sometimes(rng, 0.3, max(float(np.nanmedian(terrain.heights_m)), -500)),
            **costs,
        )
    places = [random_place(rng, terrain) for _ in range(pick(rng, 1, 2, 3, 4))]
    if rng.random() < 0.15:  # so near that their pads compete for the ground
        places.append(tuple(0.95 * np.array(places[0]) + 0.05 * np.array(places[-1])))
    sites = [
        HubSite(
            f"site{number}",
            *place,
            opening_cost=pick(rng, None, None, 0, 300),
            capacity_kg=pick(rng, None, None, 0, 2, 5),
        )
        for number, place in enumerate(places)
    ]
    return Hubs(sites=sites, **costs)


def _equipped(rng, uav, terrain):
    methods = ("winch", "drop") if uav.hovers_at_stops else ("land",)
    battery = uav.battery
    if battery:
        battery = replace(
            battery, idle_power_w=pick(rng, 0, 200), air_density_kg_m3=pick(rng, None, 1.225)
        )
    ceiling_m = float(np.nanmedian(terrain.heights_m)) + pick(rng, 60, 150)
    return replace(
        uav,
        battery=battery,
        delivery_method=_sometimes(rng, 0.3, *methods, otherwise="auto"),
        winch_speed_mps=2,
        max_landing_slope_deg=pick(rng, None, None, 5, 20),
        ceiling_m=_sometimes(rng, 0.15, ceiling_m) if ceiling_m > 0 else None,
    )


def _order(rng, task, hubs):
    split = rng.random() < 0.15
    return replace(
        task,
        demand_kg=pick(rng, task.demand_kg, 4, 7.3) if split else task.demand_kg,
        split=split,
        pickup_kg=_sometimes(rng, 0.25, 0.5, 2, rng.uniform(0, 3)),
        release_s=_sometimes(rng, 0.2, rng.uniform(0, 700)),
        hub=_sometimes(rng, 0.15, *hubs),
        delivery_height_m=_sometimes(rng, 0.2, 0, 0, 5, 25, 130),
        urgent=rng.random() < 0.1,
    )


def _zones(rng, scenario):
    def timed(zone):
        edges_s = np.sort(rng.uniform(-100, 1500, (pick(rng, 1, 1, 3), 2)), None).tolist()
        edges_s[0] = _sometimes(rng, 0.7, edges_s[0])
        edges_s[-1] = _sometimes(rng, 0.8, edges_s[-1])
        return replace(zone, closed_s=list(zip(edges_s[::2], edges_s[1::2], strict=True)))

    added = [random_zone(rng, scenario.terrain, f"timed{n}") for n in range(pick(rng, 0, 0, 1, 3))]
    return [*scenario.zones, *map(timed, added)]
