"""Hold a day under way against the rules as they now stand, before the rest of it is planned."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial

import numpy as np

from lrsp_planner.airspace.traffic import Traffic, required_gaps
from lrsp_planner.control import Control
from lrsp_planner.errors import ReplanError
from lrsp_planner.model import Hub, Sortie, Trajectory, UavState
from lrsp_planner.model.day import Concession
from lrsp_planner.planning.deconflict.airborne import Option, WaysOn
from lrsp_planner.planning.deconflict.pads import Apron
from lrsp_planner.planning.deconflict.separator import traffic_of
from lrsp_planner.planning.explain.cautions import airborne_cautions, zones_closing_on
from lrsp_planner.planning.prove.assembly import Prover
from lrsp_planner.planning.solve.reopening import with_broken
from lrsp_planner.sorties.evaluator import SAME_KG
from lrsp_planner.sorties.figures import with_figures
from lrsp_planner.sorties.roster import Duty, Roster
from lrsp_planner.verify import Rule, Violation
from lrsp_planner.verify.emergency import GRACE_S

_OUTDATED = {Rule.STATED_FIGURE.value, Rule.WAY_DOWN.value}
_CONCESSIONS = {
    Rule.END_OF_DAY.value: Concession.END_OF_DAY,
    Rule.BATTERY.value: Concession.RESERVE,
    Rule.ENDURANCE.value: Concession.ENDURANCE,
    Rule.WIND.value: Concession.WIND_LIMIT,
    Rule.AIRSPEED.value: Concession.WIND_LIMIT,
    Rule.SPEED.value: Concession.WIND_LIMIT,
    Rule.ZONE.value: Concession.ZONE,
    Rule.PAD.value: Concession.LANDING_SITE,
    Rule.SEPARATION.value: Concession.SEPARATION,
}
_OF_THE_PAST = {Concession.ZONE.value, Concession.WIND_LIMIT.value}  # no later way undoes these
_REFUGES = 4


def reviewed(
    prover: Prover,
    roster: Roster,
    told: set[Sortie],
    states: Mapping[str, UavState],
    control: Control,
) -> Roster:
    """Each UAV in the air has a way on, and each planned sortie that can't stay is broken."""
    before = roster = _restated(prover, roster)
    roster = _with_ways_on(prover, roster, states, control)
    for was, duty in zip(before.duties, roster.duties, strict=True):
        if roster.in_the_air(duty):
            found = airborne_cautions(prover.scenario, duty, was.begun[-1], roster.now_s)
            roster = replace(roster, warnings=(*roster.warnings, *found))
    # The verifier blames either of two that meet, and it is the planned one that must give way.
    unchanged = {duty.id for duty in roster.duties if told >= set(duty.begun[-1:])}
    traffic = _traffic(prover, roster, unchanged)
    in_the_way = [
        sortie
        for uav, duty in enumerate(roster.duties)
        for sortie in duty.planned
        if traffic.has_flights and not traffic.is_clear(uav, sortie.trajectory)
    ]
    return with_broken(prover.scenario, roster, [*prover.faults(roster), *in_the_way])


def _restated(prover: Prover, roster: Roster) -> Roster:
    """A sortie is not broken if only its figures or its ways down no longer hold."""
    faults = prover.faults(roster)

    def restated(duty: Duty, sortie: Sortie) -> Sortie:
        if _OUTDATED.isdisjoint(fault.rule for fault in faults.get(sortie, ())):
            return sortie
        return replace(with_figures(sortie, duty.kind.uav, prover.air), ways_down=None)

    for duty in roster.duties:
        begun, planned = (
            tuple(restated(duty, s) for s in own) for own in (duty.begun, duty.planned)
        )
        roster = roster.with_duty(replace(duty, begun=begun, planned=planned))
    return roster


def _with_ways_on(
    prover: Prover, roster: Roster, states: Mapping[str, UavState], control: Control
) -> Roster:
    """Those that can fly on as they are do. The others take their best option, one by one."""
    scenario, now_s, surplus = prover.scenario, roster.now_s, _oversupplied(prover, roster)

    def must_turn(duty: Duty, sortie: Sortie) -> bool:
        ahead = {stop.task for stop in sortie.stops if stop.start_s >= now_s}
        is_recalled = duty.id in states and states[duty.id].recalled
        is_caught = Concession.ZONE not in sortie.emergency and zones_closing_on(
            scenario, duty, now_s
        )
        return bool((is_recalled and ahead) or ahead & surplus or is_caught)

    flying = [(duty, sortie) for duty in roster.duties if (sortie := roster.in_the_air(duty))]
    waiting = {duty.id for duty, sortie in flying if must_turn(duty, sortie)}
    while at_fault := {fault.uav or "" for fault in _faults_in_the_air(prover, roster, waiting)}:
        waiting |= at_fault
    for uav, duty in enumerate(roster.duties):
        if duty.id not in waiting:
            continue
        waiting.remove(duty.id)
        traffic = cache(partial(_traffic, prover, roster, {*waiting, duty.id}))
        refuges = cache(partial(_refuges, prover, roster, duty))
        state = states.get(duty.id) or UavState(duty.id)
        ways = WaysOn(scenario, duty, state, now_s, surplus, traffic, uav, refuges, control)
        roster = _with_first_proved(prover, roster, duty, ways.options(), waiting)
    return roster


def _with_first_proved(
    prover: Prover, roster: Roster, duty: Duty, options: Iterable[Option], waiting: set[str]
) -> Roster:
    """The sortie names only the rules that the verifier finds broken."""
    lasting, faults = _OF_THE_PAST.intersection(duty.begun[-1].emergency), list[Violation]()

    def trying(sortie: Sortie, names: Collection[str]) -> Roster:
        emergency = tuple(each.value for each in Concession if each.value in names)
        sortie = replace(sortie, emergency=emergency, ways_down=None)
        sortie = replace(sortie, wind_limit_mps=None) if emergency else sortie
        return roster.with_duty(duty.with_last_begun(sortie))

    for sortie, may_give_up in options:
        is_caught = zones_closing_on(prover.scenario, duty.with_last_begun(sortie), roster.now_s)
        names = lasting | ({Concession.ZONE.value} if is_caught else set())
        faults = _faults_in_the_air(prover, tried := trying(sortie, names), waiting)
        needed = {_CONCESSIONS.get(fault.rule) for fault in faults}
        if faults and needed <= may_give_up:
            tried = trying(sortie, names | {each.value for each in needed if each})
            faults = _faults_in_the_air(prover, tried, waiting)
        if not faults:
            return tried
    cause = f": {faults[0].message}" if faults else ""
    raise ReplanError(f"{duty.id} can't even land where it is said to be{cause}")


def _faults_in_the_air(prover: Prover, roster: Roster, without: set[str]) -> list[Violation]:
    """With no planned sortie in the sky, and without some UAVs."""
    duties = [duty for duty in roster.duties if duty.id not in without]
    airborne = tuple(replace(duty, begun=duty.begun[-1:], planned=()) for duty in duties)
    faults = prover.faults(replace(roster, duties=airborne))
    return [fault for own in faults.values() for fault in own]


def _oversupplied(prover: Prover, roster: Roster) -> set[str]:
    """The split orders that now weigh less than their parts that have taken off."""
    begun = tuple(replace(duty, planned=()) for duty in roster.duties)
    covered_kg = replace(roster, duties=begun).covered_kg()
    tasks = (task for task in prover.scenario.tasks if task.split and task.id in covered_kg)
    return {task.id for task in tasks if covered_kg[task.id][0] > task.demand_kg + SAME_KG}


def _traffic(
    prover: Prover, roster: Roster, without: set[str], once_parted: bool = False
) -> Traffic:
    """The sorties in the air, but for those of some UAVs."""
    from_s = (
        roster.now_s + GRACE_S - prover.scenario.fleet.time_buffer_s if once_parted else -math.inf
    )
    flown = [
        (
            uav,
            replace(
                s,
                trajectory=Trajectory(s.trajectory).between(max(from_s, s.take_off_s), s.landing_s),
            ),
        )
        for uav, duty in enumerate(roster.duties)
        if (s := roster.in_the_air(duty)) and duty.id not in without and s.landing_s > from_s
    ]
    places = np.reshape([duty.place for duty in roster.duties], (-1, 3))
    return traffic_of(prover.scenario, places, flown)


def _refuges(prover: Prover, roster: Roster, duty: Duty) -> list[Hub]:
    """The nearest landing sites and other hubs in use, each at a spot that no other UAV has."""
    scenario, search = prover.scenario, prover.ways.search
    hubs = dict.fromkeys(other.hub for other in roster.duties if other.sorties)
    places = [Hub(site.id, site.x, site.y, site.z or 0.0) for site in search.sites_for(duty.kind)]
    places += [hub for hub in hubs if hub != duty.hub]
    here = Trajectory(duty.begun[-1].trajectory).at(roster.now_s)
    places.sort(key=lambda place: math.dist(here, (place.x, place.y, place.z)))
    gaps = required_gaps([kind.uav for kind in scenario.types], scenario.fleet)
    taken = np.reshape([(d.pad, d.place) for d in roster.duties if d.id != duty.id], (-1, 3))
    refuges = []
    for place in places[:_REFUGES]:
        spot: np.ndarray | None = np.array([place.x, place.y, place.z])
        if gaps.airborne_m:
            apron = Apron(search.ground_for(duty.kind), spot, np.empty((0, 2)), gaps, taken)  # type: ignore[arg-type]
            [spot] = apron.give_pads([np.zeros(2)], lambda _uav, _pad: True)
        refuges += [] if spot is None else [Hub(place.id, *spot.tolist())]
    return refuges
