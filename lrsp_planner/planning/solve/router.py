"""The feedback loop between the layers, for some of the candidate hubs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lrsp_planner import stages
from lrsp_planner.control import Control
from lrsp_planner.model.arrays import Flags
from lrsp_planner.planning.prepare.leg_cache import Pair
from lrsp_planner.planning.prepare.network import Network
from lrsp_planner.planning.prepare.reach import Columns
from lrsp_planner.planning.prepare.type_legs import BaseLegs, TypeLegs, refine_in_turn
from lrsp_planner.planning.solve.problem import build_problem, with_slack
from lrsp_planner.scheduling.ialns import solve
from lrsp_planner.scheduling.problem import Problem, Rotation, Schedule, served_by
from lrsp_planner.sorties.visit import Visit, priority_of

Trip = tuple[BaseLegs, Sequence[Visit]]


class _Round(NamedTuple):
    """A part of the scheduler's cooling. The legs that its schedule uses are then refined."""

    span: tuple[float, float]
    estimate_factor: float  # it rises, so that the schedule settles on refined legs


_ROUNDS = (
    _Round((0.0, 0.7), 1.0),
    _Round((0.65, 0.85), 1.0),
    _Round((0.85, 0.95), 1.02),
    _Round((0.95, 1.0), 1.06),
)
_WITHOUT_FEEDBACK = (_Round((0.0, 1.0), 1.0),)
_REPAIR = _Round((0.99, 1.0), 1.1)
_REFINED_ONLY = _Round((0.96, 1.0), math.inf)
_MOST_REPAIRS = 2
_FEW_CHANGES = 12  # visits; a replan with no more has too few choices to need feedback
_FEW_TASKS = 30  # whose round trips are all refined if they are left out
ESTIMATE_ERROR = 1.25  # at worst


class Router:
    """The first nodes of its schedules are its hubs, and ``visits`` follow."""

    def __init__(self, network: Network, hubs: Iterable[int]) -> None:
        self.network, self.scenario = network, network.scenario
        self.bases = [network.bases[hub] for hub in hubs]
        self.visits = list(network.visits)
        self.pads: dict[int, int] = {}  # of the hubs that have too few
        self.withdrawn: set[str] = set()  # orders that are barred, or can't be served whole

    def quick_schedule(
        self, effort: float, control: Control, start: Schedule | None = None
    ) -> Schedule:
        """A schedule on the estimates."""
        return self._schedule(start, _WITHOUT_FEEDBACK[0], 0.0, control, effort)

    def route(
        self, control: Control, start: Schedule | None = None, slack_s: float = 0.0
    ) -> Schedule:
        """A schedule that uses refined legs only. One from ``start`` skips the hot first round."""
        is_small_change = self.network.roster.at_s is not None and len(self.visits) <= _FEW_CHANGES
        has_feedback = "feedback" not in self.scenario.solver.without and not is_small_change
        rounds = _ROUNDS if has_feedback else _WITHOUT_FEEDBACK
        steps = list(zip(rounds, stages.FEEDBACK_ROUNDS, strict=False))
        schedule, fresh = start, 0
        history: list[tuple[int, float]] = []
        for step, (scheduling, refining) in steps[bool(start and len(steps) > 1) :]:
            if history and control.remaining_s <= 0:
                control.cut_short()
                break
            schedule = self._schedule(schedule, step, slack_s, control.part(scheduling))
            done = history[-1][0] if history else 0
            history += [(done + count, cost) for count, cost in schedule.history]
            fresh = refine(self._wanted(schedule), control.part(refining))
        assert schedule is not None
        if fresh:
            schedule = self._on_refined_legs(schedule, slack_s, control.part(stages.SETTLING))
        return replace(schedule, history=start.history if start else history)

    def mend(self, schedule: Schedule, control: Control) -> Schedule:
        """Like ``route``, after a small change to the visits, and with a far shorter search."""
        draft = self._schedule(schedule, _REPAIR, 0.0, control.part(stages.SETTLING_STEP))
        if refine(self._wanted(draft), control.part(stages.SETTLING_STEP)):
            draft = self._on_refined_legs(draft, 0.0, control)
        return replace(draft, history=schedule.history)

    def problem(self, estimate_factor: float = 1.0, slack_s: float = 0.0) -> Problem:
        problem = build_problem(
            self.network, self.bases, self.visits, estimate_factor, self.pads, self.withdrawn
        )
        return with_slack(problem, slack_s)

    def change(self, changed: Iterable[Visit]) -> None:
        """Take these in place of the same visits as they were."""
        new = {visit: visit for visit in changed}
        self.visits = [new.get(visit, visit) for visit in self.visits]

    def visits_at(self, nodes: Iterable[int]) -> list[Visit]:
        return [self.visits[node - len(self.bases)] for node in nodes]

    def left_out(self, schedule: Schedule) -> list[Visit]:
        return self.visits_at(schedule.unassigned)

    def loss(self, schedule: Schedule) -> tuple[float, int]:
        """An order that lacks one part is lost whole."""
        lost = {visit.id for visit in self.left_out(schedule)}
        return priority_of(visit for visit in self.visits if visit.id in lost)

    def bases_at(self, hubs: Iterable[int] | None = None) -> list[BaseLegs]:
        chosen = range(len(self.bases)) if hubs is None else sorted(set(hubs))
        return [base for hub in chosen for base in self.bases[hub]]

    def bases_for(self, schedule: Schedule) -> list[BaseLegs]:
        """Those that one more UAV could have."""
        hubs, network = {base.hub for base in schedule.bases}, self.scenario.hubs
        return self.bases_at(hubs if network and len(hubs) == network.max else None)

    def in_reach(
        self, visits: Sequence[Visit], factor: float = 1.0, bases: Sequence[BaseLegs] | None = None
    ) -> Flags:
        """For each visit, whether by the estimates a sortie could serve it alone."""
        return np.asarray(Columns.of(visits).within_reach(bases or self.bases_at(), factor).any(0))

    def lone_sorties(self, visits: Sequence[Visit], bases: Sequence[BaseLegs]) -> list[Trip]:
        """For each visit and each type of UAV, from the nearest of these bases."""
        sorties: list[Trip] = []
        for legs in dict.fromkeys(base.legs for base in bases):
            own = [base for base in bases if base.legs is legs]
            trips_s = Columns.of(visits).round_trips_s(own)
            for visit, nearest, trip_s in zip(
                visits, trips_s.argmin(0), trips_s.min(0), strict=True
            ):
                if trip_s < math.inf and visit.demand_kg <= legs.uav.capacity_kg:
                    sorties.append((own[nearest], [visit]))
        return sorties

    def _as_told(self) -> Schedule | None:
        """The earlier plan, for a search to start from."""
        network, roster, rotations = self.network, self.network.roster, []
        nodes = {visit: node for node, visit in enumerate(self.visits, len(self.bases))}
        starts = {duty: number for number, duty in enumerate(roster.starts)}
        for duty in roster.duties if network.told else ():
            stops = (network.told.get(sortie) for sortie in duty.planned)
            sorties = [[nodes[v] for v in own if v in nodes] if own else None for own in stops]
            kept = [own or [] for own in sorties if own != []]
            rotations.append(Rotation(network.base_of(duty), kept, starts.get(duty)))
        return Schedule(rotations, [], math.inf) if served_by(rotations) else None

    def _on_refined_legs(self, draft: Schedule, slack_s: float, control: Control) -> Schedule:
        """The real legs may break a tight schedule. Tasks that fall out are given new legs."""
        control, attempts = control.silent(), []
        for repairs_left in range(_MOST_REPAIRS, -1, -1):
            step = control.part(stages.SETTLING_STEP)
            attempts.append(settled := self._schedule(draft, _REFINED_ONLY, slack_s, step))
            lost = set(settled.unassigned).intersection(served_by(draft.rotations))
            if not (lost and repairs_left):
                break
            draft = self._schedule(settled, _REPAIR, slack_s, control.part(stages.SETTLING_STEP))
            refine(self._wanted(draft), control.part(stages.SETTLING_STEP))
        best = min(attempts, key=lambda schedule: (self.loss(schedule), schedule.cost))
        offered = best.unassigned if len(best.unassigned) <= _FEW_TASKS else sorted(lost)
        if refine(self.lone_sorties(self.visits_at(offered), self.bases_for(best)), control):
            return self._schedule(best, _REFINED_ONLY, slack_s, control)
        return best

    def _schedule(
        self,
        start: Schedule | None,
        step: _Round,
        slack_s: float,
        control: Control,
        effort: float = 1.0,
    ) -> Schedule:
        problem = self.problem(step.estimate_factor, slack_s)
        solver = self.scenario.solver
        return solve(
            problem,
            solver,
            control,
            effort=effort,
            initial=start or self._as_told(),
            span=step.span,
        )

    def _wanted(self, schedule: Schedule) -> list[Trip]:
        """The sorties, and those of tasks that only an estimate may have put out of reach."""
        wanted: list[Trip] = [
            (self.bases[hub][aircraft], self.visits_at(nodes))
            for (hub, aircraft), sorties, _ in schedule.rotations
            for nodes in sorties
        ]
        left_out, bases = self.left_out(schedule), self.bases_for(schedule)
        might, surely = (self.in_reach(left_out, f, bases) for f in (1 / ESTIMATE_ERROR, 1.1))
        doubtful = [left_out[at] for at in np.flatnonzero(might & ~surely)]
        return wanted + self.lone_sorties(doubtful, bases)


def refine(sorties: Iterable[Trip], control: Control) -> int:
    """Refine those of their legs that are still estimates, and count them."""
    wanted: dict[TypeLegs, list[Pair]] = {}
    for base, visits in sorties:
        wanted.setdefault(base.legs, []).extend(base.pairs(visits) if visits else [])
    return refine_in_turn(list(wanted.items()), control)
