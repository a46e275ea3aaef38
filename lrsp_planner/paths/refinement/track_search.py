"""The search for one leg's best track."""

import math
from itertools import islice
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.iwoa import minimise
from lrsp_planner.model import Solver
from lrsp_planner.model.arrays import Floats
from lrsp_planner.paths.airspace.corridor import Airspace, survey
from lrsp_planner.paths.airspace.stations import runs_of, workspace
from lrsp_planner.paths.airspace.tracks import distances_along, rightward, segments_at, subdivided
from lrsp_planner.paths.profile.flight import Flight, cheaper, fly, least_cost
from lrsp_planner.paths.refinement.mutation import CostModel, mutate, prune
from lrsp_planner.paths.search.terrain_search import Pair, TerrainSearch

_GOOD_ENOUGH = 0.001  # a straight flight this near to the least possible cost is taken as it is
_GOOD_ENOUGH_WHEN_LATE = 0.03
_ROUTES = 12
_ROUNDS = ((6, 3), (2, 8))  # the tracks that stay in, and the mutations of each of their vertices
_FINE_MUTATIONS = 5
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
_NO_DRAWS = np.empty((0, 3))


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
        control: Control,
    ) -> None:
        self._airspace, self._routes, self._solver = airspace, routes, solver
        self._pair, self._control = pair, control
        self._breadth = math.sqrt(solver.effort)  # and as much again in depth
        self.history: list[float] = []  # the best cost after each step

    def best_flight(self, straight: Floats) -> Flight | None:
        """``straight`` is the track from site to site."""
        direct, is_late = fly(self._airspace, straight), self._control.remaining_s <= 0
        enough = _GOOD_ENOUGH_WHEN_LATE if is_late else _GOOD_ENOUGH / max(self._breadth, 1)
        if direct and direct.cost <= least_cost(self._airspace, direct) * (1 + enough):
            self.history = [direct.cost]
            return direct
        if is_late:
            proven = self._routes.proven_flight(self._pair, self._control)
            return cheaper(direct, proven[1] if proven else None)
        tracks = [straight]
        if self._solver.uses("terrain_seed"):
            tracks += islice(self._routes.tracks(self._pair), math.ceil(_ROUTES * self._breadth))
        self._prepare(tracks[min(1, len(tracks) - 1)])
        track = self._best_track(tracks)
        flight = fly(self._airspace, self._pruned(track)) or self._cautious_flight()
        return cheaper(direct, flight)

    def _prepare(self, typical: Floats) -> None:
        self._random = np.random.default_rng([self._solver.seed, *self._pair])
        self._run_m, coarse = float(runs_of(typical).sum()), self._routes.coarse
        step_m = min(max(coarse.spacing_m, self._run_m / _MOST_SAMPLES), self._run_m / 12)
        room = 4 * _FINE_SAMPLES * int(self._run_m / step_m) + 2000
        self._model = CostModel(self._airspace, coarse, step_m, workspace(room))
        self._fine_model = self._model._replace(step_m=step_m / _FINE_SAMPLES)
        self._step_m = min(self._routes.spacing_m, self._run_m / _LEAST_SEGMENTS)

    def _best_track(self, tracks: list[Floats]) -> Floats:
        longest_m = min(2.5 * self._routes.spacing_m, self._run_m / _LEAST_SEGMENTS)
        ranking = _ranked([self._mutated(subdivided(track, longest_m), 0) for track in tracks])
        ranking[0] = self._bent_by_iwoa(ranking[0].track)
        if not self._solver.uses("elite_breeding"):
            return ranking[0].track
        for kept, mutations in _ROUNDS:
            best = ranking[: math.ceil(kept * self._breadth)]
            ranking = _ranked([self._mutated(rated.track, mutations) for rated in best])
            self.history.append(ranking[0].cost)
        return self._mutated(ranking[0].track, _FINE_MUTATIONS, fine=True).track

    def _bent_by_iwoa(self, track: Floats) -> Rated:
        """IWOA's variables are how far to push the track sideways, at a few points along it."""
        solver, along = self._solver, distances_along(track)
        places = along * ((_BENDS + 1) / along[-1]) - np.arange(1, _BENDS + 1)[:, None]
        shares, sideways = np.maximum(1 - np.abs(places), 0), rightward(track)

        def bent(offsets: Floats) -> Floats:
            tracks = np.repeat(track[None], len(offsets), axis=0)
            tracks[..., :2] += (offsets @ shares)[..., None] * sideways
            tracks[:, -1] = track[-1]
            return tracks

        def costs_of(offsets: Floats) -> Floats:
            costs = np.empty(len(offsets))
            mutate(self._model, bent(offsets), 0.0, _NO_DRAWS, track, costs)
            return costs

        seeded = solver.uses("terrain_seed")
        width = np.full(_BENDS, self._step_m if seeded else _UNSEEDED_WIDTH * self._run_m)
        steps_off = (not seeded) + (not solver.uses("elite_breeding"))
        iterations = _ITERATIONS + steps_off * _ITERATIONS_INSTEAD
        optimum = minimise(
            costs_of,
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
        return Rated(optimum.cost, bent(optimum.position[None])[0])

    def _mutated(self, track: Floats, per_vertex: int, fine: bool = False) -> Rated:
        model, size_m = (self._fine_model, 0.5) if fine else (self._model, 3.0)
        tracks, trial, costs = track[None].copy(), np.empty_like(track), np.empty(1)
        left = math.ceil(per_vertex * self._breadth) * (len(track) - 2)
        while True:
            self._control.check()
            count = min(left, max(_MUTATIONS_PER_CALL, len(track)))
            draws = self._random.random((count, 3)) if count else _NO_DRAWS
            mutate(model, tracks, size_m * self._step_m, draws, trial, costs)
            if (left := left - count) == 0 or self._control.remaining_s <= 0:
                return Rated(float(costs[0]), tracks[0])

    def _pruned(self, track: Floats) -> Floats:
        pruned, allowance = track.copy(), _NEEDLESS_M * self._airspace.rules.level_price
        allowance *= min(self._run_m / 2000, 1.0)
        return pruned[: prune(self._fine_model, pruned, allowance, np.empty_like(track))]

    def _cautious_flight(self) -> Flight | None:
        """Where the coarse terrain has misled: change a proven track only in proven ways."""
        if (proven := self._routes.proven_flight(self._pair, self._control)) is None:
            return None
        safe = proven[0]
        flight: Flight | None = proven[1]
        if not self._solver.uses("elite_breeding") or len(safe) < 3:
            return flight
        self._prepare(safe)
        for _, mutations in _ROUNDS:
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
