"""Where a replanned day's past ends. A plan that is no replan has none."""

import math

import numpy as np

from lrsp_planner.model import Plan, Sortie
from lrsp_planner.model.arrays import Floats
from lrsp_planner.verify.track import UnusableError, usable_rows


def now_of(plan: Plan) -> float:
    return -math.inf if plan.replanned_at_s is None else plan.replanned_at_s


def has_begun(sortie: Sortie, now_s: float) -> bool:
    try:
        return now_s > -math.inf and bool(usable_rows(sortie.trajectory)[0, 0] < now_s)
    except UnusableError:
        return False


def rows_since(rows: Floats, now_s: float) -> Floats:
    """Of a flight that has begun. One that is over stands where it landed."""
    ahead = rows[rows[:, 0] > now_s]
    last = rows[len(rows) - len(ahead) - 1]
    if not len(ahead):
        return np.array([[now_s, *last[1:]]] * 2)
    here = last + (ahead[0] - last) * (now_s - last[0]) / (ahead[0, 0] - last[0])
    return np.vstack([[now_s, *here[1:]], ahead])
