"""UavState."""

from __future__ import annotations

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
