"""Small plans written out by hand, so that tests know their geometry."""

from dataclasses import replace

import numpy as np

from lrsp_planner.model import (
    Diversion,
    Fleet,
    Frame,
    Hub,
    Plan,
    Sortie,
    Stop,
    Totals,
    Trajectory,
    Uav,
    UavSchedule,
    WaysDown,
)
from lrsp_planner.outputs.missions.globe import Globe
from lrsp_planner.physics.autopilot import least_durations_s
from lrsp_planner.sorties.figures import retimed

FRAME = Frame("EPSG:32632", (640_000.0, 5_190_000.0))
GLOBE = Globe(FRAME)
GROUND_M = 1000.0
HOVERING = Uav(climb_rate_mps=3, descent_rate_mps=1.5, min_clearance_m=12, delivery_height_m=6)
LANDING = replace(HOVERING, delivery_height_m=0)


def sortie(pad, *visits, uav=HOVERING, start_s=0.0, wait_s=0.0, service_s=6.0, heights_m=None):
    """A visit is (task, x, y), or (None, x, y, height above the ground) to pass through."""
    rows, stops = [(start_s, *pad, GROUND_M)], []

    def go(x, y, height_m):
        points = np.array([rows[-1][1:], (x, y, GROUND_M + height_m)])
        rows.append((rows[-1][0] + least_durations_s(points, uav)[0], *points[1]))

    go(*pad, 15)
    for task, x, y, *height in visits:
        go(x, y, *height or [15])
        if task:
            own_m = (heights_m or {}).get(task)
            go(x, y, uav.at_height(own_m).delivery_height_m)
            times_s = (rows[-1][0] + np.cumsum([0, wait_s, service_s])).tolist()
            stops.append(Stop(task, *times_s, delivery_height_m=own_m))
            rows.append((stops[-1].departure_s, *rows[-1][1:]))
            go(x, y, 15)
    go(*pad, 15)
    go(*pad, 0)
    return Sortie("hub", tuple(stops), np.array(rows, float))


def with_stops(planned, load_kg, *changes):
    stops = (replace(stop, **change) for stop, change in zip(planned.stops, changes, strict=True))
    return replace(planned, load_kg=load_kg, stops=tuple(stops))


def plan_of(*days, uav=HOVERING, **fields):
    uavs = tuple(UavSchedule(f"uav_{n}", tuple(day)) for n, day in enumerate(days, 1))
    usual = {"uav": uav, "fleet": Fleet(turnaround_s=20)}
    return Plan(FRAME, (Hub("hub", 0, 0, GROUND_M),), uavs, (), Totals(), **usual | fields)


def replan(*days, at_s=20.0, **fields):
    return plan_of(*days, replanned_at_s=at_s, **fields)


def diverted(planned, leaves_s, to, *points):
    """With one more diversion."""
    path = np.array([Trajectory(planned.trajectory).at(leaves_s), *points])
    rows = np.column_stack([np.append(0, least_durations_s(path, HOVERING).cumsum()), path])
    others = planned.ways_down.diversions if planned.ways_down else ()
    return replace(planned, ways_down=WaysDown(60, (*others, Diversion(leaves_s, to, rows))))


def waiting(planned, at_s, wait_s):
    """It hovers where it is at ``at_s``, and all that follows is later."""
    track = Trajectory(planned.trajectory)
    onward = Trajectory(track.between(at_s, planned.landing_s)).delayed(wait_s)
    times = "arrival_s", "start_s", "departure_s"
    stops = tuple(
        replace(s, **{name: getattr(s, name) + wait_s * (s.arrival_s > at_s) for name in times})
        for s in planned.stops
    )
    return replace(planned, stops=stops, trajectory=np.vstack([track.until(at_s), onward]))


def running_late(planned, progress_s, at_s):
    """It reaches the point planned for ``progress_s`` at ``at_s``, and keeps its pace after."""
    rows, end_s = planned.trajectory, planned.landing_s
    rows = np.vstack([Trajectory(rows).until(progress_s), rows[rows[:, 0] > progress_s]])
    times_s = [0, progress_s, end_s], [0, at_s, end_s + at_s - progress_s]
    return retimed(replace(planned, trajectory=rows), lambda t: np.interp(t, *times_s))


def ending_at(planned, at_s, x, y):
    """It leaves its track at ``at_s``, with no stop made, and lands there."""
    past = Trajectory(planned.trajectory).until(at_s)
    path = np.array([past[-1, 1:], (x, y, GROUND_M + 15), (x, y, GROUND_M)])
    onward = np.column_stack([at_s + least_durations_s(path, HOVERING).cumsum(), path[1:]])
    return replace(planned, stops=(), trajectory=np.vstack([past, onward]))


def staying(planned, site):
    """It ends on the ground at its last stop."""
    rows = Trajectory(planned.trajectory).until(planned.stops[-1].departure_s)
    return replace(planned, trajectory=rows, lands_at=site)


def two_apart():
    """uav_1 flies two sorties to the west, and uav_2 one to the east."""
    first, second = sortie((0, 0), ("a", -150, 0)), sortie((0, 0), ("b", -100, 50), start_s=95)
    return plan_of([first, second], [sortie((40, 0), ("c", 240, 0), start_s=10)])


def crossing(second_s=36):
    """Both pass (0, 300) on their way out, uav_2 half a minute after uav_1."""
    first = sortie((-60, 0), (None, -60, 300), ("a", 150, 300), (None, 150, -60), (None, -60, -60))
    return plan_of([first], [sortie((0, 0), ("b", 0, 500), start_s=second_s)])
