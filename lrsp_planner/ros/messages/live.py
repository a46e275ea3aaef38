"""UavState."""

from __future__ import annotations

import copy
from collections.abc import Sequence

from lrsp_planner import msg
from lrsp_planner.model import UavState
from lrsp_planner.ros.messages.fields import from_points, optionals_of, to_points, values_of

_AS_THEY_ARE = "id", "grounded", "ready_s", "recalled", "landed", "in_order", "released"
_OPTIONS = "progress_s", "charge_wh", "took_off_s"


def state_to_message(state: UavState) -> msg.UavState:
    return msg.UavState(
        sorties_begun=[] if state.sorties_begun is None else [state.sorties_begun],
        position=to_points(state.position or ()),
        undelivered=list(state.undelivered),
        **{name: getattr(state, name) for name in _AS_THEY_ARE},
        **optionals_of(state, *_OPTIONS),
    )


def state_from_message(message: msg.UavState) -> UavState:
    return UavState(
        sorties_begun=next(map(int, message.sorties_begun), None),
        position=next(map(tuple, from_points(message.position).tolist()), None),
        undelivered=tuple(message.undelivered),
        **{name: getattr(message, name) for name in _AS_THEY_ARE},
        **values_of(message, *_OPTIONS),
    )


def states_over(live: Sequence[msg.UavState], given: Sequence[msg.UavState]) -> list[msg.UavState]:
    """A dispatcher's word on one thing must not erase what the bridge knows of the others."""
    known, blank, merged = {state.id: state for state in live}, msg.UavState(), []
    for state in given:
        own = copy.deepcopy(known.pop(state.id, blank))
        own.grounded &= not state.released
        undelivered = list(dict.fromkeys([*own.undelivered, *state.undelivered]))
        for name in blank.get_fields_and_field_types():
            if (value := getattr(state, name)) != getattr(blank, name):
                setattr(own, name, value)
        own.undelivered = undelivered
        merged.append(own)
    return [*merged, *known.values()]
