"""From where the day stands to a verified plan of the whole day."""

from collections.abc import Iterator, Mapping

from lrsp_planner.control import Control
from lrsp_planner.errors import ReplanError
from lrsp_planner.model import Plan, Scenario, UavState
from lrsp_planner.planning.assembly import with_remarks
from lrsp_planner.planning.ways_down import with_ways_down
from lrsp_planner.replanning.airborne import settle_airborne
from lrsp_planner.replanning.loosening import take_out_broken
from lrsp_planner.replanning.mending import is_broken, loss, might_serve_more, planned_anew
from lrsp_planner.replanning.near_ground import mended_near_ground
from lrsp_planner.replanning.past import roster_at
from lrsp_planner.replanning.roster import Roster
from lrsp_planner.verify import verify_plan, verify_takeover


def replanned(
    scenario: Scenario, earlier: Plan, at_s: float, states: Mapping[str, UavState], control: Control
) -> Plan:
    """The first candidate that the verifier proves."""
    violations, as_planned = [], {sortie for _, _, sortie in earlier.sorties()}
    for roster in _candidates(scenario, earlier, at_s, states, control):
        plan = with_ways_down(scenario, roster.plan(), control, roster.diversions, as_planned)
        if violations := verify_plan(scenario, plan, control.silent()):  # perhaps in those trusted
            checked = with_ways_down(scenario, plan, control, roster.diversions)
            if checked.uavs != plan.uavs:
                plan, violations = checked, verify_plan(scenario, checked, control.silent())
        if not (violations := violations + verify_takeover(earlier, plan, list(states.values()))):
            return with_remarks(scenario, plan)
    cause = f": {violations[0]}" if violations else ""
    raise ReplanError(f"no plan that keeps the flight rules can follow the earlier one{cause}")


def _candidates(
    scenario: Scenario, earlier: Plan, at_s: float, states: Mapping[str, UavState], control: Control
) -> Iterator[Roster]:
    """Where only the orders seem to have changed, the earlier sorties are first taken on trust."""
    as_planned = {sortie for _, _, sortie in earlier.sorties()}
    for doubted in (True,) if states or _rules_differ(scenario, earlier) else (False, True):
        roster = roster_at(scenario, earlier, at_s, states)
        settle_airborne(roster, states, doubted, control)
        loose = take_out_broken(roster, as_planned, doubted, control)
        small, anew = mended_near_ground(roster, loose, control), None
        if is_broken(small) or might_serve_more(small):
            anew = planned_anew(roster, control)
            if anew and (is_broken(small) or loss(anew) < loss(small)):
                yield anew
        yield small
    if anew := anew or planned_anew(roster, control.silent()):
        yield anew


def _rules_differ(scenario: Scenario, earlier: Plan) -> bool:
    weather = scenario.weather and scenario.weather.summary
    now = (
        scenario.uav,
        scenario.fleet,
        weather,
        [(zone.id, zone.closed_s) for zone in scenario.zones],
    )
    was = earlier.uav, earlier.fleet, earlier.weather, [(z.id, z.closed_s) for z in earlier.zones]
    return now != was
