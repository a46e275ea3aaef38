"""Hold a day under way against the rules as they now stand, before the rest of it is planned."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lrsp_planner.airspace.traffic import Traffic
from lrsp_planner.control import Control
from lrsp_planner.errors import ReplanError
from lrsp_planner.model import Sortie, UavState
from lrsp_planner.planning.deconflict.airborne import WaysOn
from lrsp_planner.planning.deconflict.separator import traffic_of
from lrsp_planner.planning.explain.cautions import airborne_cautions
from lrsp_planner.planning.prove.assembly import Prover
from lrsp_planner.planning.solve.reopening import with_broken
from lrsp_planner.sorties.figures import with_figures
from lrsp_planner.sorties.roster import Roster
from lrsp_planner.verify import Rule

_OUTDATED = {Rule.STATED_FIGURE.value, Rule.WAY_DOWN.value}


def reviewed(
    prover: Prover,
    roster: Roster,
    told: set[Sortie],
    states: Mapping[str, UavState],
    control: Control,
) -> Roster:
    """Each UAV in the air has a safe way on, and each planned sortie that can't stay is broken."""
    before = roster = _restated(prover, roster)
    roster = _with_ways_on(prover, roster, states, control)
    for was, duty in zip(before.duties, roster.duties, strict=True):
        if roster.in_the_air(duty):
            found = airborne_cautions(prover.scenario, duty, was.begun[-1], roster.now_s)
            roster = replace(roster, warnings=(*roster.warnings, *found))
    # The verifier blames either of two that meet, and it is the planned one that must give way.
    traffic = _traffic(
        prover, roster, {duty.id for duty in roster.duties if told >= set(duty.begun[-1:])}
    )
    in_the_way = [
        sortie
        for uav, duty in enumerate(roster.duties)
        for sortie in duty.planned
        if traffic.has_flights and not traffic.is_clear(uav, sortie.trajectory)
    ]
    return with_broken(prover.scenario, roster, [*prover.faults(roster), *in_the_way])


def _restated(prover: Prover, roster: Roster) -> Roster:
    """A sortie is not broken if only its figures or its ways down no longer hold."""
    outdated = {
        sortie
        for sortie, faults in prover.faults(roster).items()
        if _OUTDATED.intersection(fault.rule for fault in faults)
    }
    for duty in roster.duties:
        sorties = tuple(
            replace(with_figures(s, duty.kind.uav, prover.air), ways_down=None)
            if s in outdated
            else s
            for s in duty.sorties
        )
        begun = len(duty.begun)
        roster = roster.with_duty(replace(duty, begun=sorties[:begun], planned=sorties[begun:]))
    return roster


def _with_ways_on(
    prover: Prover, roster: Roster, states: Mapping[str, UavState], control: Control
) -> Roster:
    """The others fly on as they are, and each UAV that is at fault takes its next way."""
    causes = {
        duty.id: "it is recalled"
        for duty in roster.duties
        if (sortie := roster.in_the_air(duty)) and duty.id in states and states[duty.id].recalled
        if any(stop.start_s >= roster.now_s for stop in sortie.stops)
    }
    causes, first_causes = causes | _faults_in_the_air(prover, roster), dict[str, str]()
    ways: dict[str, Iterator[Sortie]] = {}
    while causes:
        first_causes, traffic = causes | first_causes, _traffic(prover, roster, set(causes))
        for uav, duty in enumerate(roster.duties):
            if duty.id not in causes:
                continue
            if duty.id not in ways:
                state = states.get(duty.id) or UavState(duty.id)
                search = WaysOn(prover.scenario, duty, state, roster.now_s, control)
                ways[duty.id] = search.sorties(traffic, uav)
            if (way := next(ways[duty.id], None)) is None:
                raise ReplanError(
                    f"{duty.id} can't fly on as planned ({first_causes[duty.id]}), and no safe way "
                    "to its pad was found. Divert it, and replan once it has landed"
                )
            roster = roster.with_duty(duty.with_last_begun(way))
            traffic.reserve(uav, way.trajectory, prover.scenario.terrain)
        causes = _faults_in_the_air(prover, roster)
    return roster


def _faults_in_the_air(prover: Prover, roster: Roster) -> dict[str, str]:
    """Of each UAV, with no planned sortie in the sky."""
    duties = tuple(replace(duty, begun=duty.begun[-1:], planned=()) for duty in roster.duties)
    faults = prover.faults(replace(roster, duties=duties))
    return {d.id: faults[s][0].message for d in duties for s in d.begun if s in faults}


def _traffic(prover: Prover, roster: Roster, without: set[str]) -> Traffic:
    """The sorties in the air, but for those of some UAVs."""
    flying = ((uav, d.id, roster.in_the_air(d)) for uav, d in enumerate(roster.duties))
    flown = [(uav, sortie) for uav, name, sortie in flying if sortie and name not in without]
    places = np.reshape([duty.place for duty in roster.duties], (-1, 3))
    return traffic_of(prover.scenario, places, flown)
