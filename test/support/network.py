"""A day with two hubs, two types of UAV and every kind of order, built without the planner."""

from dataclasses import replace

from lrsp_planner import model
from support.outputs import BATTERY, hills, sortie_through

LIGHT = model.Uav(capacity_kg=2, max_height_agl_m=150)
HEAVY = model.Uav(
    capacity_kg=8,
    min_clearance_m=40,
    max_height_agl_m=200,
    delivery_height_m=12,
    delivery_method="winch",
    battery=BATTERY,
)
SITES = {"valley": (-800.0, -500.0), "<i>pass</i>": (700.0, 400.0), "unused": (0.0, 700.0)}


def network(**settings):
    """The flour arrives in two parts, and the later one is listed first."""
    terrain = model.Terrain.from_grid(
        hills(), 30, corner=(-1200, -900), crs="EPSG:32632", origin=(650e3, 5190e3)
    )
    tasks = [
        model.Task("flour", 200, -300, demand_kg=12, pickup_kg=0.5, split=True, service_s=60),
        model.Task("serum", -900, 300, demand_kg=0.4, urgent=True, delivery_height_m=5),
        model.Task("samples", -300, 500, pickup_kg=1.5, service_s=30),
        model.Task("bread", 900, -600, demand_kg=1, release_s=1500, delivery_height_m=0),
        model.Task("cheese", -100, -700, pickup_kg=9, hub="unused"),
    ]
    rescue = model.Zone.circle("rescue", 450, 50, 150.0, from_s=600, until_s=1200)
    sites = [model.HubSite(name, *xy) for name, xy in SITES.items()]
    scenario = model.Scenario(
        terrain,
        tasks,
        **{
            "zones": [rescue, model.Zone.circle("mast", -400, -100, 100.0)],
            "uav_types": [model.UavType("heavy", HEAVY, count=2), model.UavType("light", LIGHT)],
            "hubs": model.Hubs(max=2, sites=sites),
            "start_time": "08:00",
            **settings,
        },
    )
    return scenario, _plan(scenario)


def replanned():
    """At 08:02:10 the serum has arrived and left the list, and the first flour is called back."""
    scenario, plan = network()
    late, round_trip, early = plan.uavs
    back = replace(early.sorties[0], stops=(), returned=(model.Parcel("flour", 8.0),))
    return replace(scenario, tasks=[t for t in scenario.tasks if t.id != "serum"]), replace(
        plan,
        uavs=(late, round_trip, replace(early, sorties=(back,))),
        unassigned=(*plan.unassigned, model.Unassigned("flour", "fleet_too_small", "8 kg short")),
        replanned_at_s=130.0,
        changes=("uav_3, sortie 1 keeps aboard <b>flour</b>",),
    )


def _sortie(scenario, hub, take_off_s, loads, wind_limit_mps=None):
    """``loads`` has the kilograms left and picked up, by task. With no wind limit, no battery."""
    tasks = [next(task for task in scenario.tasks if task.id == name) for name in loads]
    sortie = sortie_through(scenario.terrain, tasks, take_off_s, SITES[hub])
    stops = []
    aboard_kg = load_kg = sum(left_kg for left_kg, _ in loads.values())
    for stop, task, (left_kg, pickup_kg) in zip(sortie.stops, tasks, loads.values(), strict=True):
        aboard_kg += pickup_kg - left_kg
        stop = replace(stop, load_kg=aboard_kg, pickup_kg=pickup_kg)
        stop = replace(stop, delivery_height_m=task.delivery_height_m)
        stop = replace(stop, charge_wh=wind_limit_mps and stop.charge_wh)
        stops.append(replace(stop, demand_kg=left_kg) if task.split else stop)
    sortie = replace(sortie, hub=hub, stops=tuple(stops), load_kg=load_kg)
    return replace(
        sortie, wind_limit_mps=wind_limit_mps, energy_wh=wind_limit_mps and sortie.energy_wh
    )


def _plan(scenario):
    valley, high, _ = SITES
    late = _sortie(scenario, high, 1500.0, {"bread": (1.0, 0.0), "flour": (4.0, 0.5)}, 7.29)
    early = _sortie(scenario, high, 60.0, {"flour": (8.0, 0.0)}, 11.0)
    round_trip = _sortie(scenario, valley, 0.0, {"serum": (0.4, 0.0), "samples": (0.0, 1.5)})
    distance_m = sum(sortie.distance_m for sortie in (late, early, round_trip))
    return model.Plan(
        scenario.terrain.frame,
        tuple(
            model.Hub(name, *SITES[name], float(scenario.terrain.ground_m(SITES[name])))
            for name in (valley, high)
        ),
        (
            model.UavSchedule("uav_1", (late,), "heavy"),
            model.UavSchedule("uav_2", (round_trip,), "light"),
            model.UavSchedule("uav_3", (early,), "heavy"),
        ),
        (model.Unassigned("cheese", "hub_closed", "only unused stocks it"),),
        model.Totals(distance_m, distance_m / 10, None, distance_m / 10),
        uav=scenario.uav,
        fleet=scenario.fleet,
        zones=scenario.zones,
        start_time=scenario.start_time,
        uav_types=scenario.uav_types,
    )
