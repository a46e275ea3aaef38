"""HubOptions and HubSite."""

from __future__ import annotations

import math

import numpy as np

from lrsp_planner import limits, msg
from lrsp_planner.errors import HubError
from lrsp_planner.files.faults import quoted
from lrsp_planner.model import Hubs, HubSite
from lrsp_planner.ros.messages.fields import floats_of, optional, value_or
from lrsp_planner.ros.messages.placement import Placement
from lrsp_planner.ros.messages.settings import given_values, with_values
from lrsp_planner.ros.messages.zone_fields import rings_to_messages


def hubs_to_message(hubs: Hubs) -> msg.HubOptions:
    sites = [
        msg.HubSite(
            id=site.id,
            opening_cost=optional(site.opening_cost),
            capacity_kg=optional(site.capacity_kg, math.inf),
            **floats_of(site, "x", "y"),
        )
        for site in hubs.sites
    ]
    area = [] if hubs.area is None else rings_to_messages(hubs.area)
    return with_values(msg.HubOptions(sites=sites, area=area), hubs)


def hubs_from_message(message: msg.HubOptions, placement: Placement) -> Hubs:
    limits.require_at_most(len(message.sites), limits.MAX_HUB_CANDIDATES, "hub sites")
    given = np.reshape([(site.x, site.y) for site in message.sites], (-1, 2))
    xy = placement.sites(given, [f"hub {quoted(site.id)}" for site in message.sites], HubError)
    sites = [
        HubSite(
            site.id,
            x,
            y,
            opening_cost=value_or(site.opening_cost),
            capacity_kg=value_or(site.capacity_kg, math.inf),
        )
        for site, (x, y) in zip(message.sites, xy.tolist(), strict=True)
    ]
    area = placement.hub_area(message.area) if message.area else None
    return Hubs(sites=sites, area=area, **given_values(Hubs, message))
