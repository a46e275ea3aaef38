"""Gaps in a raster that were filled with 0, or a round number below it, and never tagged."""

from __future__ import annotations

import numpy as np

from lrsp_planner.model.arrays import Flags, Heights

SHORE_M = 100.0  # zeros are sea only where some ground comes this low
_WALLED_SHARE = 0.75  # of a hole's rim; a real shore is mostly low, even under cliffs
_BEFORE, _AFTER, _ALL = slice(None, -1), slice(1, None), slice(None)
_NEIGHBOURS = (
    ((_BEFORE, _ALL), (_AFTER, _ALL)),
    ((_AFTER, _ALL), (_BEFORE, _ALL)),
    ((_ALL, _BEFORE), (_ALL, _AFTER)),
    ((_ALL, _AFTER), (_ALL, _BEFORE)),
)


def untagged_voids(values: Heights, floor: float, wall: float) -> Flags:
    """Each connected patch of cells at ``floor`` whose rim is mostly above ``wall``."""
    is_floor, is_wall = values == floor, values > wall
    if not any((is_floor[own] & is_wall[other]).any() for own, other in _NEIGHBOURS):
        return np.zeros(values.shape, bool)
    from scipy import ndimage

    patches, count = ndimage.label(is_floor)

    def sides(flags: Flags) -> np.ndarray:
        beside = [patches[own][is_floor[own] & flags[other]] for own, other in _NEIGHBOURS]
        return np.bincount(np.concatenate(beside), minlength=count + 1)

    return np.asarray(
        (sides(is_wall) > _WALLED_SHARE * sides(~is_floor & ~np.isnan(values)))[patches]
    )


def is_varied(land: Heights) -> bool:
    """As surveyed ground is, and made-up blocks and plateaus are not."""
    return len(np.unique(land[:100_000])) > 20
