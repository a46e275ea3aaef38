"""The stages of one UAV's day, and the one table by which it moves between them.

Each stage is one method in ``control/``. It does its work, and ends with an event.
The operator sees a coarser ``status.State``.
"""

import enum


class Stage(enum.Enum):
    IDLE = "between sorties"
    UNMANAGED = "armed, and not by this bridge"
    ENDED = "its day is over, unless a replan gives it more"

    ON_PAD = "it has a sortie to launch"
    LOADING = "it is checked, and given its geofence and its mission"
    WAITING = "it is loaded, and waits for its turn"
    ARMING = "it is told to arm"
    CONFIRMING = "it has been told to arm, and may or may not have"
    FAULTY = "a fault on the ground is shown, before the next try"

    TAKING_OFF = "this process has armed it"
    RECONNECTING = "an earlier process armed it, and its mission is read"
    REGROUPING = "it was found holding, and waits until the other UAVs are heard"
    READING = "it flies a mission that may not be the bridge's, and that is read"
    FLYING = "it flies the bridge's mission"
    STOPPING = "it is told to hold on its path"
    UNHEEDING = "it flies on, though it was told to hold"
    HOLDING = "it hovers, and the bridge looks for a way on"
    PREPARING = "it must wait, and gets a mission that starts where it hovers"
    UPLOADING = "it gets the mission for the way that was chosen"
    RESUMING = "it is told to fly that mission"
    STUCK = "it could not be set going"
    MAKING_DO = "it takes no new mission, so its old one is tried"
    IN_RETURN = "PX4's Return flies the bridge's mission"
    OVERRIDDEN = "a pilot, a failsafe or another ground station has it"
    LANDED = "it has disarmed, and its sortie is judged"


class Event(enum.Enum):
    DONE = enum.auto()
    FAULT = enum.auto()  # the stage's work raised an error for the operator

    SORTIE_AHEAD = enum.auto()
    NOTHING_AHEAD = enum.auto()
    ARMED_BY_OTHERS = enum.auto()
    WITHDRAWN = enum.auto()  # by an abort, a recall or a replan
    UNHEARD = enum.auto()
    OUT_OF_DATE = enum.auto()  # what was loaded or checked may have changed
    TOLD_TO_ARM = enum.auto()
    LAUNCHED = enum.auto()
    LAUNCHED_EARLIER = enum.auto()

    ON_MISSION = enum.auto()
    HOVERS = enum.auto()  # where the bridge holds it
    RETURNS = enum.auto()
    TAKEN_OVER = enum.auto()
    MISSION_IN_DOUBT = enum.auto()
    DISARMED = enum.auto()

    FOUND_HOLDING = enum.auto()
    MUST_STOP = enum.auto()
    ORDER_IGNORED = enum.auto()
    NO_NEED_TO_STOP = enum.auto()
    MUST_WAIT = enum.auto()
    WAY_CHOSEN = enum.auto()
    TRIED_ENOUGH = enum.auto()


# Most stages in the air end with a look at the vehicle, which may show any of these.
_SEEN = {
    Event.ON_MISSION: Stage.FLYING,
    Event.HOVERS: Stage.HOLDING,
    Event.RETURNS: Stage.IN_RETURN,
    Event.TAKEN_OVER: Stage.OVERRIDDEN,
    Event.MISSION_IN_DOUBT: Stage.READING,
    Event.DISARMED: Stage.LANDED,
}

TRANSITIONS: dict[Stage, dict[Event, Stage]] = {
    Stage.IDLE: {
        Event.SORTIE_AHEAD: Stage.ON_PAD,
        Event.NOTHING_AHEAD: Stage.ENDED,
        Event.ARMED_BY_OTHERS: Stage.UNMANAGED,
        Event.DONE: Stage.IDLE,
    },
    Stage.UNMANAGED: {Event.DISARMED: Stage.IDLE},
    Stage.ENDED: {Event.SORTIE_AHEAD: Stage.IDLE},
    Stage.ON_PAD: {
        Event.DONE: Stage.LOADING,
        Event.UNHEARD: Stage.ON_PAD,
        Event.WITHDRAWN: Stage.IDLE,
        Event.ARMED_BY_OTHERS: Stage.IDLE,
        Event.TOLD_TO_ARM: Stage.CONFIRMING,
        Event.LAUNCHED: Stage.TAKING_OFF,
        Event.LAUNCHED_EARLIER: Stage.RECONNECTING,
    },
    Stage.LOADING: {Event.DONE: Stage.WAITING, Event.FAULT: Stage.FAULTY},
    Stage.WAITING: {
        Event.DONE: Stage.ARMING,
        Event.OUT_OF_DATE: Stage.ON_PAD,
        Event.FAULT: Stage.FAULTY,
    },
    Stage.ARMING: {Event.DONE: Stage.ON_PAD, Event.FAULT: Stage.FAULTY},
    Stage.CONFIRMING: {
        Event.DONE: Stage.ON_PAD,
        Event.UNHEARD: Stage.CONFIRMING,
        Event.FAULT: Stage.FAULTY,
    },
    Stage.FAULTY: {Event.DONE: Stage.ON_PAD},
    Stage.TAKING_OFF: _SEEN,
    Stage.RECONNECTING: _SEEN | {Event.FOUND_HOLDING: Stage.REGROUPING},
    Stage.REGROUPING: _SEEN,
    Stage.READING: _SEEN,
    Stage.FLYING: _SEEN | {Event.MUST_STOP: Stage.STOPPING},
    Stage.STOPPING: _SEEN | {Event.ORDER_IGNORED: Stage.UNHEEDING},
    Stage.UNHEEDING: _SEEN
    | {Event.ORDER_IGNORED: Stage.UNHEEDING, Event.NO_NEED_TO_STOP: Stage.FLYING},
    Stage.HOLDING: _SEEN
    | {
        Event.WAY_CHOSEN: Stage.UPLOADING,
        Event.MUST_WAIT: Stage.PREPARING,
        Event.FAULT: Stage.STUCK,
    },
    Stage.PREPARING: _SEEN | {Event.FAULT: Stage.STUCK},
    Stage.UPLOADING: _SEEN | {Event.DONE: Stage.RESUMING, Event.FAULT: Stage.STUCK},
    Stage.RESUMING: _SEEN | {Event.FAULT: Stage.STUCK},
    Stage.STUCK: _SEEN | {Event.TRIED_ENOUGH: Stage.MAKING_DO},
    Stage.MAKING_DO: _SEEN,
    Stage.IN_RETURN: _SEEN,
    Stage.OVERRIDDEN: _SEEN,
    Stage.LANDED: {Event.DONE: Stage.IDLE},
}
