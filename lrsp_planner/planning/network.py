"""What can be scheduled: the visits, the candidate hubs, and each type's legs between them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import Scenario, Unassigned
from lrsp_planner.planning.open_hours import in_open_hours, mark_crossings
from lrsp_planner.planning.screening import Screened
from lrsp_planner.planning.splitting import in_parts
from lrsp_planner.planning.type_legs import Base, TypeLegs
from lrsp_planner.planning.type_rules import TypeRules
from lrsp_planner.separation.base import Start
from lrsp_planner.separation.visit import Visit
from lrsp_planner.siting.candidates import Candidates
from lrsp_planner.stages import equal_parts


class Standby(NamedTuple):
    """A UAV whose day is under way, with the numbers of its hub and its type."""

    hub: int
    aircraft: int
    start: Start


@dataclass(frozen=True, eq=False)
class Network:
    scenario: Scenario
    visits: Sequence[Visit]
    bases: Sequence[Sequence[Base]]  # for each candidate hub, one of every type
    refused: Sequence[Unassigned]
    standbys: Sequence[Standby] = ()  # for a router that has all the hubs


def estimate_network(
    scenario: Scenario,
    types: Sequence[TypeRules],
    tasks: Screened,
    hubs: Candidates,
    control: Control,
) -> Network:
    legs = []
    parts = equal_parts(control.stage, len(types))
    for rules, suits, part in zip(types, tasks.suits, parts, strict=True):
        at_home = [rules.kind.hub in (None, hub.id) and suits.any() for hub in hubs.hubs]
        usable = np.r_[suits, at_home]
        legs.append(TypeLegs(rules, tasks.visits, hubs.sites, usable, control.part(part)))
    bases = [
        [Base(own, hub, site) for own in legs]
        for site, hub in enumerate(hubs.hubs, len(tasks.visits))
    ]
    everywhere = [base for at_hub in bases for base in at_hub]
    mark_crossings(tasks.visits, everywhere)
    visits = in_parts(tasks.visits, everywhere)
    visits, closed = in_open_hours(visits, everywhere, scenario.fleet.end_s)
    return Network(scenario, visits, bases, [*tasks.refused, *closed])
