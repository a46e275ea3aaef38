"""LandingSite, WaysDown and Diversion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from lrsp_planner import limits, msg
from lrsp_planner.errors import InputError
from lrsp_planner.files.faults import quoted
from lrsp_planner.model import Diversion, LandingSite, WaysDown
from lrsp_planner.model.arrays import Floats
from lrsp_planner.ros.messages.fields import floats_of, optional, packed, value_or
from lrsp_planner.ros.messages.placement import Placement


def site_to_message(site: LandingSite) -> msg.LandingSite:
    return msg.LandingSite(id=site.id, z=optional(site.z), **floats_of(site, "x", "y"))


def site_from_message(message: msg.LandingSite) -> LandingSite:
    return LandingSite(message.id, message.x, message.y, value_or(message.z))


def placed_sites(messages: Sequence[msg.LandingSite], placement: Placement) -> list[LandingSite]:
    """A request's. Their heights come from the terrain."""
    limits.require_at_most(len(messages), limits.MAX_LANDING_SITES, "landing sites")
    given = np.reshape([(site.x, site.y) for site in messages], (-1, 2))
    xy = placement.sites(given, [f"landing site {quoted(s.id)}" for s in messages], InputError)
    return [LandingSite(site.id, x, y) for site, (x, y) in zip(messages, xy.tolist(), strict=True)]


def ways_to_message(ways: WaysDown) -> msg.WaysDown:
    diversions = [
        msg.Diversion(
            leaves_s=float(way.leaves_s),
            to=way.to,
            trajectory=packed(way.trajectory),
            winds=packed(way.winds),
        )
        for way in ways.diversions
    ]
    return msg.WaysDown(
        longest_s=float(ways.longest_s),
        diversions=diversions,
        winds=packed(ways.winds),
        onward_only=ways.onward_only,
    )


def ways_from_message(message: msg.WaysDown) -> WaysDown:
    if not all(len(way.trajectory) for way in message.diversions):
        raise InputError("the plan has a diversion with no trajectory")
    diversions = tuple(
        Diversion(way.leaves_s, way.to, _rows(way.trajectory), _rows(way.winds))
        for way in message.diversions
    )
    return WaysDown(message.longest_s, diversions, _rows(message.winds), message.onward_only)


def _rows(numbers: Sequence[float]) -> Floats:
    if len(numbers) % 4 or not np.isfinite(numbers).all():
        raise InputError("the plan's ways down need rows of four finite numbers")
    return np.array(numbers, float).reshape(-1, 4)
