"""The flight rules, proved on a finished plan with none of the solvers' code."""

from lrsp_planner.verify.flight import FlightCheck
from lrsp_planner.verify.takeover import verify_takeover
from lrsp_planner.verify.verifier import Verifier, verify_plan, verify_trajectory
from lrsp_planner.verify.violation import Rule, Violation

__all__ = [
    "FlightCheck",
    "Rule",
    "Verifier",
    "Violation",
    "verify_plan",
    "verify_takeover",
    "verify_trajectory",
]
