"""The search for one leg's best track."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lrsp_planner.airspace.corridor import Airspace, survey
from lrsp_planner.airspace.stations import runs_of, workspace
from lrsp_planner.airspace.tracks import Tracks, bend, segments_at, subdivided
from lrsp_planner.control import Control
from lrsp_planner.iwoa import minimise
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.profile.flight import ProvedPath, cheaper, fly, least_cost
from lrsp_planner.paths.refinement.mutation import CostModel, costs_of, mutate, pruned
from lrsp_planner.paths.refinement.pacing import FULL, Care
from lrsp_planner.paths.search.terrain_search import Pair, TerrainSearch

_LEAST_GAIN = 0.002  # of a stretch's cost: a mutation that can't save this much is not tried
_HOPELESS = 0.02  # a track this much dearer than the best drops out; a quarter of it a round later
_BENT_FROM_STEPS = 25  # of the lattice; on a shorter leg, the mutations do all that IWOA would
_SEGMENT_STEPS = 2.5
_FINE_SAMPLES = 3  # per coarse terrain cell, so that no crest is slipped between them
_MOST_SAMPLES = 600
_LEAST_SEGMENTS = 6
_MUTATIONS_PER_CALL = 1_000
_WHALES = 8
_BENDS = 6  # IWOA's variables
_ITERATIONS = 3
_ITERATIONS_INSTEAD = 37  # about the work of the terrain seed, or of the mutations
_UNSEEDED_WIDTH = 0.4  # of the straight line's length, on each side
_NEEDLESS_M = 0.1  # a vertex must save the cost of this much level flight


class Rated(NamedTuple):
    cost: float  # by the coarse terrain
    track: Floats


class TrackSearch:
    """Routes from the terrain search, bent by IWOA, mutated in rounds, and then proved."""

    def __init__(
        self,
        airspace: Airspace,
        routes: TerrainSearch,
        solver: Solver,
        pair: Pair,
        care: Care,
        control: Control,
        in_wind: Callable[[ProvedPath | None], ProvedPath | None],
    ) -> None:
        self._in_wind = in_wind
        self._airspace, self._routes, self._solver = airspace, routes, solver
        self._pair, self._care, self._control = pair, care, control
        self._breadth = math.sqrt(solver.effort)  # and as much again in depth
        self._steps_off = (not solver.uses("terrain_seed")) + (not solver.uses("elite_breeding"))
        self.history: list[float] = []  # the best cost after each step

    def best_flight(self, straight: Floats) -> ProvedPath | None:
        """``straight`` is the track from site to site."""
        direct, care = fly(self._airspace, straight), self._care
        enough = care.good_enough / (max(self._breadth, 1) if care is FULL else 1)
        is_best = direct and direct.cost <= least_cost(self._airspace, direct) * (1 + enough)
        if is_best and 0 < self._routes.drift.share < 1:  # a long leg may find a kinder wind
            is_best = runs_of(straight)[0] < _BENT_FROM_STEPS * self._routes.spacing_m
        if is_best and (flight := self._in_wind(direct)):
            self.history = [flight.cost]
            return flight
        routes = math.ceil(care.routes * self._breadth) if self._solver.uses("terrain_seed") else 0
        tracks = self._routes.tracks(self._pair, routes)
        self._prepare(tracks.track(int(len(tracks.firsts) > 2)))
        track = self._best_track(tracks)
        flight = fly(self._airspace, self._pruned(track))
        return (flight and self._or_direct(direct, flight)) or self._or_direct(
            direct, self._cautious_flight()
        )

    def _or_direct(self, direct: ProvedPath | None, found: ProvedPath | None) -> ProvedPath | None:
        """The cheaper in the wind. A direct flight that is far dearer in still air is not timed."""
        flight = self._in_wind(found)
        if flight and found and direct and direct.cost > found.cost * (1 + _HOPELESS):
            return flight
        return cheaper(self._in_wind(direct), flight)

    def _prepare(self, typical: Floats) -> None:
        self._random = np.random.default_rng([self._solver.seed, *self._pair])
        self._run_m, coarse = float(runs_of(typical).sum()), self._routes.coarse
        step_m = min(max(coarse.spacing_m, self._run_m / _MOST_SAMPLES), self._run_m / 12)
        room = 4 * _FINE_SAMPLES * int(self._run_m / step_m) + 2000
        self._model = CostModel(
            self._airspace, coarse, step_m, workspace(room), _LEAST_GAIN / self._breadth
        )
        self._fine_model = self._model._replace(step_m=step_m / _FINE_SAMPLES)
        self._step_m = min(self._routes.spacing_m, self._run_m / _LEAST_SEGMENTS)

    def _best_track(self, tracks: Tracks) -> Floats:
        ranking, care = self._ranking(tracks), self._care
        self.history.append(ranking[0].cost)
        is_long = self._run_m > _BENT_FROM_STEPS * self._routes.spacing_m / self._breadth
        if self._steps_off or (care.bends and is_long):
            ranking[0] = self._bent_by_iwoa(ranking[0].track)
        if not self._solver.uses("elite_breeding"):
            return ranking[0].track
        for done, (kept, mutations) in enumerate(care.rounds):
            hopeless = ranking[0].cost * (1 + _HOPELESS * self._breadth / 4**done)
            best = [rated for rated in ranking[1:] if rated.cost < hopeless]
            best = [ranking[0], *best][: math.ceil(kept * self._breadth)]
            ranking = _ranked([self._mutated(rated.track, mutations) for rated in best])
            self.history.append(ranking[0].cost)
        if care.fine_mutations:
            return self._mutated(ranking[0].track, care.fine_mutations, fine=True).track
        return ranking[0].track

    def _ranking(self, tracks: Tracks) -> list[Rated]:
        longest_m = min(_SEGMENT_STEPS * self._routes.spacing_m, self._run_m / _LEAST_SEGMENTS)
        finer = subdivided(tracks, longest_m)
        costs = costs_of(self._model, finer).tolist()
        return _ranked([Rated(cost, finer.track(number)) for number, cost in enumerate(costs)])

    def _bent_by_iwoa(self, track: Floats) -> Rated:
        """IWOA's variables are how far to push the track sideways, at a few points along it."""
        solver = self._solver

        def bent(offsets: Floats) -> Tracks:
            points = np.empty((len(offsets) * len(track), 3))
            bend(track, offsets, points)
            return Tracks(points, np.arange(0, len(points) + 1, len(track)))

        seeded = solver.uses("terrain_seed")
        width = np.full(_BENDS, self._step_m if seeded else _UNSEEDED_WIDTH * self._run_m)
        iterations = _ITERATIONS + self._steps_off * _ITERATIONS_INSTEAD
        optimum = minimise(
            lambda offsets: costs_of(self._model, bent(offsets)),
            -width,
            width,
            solver,
            self._random,
            whales=math.ceil(_WHALES * max(self._breadth, 0.5)),
            iterations=math.ceil(iterations * self._breadth),
            starts=np.zeros((1, _BENDS)),
            control=self._control,
        )
        self.history += optimum.history
        return Rated(optimum.cost, bent(optimum.position[None]).points)

    def _mutated(self, track: Floats, per_vertex: int, fine: bool = False) -> Rated:
        model, size_m = (self._fine_model, 0.5) if fine else (self._model, 3.0)
        track = track.copy()
        left = math.ceil(per_vertex * self._breadth) * (len(track) - 2)
        while True:
            self._control.check()
            count = min(left, max(_MUTATIONS_PER_CALL, len(track)))
            draws = self._random.random((count, 3))
            cost = mutate(model, track, size_m * self._step_m, draws)
            if (left := left - count) == 0:
                return Rated(cost, track)
            if self._control.remaining_s <= 0:
                self._control.cut_short()
                return Rated(cost, track)

    def _pruned(self, track: Floats) -> Floats:
        needless_m = _NEEDLESS_M * min(self._run_m / 2000, 1.0)
        return pruned(self._fine_model, track, needless_m * self._airspace.rules.level_price)

    def _cautious_flight(self) -> ProvedPath | None:
        """Where the coarse terrain has misled: change a proven track only in proven ways."""
        if (proven := self._routes.proven_flight(self._pair, self._control)) is None:
            return None
        safe = proven[0]
        flight: ProvedPath | None = proven[1]
        if not self._solver.uses("elite_breeding") or len(safe) < 3:
            return flight
        self._prepare(safe)
        for _, mutations in self._care.rounds:
            safe = self._proven_part(self._mutated(safe, mutations, fine=True).track, safe)
        for track in (safe, self._pruned(safe)):
            flight = cheaper(flight, fly(self._airspace, track))
        return flight

    def _proven_part(self, changed: Floats, safe: Floats) -> Floats:
        """Put vertices back where they were, until the corridor is open."""
        while not (corridor := survey(self._airspace, changed)).is_open:
            segments = segments_at(changed, corridor.trouble_at_m)
            vertices = np.union1d(segments, segments + 1)
            if np.array_equal(changed[vertices, :2], safe[vertices, :2]):
                return safe
            changed[vertices] = safe[vertices]
        return changed


def _ranked(ranking: list[Rated]) -> list[Rated]:
    return sorted(ranking, key=lambda rated: rated.cost)
