"""The gaps between UAVs, in continuous time: flight rule 6."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lrsp_planner.control import Control
from lrsp_planner.model import PARKED_GAP_M, Fleet
from lrsp_planner.model.arrays import Flags, Floats, Ints
from lrsp_planner.verify.approach import Closest, FleetMoves, Minima, find_closest
from lrsp_planner.verify.track import Track
from lrsp_planner.verify.violation import TOLERANCE_M, TOLERANCE_S, Fault, Rule, Violation

_MOVES_PER_BLOCK = 32
_MOST_REPORTED = 20  # per UAV; a large fleet on one pad has millions of pairs


class Whereabouts(NamedTuple):
    """A UAV's tracks, by the number of their sortie."""

    uav: str
    tracks: dict[int, Track]


class _Moves(NamedTuple):
    start: Floats
    end: Floats
    standing: Flags
    sortie: Ints


def separation_violations(
    days: Sequence[Whereabouts],
    fleet: Fleet,
    scale_error: float,
    control: Control,
    finished: Collection[str] = (),
) -> Iterator[Violation]:
    """The worst encounter of each pair of UAVs that come too close.

    Two that have ``finished`` their day may have been reported at the same landing site.
    """
    days = [day for day in days if day.tracks]
    if fleet.separation_m == 0 or len(days) < 2:
        return
    times_s = np.concatenate(
        [track.times_s[[0, -1]] for day in days for track in day.tracks.values()]
    )
    each = [_moves(day, times_s.min() - 1, times_s.max() + 1) for day in days]
    moves = _Moves(*map(np.concatenate, zip(*each, strict=True)))
    traffic = _traffic(moves, [len(own.start) for own in each])
    # A buffer of exactly 0 is a line, which rounding could make two moves miss.
    buffer_s = max(fleet.time_buffer_s - TOLERANCE_S, 1e-6)
    gaps = Minima(fleet.separation_m, min(fleet.separation_m, PARKED_GAP_M), buffer_s)
    tolerance_m = min(TOLERANCE_M, fleet.separation_m / 2) + fleet.separation_m * scale_error
    for own, day in enumerate(days):
        count = len(days)
        closest = Closest(np.zeros(count), np.zeros((count, 2), np.int64), np.zeros((count, 2)))
        for block in np.flatnonzero(traffic.block_uav == own).tolist():
            control.check()
            find_closest(traffic, block, gaps, closest)
        if day.uav in finished:
            closest.shortfall_m[[other.uav in finished for other in days]] = 0.0
        for other in np.flatnonzero(closest.shortfall_m > tolerance_m)[:_MOST_REPORTED]:
            yield _violation((day.uav, days[other].uav), closest, other, moves, gaps)


def _moves(day: Whereabouts, dawn_s: float, dusk_s: float) -> _Moves:
    """A UAV's whole day, in which it stands before, between and after its sorties."""
    parts = []
    last = np.array([dawn_s, *next(iter(day.tracks.values())).xyz[0]])
    for number, track in day.tracks.items():
        parts.append(_standing(last, track.times_s[0], number))
        parts.append(_flying(track, number))
        last = track.rows[-1]
    parts.append(_standing(last, dusk_s, max(day.tracks)))
    return _Moves(*map(np.concatenate, zip(*parts, strict=True)))


def _standing(since: Floats, until_s: float, sortie: int) -> _Moves:
    end = np.array([[max(until_s, since[0]), *since[1:]]])
    return _Moves(since[None], end, np.array([True]), np.array([sortie]))


def _flying(track: Track, sortie: int) -> _Moves:
    """A sortie's moves. One UAV may lift off at the very instant that another touches down."""
    timed = track.duration_s > 0
    start, end, standing = track.rows[:-1][timed], track.rows[1:][timed], track.standing[timed]
    duration_s = track.duration_s[timed]
    blink = (end - start) * (TOLERANCE_S / np.maximum(duration_s, TOLERANCE_S))[:, None]
    blink[standing | (duration_s < 2 * TOLERANCE_S)] = 0.0
    on_ground = np.concatenate([[True], standing, [True]])[:, None]
    start, end = start + blink * on_ground[:-2], end - blink * on_ground[2:]
    return _Moves(start, end, standing, np.full(len(standing), sortie))


def _traffic(moves: _Moves, counts: list[int]) -> FleetMoves:
    ends = np.cumsum([0, *counts])
    firsts = np.concatenate(
        [np.arange(a, b, _MOVES_PER_BLOCK) for a, b in itertools.pairwise(ends)]
    )
    return FleetMoves(
        start=np.ascontiguousarray(moves.start),
        end=np.ascontiguousarray(moves.end),
        standing=moves.standing,
        block_first=np.append(firsts, ends[-1]),
        block_uav=np.searchsorted(ends, firsts, side="right") - 1,
        block_low=np.minimum.reduceat(np.minimum(moves.start, moves.end), firsts),
        block_high=np.maximum.reduceat(np.maximum(moves.start, moves.end), firsts),
    )


def _violation(
    names: tuple[str, str], closest: Closest, other: int, moves: _Moves, gaps: Minima
) -> Violation:
    """Blame the UAV that flies, or the later in the plan if both or neither do."""
    pair, times_s = closest.moves[other], closest.times_s[other]
    standing = moves.standing[pair]
    blamed, met = (0, 1) if standing[1] and not standing[0] else (1, 0)
    gap_m = gaps.standing_m if standing.any() else gaps.airborne_m
    message = f"is {gap_m - closest.shortfall_m[other]:.2f} m from {names[met]}"
    message += (
        ", which stands on the ground" if standing[met] else f" (sortie {moves.sortie[pair[met]]})"
    )
    late_s = times_s[blamed] - times_s[met]
    if abs(late_s) >= 0.05 and not standing.all():
        message += f", if that one runs {abs(late_s):.1f} s {'late' if late_s > 0 else 'early'}"
    time_s = None if standing.all() else times_s[blamed]
    fault = Fault(Rule.SEPARATION, f"{message}; they must keep {gap_m:g} m apart", time_s)
    return fault.of(names[blamed], int(moves.sortie[pair[blamed]]))
