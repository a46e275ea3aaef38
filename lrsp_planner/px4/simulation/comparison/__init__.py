"""A true track against its plan: what `lrsp compare` measures and prints."""

from lrsp_planner.px4.simulation.comparison.judge import Comparison, compare_track
from lrsp_planner.px4.simulation.comparison.report import report_lines

__all__ = ["Comparison", "compare_track", "report_lines"]
