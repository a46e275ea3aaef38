"""Which visits a sortie of their own could serve, by the estimates."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.model import LegMatrix
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.planning.type_legs import Base
from lrsp_planner.separation.visit import Visit


class Needs(NamedTuple):
    """Some visits' fields, as columns."""

    site: Ints
    hub: np.ndarray  # of ids, and None
    demand_kg: Floats
    pickup_kg: Floats
    release_s: Floats
    earliest_s: Floats
    latest_s: Floats
    service_s: Floats


def needs_of(visits: Sequence[Visit]) -> Needs:
    kinds = {"site": int, "hub": object}
    return Needs._make(
        np.array([getattr(visit, name) for visit in visits], kinds.get(name, float))
        for name in Needs._fields
    )


def round_trips_s(bases: Sequence[Base], needs: Needs) -> Floats:
    """For each base and visit; inf where that base can't serve it at all."""
    rows = []
    for base in bases:
        out, back = base.legs.round_trips(base.site, needs.site)
        rows.append(np.where(_stocks(base, needs), out.time_s + back.time_s, np.inf))
    return np.array(rows).reshape(len(bases), len(needs.site))


def within_reach(bases: Sequence[Base], needs: Needs, factor: float = 1.0) -> Flags:
    """For each base and visit, were its two legs longer by ``factor``."""
    rows = [_fits(b, needs, *b.legs.round_trips(b.site, needs.site), factor) for b in bases]
    return np.array(rows, bool).reshape(len(bases), len(needs.site))


def _stocks(base: Base, needs: Needs) -> Flags:
    return np.asarray(np.equal(needs.hub, np.array(None)) | (needs.hub == base.hub.id))


def _fits(base: Base, needs: Needs, out: LegMatrix, back: LegMatrix, factor: float) -> Flags:
    legs, uav = base.legs, base.legs.uav
    out_s, back_s = out.time_s * factor, back.time_s * factor
    start_s = np.maximum(needs.release_s + out_s, needs.earliest_s)
    heaviest_kg = np.maximum(needs.demand_kg, needs.pickup_kg)
    fits = _stocks(base, needs) & np.isfinite(out_s + back_s) & (start_s <= needs.latest_s)
    fits &= start_s + needs.service_s + back_s <= legs.rules.always.scenario.fleet.end_s
    fits &= out_s + back_s + needs.service_s * legs.hovers[needs.site] <= uav.endurance_s
    fits &= heaviest_kg <= uav.capacity_kg
    if uav.battery:
        stay_wh = legs.stay_wh_per_s[needs.site] + legs.stay_wh_per_s_kg[needs.site] * heaviest_kg
        with np.errstate(invalid="ignore"):
            flown_wh = out.empty_wh + out.wh_per_kg * needs.demand_kg
            flown_wh += back.empty_wh + back.wh_per_kg * needs.pickup_kg
            fits &= flown_wh * factor + stay_wh * needs.service_s <= uav.battery.usable_wh
    return fits
