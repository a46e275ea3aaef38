"""Ways to break a safe plan, or to change its scenario under it, mostly by a few centimetres.

Each takes a ``Victim`` and returns a scenario and a plan, or None if it does not apply.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from lrsp_planner.model import (
    Hubs,
    HubSite,
    Task,
    UavSchedule,
    UavType,
    Unassigned,
    Weather,
    Wind,
    Zone,
)
from support.flights import delayed, with_sortie
from support.networks import without_sites
from support.sampler import flown_by, sampled_excesses
from support.worlds import pick

BREAKAGES = []  # (the rule that must be reported, the function)


def breaks(rule):
    def register(function):
        BREAKAGES.append((rule, function))
        return function

    return register


class Victim:
    """One sortie of a safe plan, with one of its stops and a point on its longest run."""

    def __init__(self, rng, scenario, plan):
        self.rng, self.scenario, self.plan = rng, scenario, plan
        self.day, self.number, self.sortie = pick(rng, *plan.sorties())
        self.stop = pick(rng, *self.sortie.stops)
        self.task = next(task for task in scenario.tasks if task.id == self.stop.task)
        self.limits = flown_by(scenario, self.day).uav
        self.hub = next(hub for hub in plan.hubs if hub.id == self.sortie.hub)
        self.rows = self.sortie.trajectory
        self.steps = np.diff(self.rows, axis=0)
        self.runs_m = np.hypot(self.steps[:, 1], self.steps[:, 2])
        self.cruises = self.runs_m.max() > 1
        longest = self.runs_m.argmax()
        self.point = (self.rows[longest] + rng.uniform(0.1, 0.9) * self.steps[longest])[1:]

    @cached_property
    def excesses(self):
        unlimited = self.uav(min_clearance_m=0, delivery_height_m=0, max_height_agl_m=1e4)[0]
        return sampled_excesses(
            replace(flown_by(unlimited, self.day), zones=()), self.sortie, step_m=5.0
        )

    def world(self, **changes):
        return replace(self.scenario, **changes), self.plan

    def uav(self, **changes):
        """Change the limits of the victim's type."""
        method = {"delivery_method": "auto"} if "delivery_height_m" in changes else {}
        limits = replace(self.limits, **changes, **method)
        return self.kind(uav=limits) if self.day.type else self.world(uav=limits)

    def kind(self, **changes):
        types = self.scenario.uav_types or [UavType("only", self.limits)]
        own = self.day.type or "only"
        return self.world(uav_types=[replace(k, **changes) if k.id == own else k for k in types])

    def listed(self, **changes):
        """The scenario with the plan's hubs listed, the victim's changed, and a spare."""
        known = {site.id: site for site in (self.scenario.hubs or Hubs()).sites}
        known |= {hub.id: HubSite(hub.id, hub.x, hub.y) for hub in self.plan.hubs}
        known[self.hub.id] = replace(known[self.hub.id], **changes)
        sites = [*known.values(), HubSite("spare", self.hub.x, self.hub.y)]
        return replace(self.scenario, hub_sites=(), hubs=Hubs(max=None, sites=sites))

    def unlisted(self, **changes):
        return without_sites(self.scenario, **changes), self.plan

    def stopping(self, **changes):
        stops = (replace(s, **changes) if s is self.stop else s for s in self.sortie.stops)
        return self.flown(stops=tuple(stops))

    def fleet(self, **changes):
        return self.world(fleet=replace(self.scenario.fleet, **changes))

    def order(self, **changes):
        tasks = [replace(t, **changes) if t is self.task else t for t in self.scenario.tasks]
        return self.world(tasks=tasks)

    def cell(self, height_m):
        """Change the cell nearest to the point, which has at least a quarter of its weight."""
        terrain = self.scenario.terrain
        column, row = terrain.cell_map.to_cells(self.point[:2]).round().astype(int)
        heights = terrain.heights_m.copy()
        heights[row, column] = height_m
        return self.world(terrain=replace(terrain, heights_m=heights))

    def planned(self, **changes):
        return self.scenario, replace(self.plan, **changes)

    def flown(self, **changes):
        return self.scenario, with_sortie(self.plan, self.day.id, self.number, **changes)

    def edited(self, row, column, value):
        rows = self.rows.copy()
        rows[row, column] = value
        return self.flown(trajectory=rows)

    def too_fast(self, name, moved_m):
        """Lower a limit until one segment moves 10 cm too far."""
        limit_mps = ((moved_m - 0.1) / (self.steps[:, 0] + 0.002)).max()
        return self.uav(**{name: limit_mps}) if limit_mps > 0 else None


@breaks("clearance")
def more_clearance(victim):
    if victim.cruises:
        return victim.uav(
            min_clearance_m=0.03 - victim.excesses["clearance"], max_height_agl_m=None
        )


@breaks("clearance")
def spike_under_the_track(victim):
    if victim.cruises and victim.point[2] - np.nanmin(victim.scenario.terrain.heights_m) < 1000:
        return victim.cell(9000)


@breaks("unknown_ground")
def void_under_the_track(victim):
    return victim.cell(math.nan) if victim.cruises else None


@breaks("height_limit")
def lower_height_limit(victim):
    if (limit_m := 1e4 + victim.excesses["height_limit"] - 0.03) > 0:
        return victim.uav(min_clearance_m=0, delivery_height_m=0, max_height_agl_m=limit_m)


@breaks("under_ground")
def take_off_from_a_hole(victim):
    first = victim.rows[0] - [0, 0, 0, 0.03]
    return victim.flown(trajectory=np.vstack([first, victim.rows]))


@breaks("zone")
def thin_slab_in_the_way(victim):
    x, y, z = victim.point
    reference = pick(victim.rng, "amsl", "agl")
    level_m = z - (victim.scenario.terrain.ground_m([(x, y)])[0] if reference == "agl" else 0)
    band = {"floor_reference": reference, "ceiling_reference": reference}
    band |= {"floor_m": level_m - 0.03, "ceiling_m": level_m + 0.03}
    return victim.world(zones=[Zone.circle("slab", x, y, 0.03, **band)])


@breaks("zone")
def mast_just_inside_the_margin(victim):
    away_m = victim.limits.horizontal_margin_m + 1 - 0.03
    return victim.world(zones=[Zone.circle("mast", victim.point[0] + away_m, victim.point[1], 1)])


@breaks("speed")
def lower_speed(victim):
    return _slower_in_still_air(victim, "cruise_speed_mps")


@breaks("airspeed")
def lower_airspeed(victim):
    return _slower_in_still_air(victim, "max_airspeed_mps")


def _slower_in_still_air(victim, name):
    broken = victim.too_fast(name, np.linalg.norm(victim.steps[:, 1:], axis=1))
    return broken and (replace(broken[0], weather=None), broken[1])


@breaks("ground_speed")
def lower_ground_speed(victim):
    return victim.too_fast("max_ground_speed_mps", victim.runs_m)


@breaks("wind")
def more_wind(victim):
    if victim.cruises:
        weather = Weather(wind=Wind(speed_mps=3, from_deg=0), wind_error_mps=1.02)
        return replace(victim.uav(max_wind_mps=4)[0], weather=weather), victim.plan


@breaks("climb_rate")
def lower_climb_rate(victim):
    return victim.too_fast("climb_rate_mps", victim.steps[:, 3])


@breaks("descent_rate")
def lower_descent_rate(victim):
    return victim.too_fast("descent_rate_mps", -victim.steps[:, 3])


@breaks("pitch")
def lower_pitch(victim):
    pitches = np.arctan2(np.abs(victim.steps[:, 3]) - 0.03, victim.runs_m + 0.03)
    if (steepest := pitches[victim.runs_m > 0.03].max(initial=0)) > 0:
        return victim.uav(max_pitch_deg=math.degrees(steepest))


@breaks("trajectory")
def impossible_number(victim):
    value = pick(victim.rng, math.nan, math.inf, -math.inf, 1e300)
    return victim.edited(*victim.rng.integers(victim.rows.shape), value)


@breaks("trajectory")
def time_runs_backwards(victim):
    return victim.edited(-1, 0, victim.rows[-2, 0] - 0.01)


@breaks("unknown_task")
def serves_a_stranger(victim):
    return victim.world(tasks=[task for task in victim.scenario.tasks if task is not victim.task])


@breaks("missing_task")
def forgets_a_task(victim):
    return victim.world(tasks=[*victim.scenario.tasks, Task("new", victim.task.x, victim.task.y)])


@breaks("repeated_task")
def served_and_unassigned(victim):
    return victim.planned(unassigned=(*victim.plan.unassigned, Unassigned(victim.task.id, "x", "")))


@breaks("time_window")
def window_opens_later(victim):
    return victim.order(earliest_s=victim.stop.start_s + 0.003, latest_s=None)


@breaks("time_window")
def window_closes_sooner(victim):
    if victim.stop.start_s > 1:
        return victim.order(earliest_s=0, latest_s=victim.stop.start_s - 0.003)


@breaks("stop_times")
def service_takes_longer(victim):
    return victim.order(service_s=victim.stop.departure_s - victim.stop.start_s + 0.003)


@breaks("not_at_task")
def delivers_at_another_height(victim):
    """Lower where there is room, since a longer winch line would break the stop's times first."""
    height_m = victim.limits.at_height(victim.task.delivery_height_m).delivery_height_m
    off_m = 0.02 + victim.limits.cruise_speed_mps / 1000
    if height_m > off_m:
        return victim.order(delivery_height_m=height_m - off_m)
    if victim.limits.delivery_method != "winch":
        return victim.order(delivery_height_m=height_m + off_m)


@breaks("capacity")
def smaller_hold(victim):
    if victim.sortie.load_kg > 0.01:
        return victim.uav(capacity_kg=victim.sortie.load_kg - 0.001)


@breaks("endurance")
def shorter_endurance(victim):
    if victim.sortie.flight_time_s > 1:
        return victim.uav(endurance_s=victim.sortie.flight_time_s - 0.003)


@breaks("battery")
def smaller_battery(victim):
    if (victim.sortie.energy_wh or 0) > 1:
        capacity_wh = victim.sortie.energy_wh - 0.003
        return victim.uav(
            battery=replace(victim.limits.battery, capacity_wh=capacity_wh, reserve=0)
        )


@breaks("hub")
def hub_is_fixed_elsewhere(victim):
    return victim.unlisted(hub_sites=[(victim.hub.x + 0.03, victim.hub.y)])


@breaks("hub")
def unknown_hub(victim):
    return victim.flown(hub="depot")


@breaks("pad")
def pad_far_from_the_hub(victim):
    _, x, y, z = victim.rows[0]
    return victim.planned(hubs=(replace(victim.hub, x=x + 150.03, y=y, z=z),))


@breaks("pad")
def never_lands(victim):
    return victim.edited(-1, 3, victim.rows[-1, 3] + 0.03)


@breaks("turnaround")
def longer_turnaround(victim):
    if len(victim.day.sorties) > 1:
        first, second = (sortie.trajectory[:, 0] for sortie in victim.day.sorties[:2])
        return victim.fleet(turnaround_s=max(second[0] - first[-1], 0) + 0.003)


@breaks("fleet")
def fewer_uavs(victim):
    return victim.fleet(max_uavs=len(victim.plan.uavs) - 1) if len(victim.plan.uavs) > 1 else None


@breaks("separation")
def a_twin_flies_along(victim):
    twin = UavSchedule("twin", (delayed(victim.sortie, 0.5),), victim.day.type)
    return victim.fleet(separation_m=20)[0], victim.planned(uavs=(*victim.plan.uavs, twin))[1]


@breaks("stated_figure")
def wrong_total(victim):
    name = pick(victim.rng, "distance_m", "flight_time_s", "cost")
    value = (
        getattr(victim.plan.totals, name)
        * (1.013 if name == "cost" and victim.scenario.weather else 1.003)
        + 0.1
    )
    return victim.planned(totals=replace(victim.plan.totals, **{name: value}))


@breaks("stated_figure")
def wrong_load(victim):
    stops = tuple(replace(stop, load_kg=stop.load_kg + 0.1) for stop in victim.sortie.stops)
    return victim.flown(stops=stops)


@breaks("frame")
def claims_a_georeference(victim):
    return victim.planned(frame=replace(victim.plan.frame, crs="EPSG:32632"))


@breaks("ceiling")
def lower_ceiling(victim):
    if (ceiling_m := victim.rows[:, 3].max() - 0.03) > 0:
        return victim.uav(ceiling_m=ceiling_m)


@breaks("zone")
def zone_closes_for_a_moment(victim):
    row = victim.rng.integers(len(victim.rows) - 1)
    time_s, x, y, _ = victim.rows[row] + victim.steps[row] / 2
    blink = Zone.circle("blink", x, y, 0.03, from_s=time_s - 0.003, until_s=time_s + 0.003)
    return victim.world(zones=[blink])


@breaks("uav_type")
def unknown_type(victim):
    days = tuple(replace(day, type="zeppelin") for day in victim.plan.uavs)
    return victim.kind()[0], replace(victim.plan, uavs=days)


@breaks("fleet")
def fewer_of_a_type(victim):
    return victim.kind(count=sum(day.type == victim.day.type for day in victim.plan.uavs) - 1)


@breaks("hub")
def type_belongs_elsewhere(victim):
    types = [replace(kind, hub="spare") for kind in victim.kind()[0].uav_types]
    return replace(victim.listed(), uav_types=types), victim.plan


@breaks("hub")
def moves_to_another_hub(victim):
    if len(victim.day.sorties) > 1:
        hubs = (*victim.plan.hubs, replace(victim.hub, id="spare"))
        return victim.listed(), replace(victim.flown(hub="spare")[1], hubs=hubs)


@breaks("hub")
def site_is_listed_elsewhere(victim):
    return victim.listed(y=victim.hub.y + 0.03), victim.plan


@breaks("hub")
def area_ends_short_of_the_hub(victim):
    x, y = victim.hub.x + 0.03, victim.hub.y
    return victim.unlisted(hubs=Hubs(max=None, area=shapely.box(x, y - 50, x + 100, y + 50)))


@breaks("hub")
def hub_is_too_high(victim):
    if victim.hub.z > -400:
        return victim.unlisted(hubs=Hubs(max=None, max_elevation_m=victim.hub.z - 0.03))


@breaks("hub")
def one_hub_too_many(victim):
    scenario, plan = victim.listed(), victim.plan
    twin = replace(victim.day, id="twin", sorties=(replace(victim.sortie, hub="spare"),))
    hubs = (*plan.hubs, replace(victim.hub, id="spare"))
    allowed = replace(scenario.hubs, max=len(plan.hubs))
    return replace(scenario, hubs=allowed), replace(plan, hubs=hubs, uavs=(*plan.uavs, twin))


@breaks("hub_capacity")
def smaller_hub(victim):
    own = [sortie for _, _, sortie in victim.plan.sorties() if sortie.hub == victim.hub.id]
    if (sent_kg := sum(sortie.load_kg for sortie in own)) > 0.01:
        return victim.listed(capacity_kg=sent_kg - 0.001), victim.plan


@breaks("stock")
def stocked_elsewhere(victim):
    tasks = [replace(t, hub="spare") if t is victim.task else t for t in victim.scenario.tasks]
    return replace(victim.listed(), tasks=tasks), victim.plan


@breaks("release")
def released_later(victim):
    return victim.order(release_s=victim.rows[0, 0] + 0.003)


@breaks("capacity")
def unmentioned_pickup(victim):
    if math.isfinite(room_kg := victim.limits.capacity_kg - victim.stop.load_kg):
        return victim.order(pickup_kg=victim.stop.pickup_kg + room_kg + 0.001, split=False)


@breaks("split")
def a_part_is_short(victim):
    part_kg = victim.task.demand_kg if victim.stop.demand_kg is None else victim.stop.demand_kg
    return victim.stopping(demand_kg=part_kg - 0.001)


@breaks("landing_slope")
def ground_is_too_steep(victim):
    x, y = victim.task.x, victim.task.y
    rise_m = np.ptp(victim.scenario.terrain.ground_m([(x, y), (x + 2, y)]))
    if not victim.limits.at_height(victim.task.delivery_height_m).hovers_at_stops and rise_m > 0.01:
        return victim.uav(max_landing_slope_deg=math.degrees(math.atan(rise_m / 2)) - 0.02)


@breaks("wait")
def service_is_shorter_than_the_stay(victim):
    handover = victim.limits.at_height(victim.task.delivery_height_m).handover
    if (spare_s := victim.stop.departure_s - victim.stop.arrival_s - handover.duration_s) > 1:
        fleet = replace(victim.scenario.fleet, max_wait_s=spare_s - 0.003)
        return replace(victim.order(service_s=0)[0], fleet=fleet), victim.plan


@breaks("end_of_day")
def day_ends_sooner(victim):
    return victim.fleet(end_s=victim.rows[-1, 0] - 0.003) if victim.rows[-1, 0] > 1 else None


@breaks("stated_figure")
def wrong_stop_height(victim):
    height_m = victim.limits.at_height(victim.task.delivery_height_m).delivery_height_m
    return victim.stopping(delivery_height_m=height_m + 0.03)


@breaks("way_down")
def shorter_diversions(victim):
    longest_s = victim.plan.totals.longest_diversion_s
    return victim.fleet(max_diversion_s=longest_s - 0.1) if longest_s and longest_s > 1 else None
