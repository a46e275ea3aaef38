"""The fleet's state machine with stand-in vehicles, stepped on one made-up clock."""

import contextlib

import numpy as np

from lrsp_planner.px4.bridge.control.dispatcher import OrderError
from lrsp_planner.px4.bridge.fleet import FleetControl, Site
from lrsp_planner.px4.bridge.options import Options
from lrsp_planner.px4.bridge.record.journal import Journal
from support.px4_plans import GLOBE, GROUND_M
from support.px4_radio import SlowRadio
from support.px4_vehicle import Autopilot, Radio, free_port

STEP_S = 0.25


def vehicles_on_pads(plan, port):
    pads = [uav.sorties[0].trajectory[0, 1:] for uav in plan.uavs]
    return [Autopilot(number, port, GLOBE, pad) for number, pad in enumerate(pads, 1)]


def closest_m(one, other):
    return np.linalg.norm((np.array(one.track) - other.track)[:, 1:], axis=1).min()


class Rig(contextlib.AbstractContextManager):
    """All vehicles share one port, as PX4's instances do from the tenth on."""

    def __init__(
        self,
        plan,
        *,
        height_offset_m=0.0,
        scenario=None,
        journal=None,
        by_radio=False,
        spare_link=False,
        **options,
    ):
        ports = [free_port()]
        while spare_link and len(set(ports)) < 2:
            ports[1:] = [free_port()]
        self.time_s = self.started_s = 0.0
        links = [f"udpin:127.0.0.1:{port}" for port in ports]
        site = Site(links, height_offset_m=height_offset_m, scenario=scenario)
        self._settings = site, Options(link_timeout_s=3 if by_radio else 6, **options)
        self.plan, self.journal, self.told = plan, journal, []
        self.revive()
        self.radio = SlowRadio(ports[0]) if by_radio else None
        self.port = self.radio.port if self.radio else ports[0]
        self.vehicles = vehicles_on_pads(plan, self.port)
        if spare_link:
            self.vehicles[0].radio.spare = Radio(1, ports[1])
        self.seen = set()

    def revive(self, plan=None):
        """A new bridge, which has nothing of the last one but its journal."""
        journal = Journal(self.journal, self.told.append, lambda: 1.8e9 + self.time_s)
        self.fleet = FleetControl(*self._settings, lambda: self.time_s, journal)
        self.fleet.offer(plan or self.plan)

    def add_vehicle(self, pad):
        self.vehicles.append(Autopilot(len(self.vehicles) + 1, self.port, GLOBE, (*pad, GROUND_M)))

    def kill(self):
        """Closing writes and sends nothing, so it is the same as a crash."""
        self.fleet.close()
        self.fleet = None

    def restart(self, down_s=5.0, plan=None):
        self.kill()
        self.run(down_s)
        self.revive(plan)
        self.fleet.tick()  # before any vehicle is heard

    def run(self, duration_s):
        end_s = self.time_s + duration_s
        self.until(lambda: self.time_s >= end_s)

    def until(self, condition, patience_s=900):
        end_s = self.time_s + patience_s
        while not condition():
            assert self.time_s < end_s, self.fleet and self.fleet.statuses()
            self.time_s += STEP_S
            for vehicle in self.vehicles:
                vehicle.step(STEP_S)
            if self.radio:
                self.radio.relay(self.time_s)
            if not self.fleet:
                continue
            self.fleet.tick()
            if self.time_s % 1 == 0:
                self.seen |= {(s.uav, s.state.value, s.message) for s in self.fleet.statuses()}

    def states(self):
        return [status.state.value for status in self.fleet.statuses()]

    def until_states(self, *states):
        self.until(lambda: self.states() == list(states))

    def start(self):
        self.until_states(*["ready"] * len(self.vehicles))
        self.start_now()

    def start_now(self):
        self.started_s = self.time_s
        return self.fleet.start()

    def finish(self):
        self.until(lambda: self.fleet.state == "finished")

    def status(self, number=1):
        return self.fleet.statuses()[number - 1]

    def forecast(self, number=1):
        return self.fleet._roster.traffic.forecasts[self.status(number).uav]

    def resume_if_asked(self):
        if any("resume" in status.message for status in self.fleet.statuses()):
            with contextlib.suppress(OrderError):
                self.fleet.resume()

    def outcomes(self, number=1):
        status = self.status(number)
        return tuple(map("".join, (status.delivered, status.not_delivered, status.unconfirmed)))

    def __exit__(self, *_):
        if self.fleet:
            self.fleet.close()
        for vehicle in self.vehicles:
            vehicle.radio.close()
        if self.radio:
            self.radio.close()
