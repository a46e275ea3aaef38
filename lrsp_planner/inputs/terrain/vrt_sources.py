"""What a VRT loses of the rasters behind it: the unit of their heights, and their peaks."""

from __future__ import annotations

from typing import Any

import numpy as np

from lrsp_planner.errors import TerrainError
from lrsp_planner.files.faults import located
from lrsp_planner.inputs.terrain import metadata
from lrsp_planner.inputs.terrain.esri_grid import require_sound_grid
from lrsp_planner.inputs.terrain.offline import rasters_behind
from lrsp_planner.model.notes import Caution

_RESAMPLED = Caution(
    "this VRT resamples its source, which shaves peaks; the plan is safe against the VRT only, "
    "so give the source raster itself if you can"
)


def check_sources(vrt: Any, unit_m: float | None, notes: list[str]) -> None:
    """``unit_m`` is the unit of the VRT's heights, if it or the scenario states one."""
    units_m = set()
    for source in rasters_behind(vrt):
        with located(source.name):
            require_sound_grid(source)
            units_m.add(metadata.declared_unit_m(source))
        if _RESAMPLED not in notes and not _shares_cells(vrt, source):
            notes.append(_RESAMPLED)
    declared = [unit for unit in units_m if unit]
    if not np.allclose(declared, declared[:1], rtol=1e-4):
        raise TerrainError(
            "its sources' heights are in different units; name them as tiles instead"
        )
    if unit_m is None and not np.allclose(declared, 1):
        raise TerrainError(
            f"it names no unit for its heights, and its sources' are not metres; "
            f"{metadata.HEIGHT_UNIT_CURE}"
        )


def _shares_cells(vrt: Any, source: Any) -> bool:
    if source.transform.is_identity:  # the VRT is what places it
        return True
    outer, inner = (np.reshape(tuple(raster.transform), (3, 3)) for raster in (vrt, source))
    corners = np.array([(0, source.width, 0), (0, 0, source.height), (1, 1, 1)])
    shifts = np.linalg.solve(outer, inner @ corners) - corners
    return bool(np.abs(shifts - np.round(shifts[:, :1])).max() < 0.01)
