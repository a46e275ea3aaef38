"""The stages of one UAV's day, and the one table by which it moves between them.

Each stage is one method in ``control/``. It does its work, and ends with an event.
The operator sees a coarser ``status.State``.
"""

import enum


class UavStage(enum.Enum):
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


class StageEvent(enum.Enum):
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
    StageEvent.ON_MISSION: UavStage.FLYING,
    StageEvent.HOVERS: UavStage.HOLDING,
    StageEvent.RETURNS: UavStage.IN_RETURN,
    StageEvent.TAKEN_OVER: UavStage.OVERRIDDEN,
    StageEvent.MISSION_IN_DOUBT: UavStage.READING,
    StageEvent.DISARMED: UavStage.LANDED,
}

TRANSITIONS: dict[UavStage, dict[StageEvent, UavStage]] = {
    UavStage.IDLE: {
        StageEvent.SORTIE_AHEAD: UavStage.ON_PAD,
        StageEvent.NOTHING_AHEAD: UavStage.ENDED,
        StageEvent.ARMED_BY_OTHERS: UavStage.UNMANAGED,
        StageEvent.DONE: UavStage.IDLE,
    },
    UavStage.UNMANAGED: {StageEvent.DISARMED: UavStage.IDLE},
    UavStage.ENDED: {StageEvent.SORTIE_AHEAD: UavStage.IDLE},
    UavStage.ON_PAD: {
        StageEvent.DONE: UavStage.LOADING,
        StageEvent.UNHEARD: UavStage.ON_PAD,
        StageEvent.WITHDRAWN: UavStage.IDLE,
        StageEvent.ARMED_BY_OTHERS: UavStage.IDLE,
        StageEvent.TOLD_TO_ARM: UavStage.CONFIRMING,
        StageEvent.LAUNCHED: UavStage.TAKING_OFF,
        StageEvent.LAUNCHED_EARLIER: UavStage.RECONNECTING,
    },
    UavStage.LOADING: {StageEvent.DONE: UavStage.WAITING, StageEvent.FAULT: UavStage.FAULTY},
    UavStage.WAITING: {
        StageEvent.DONE: UavStage.ARMING,
        StageEvent.OUT_OF_DATE: UavStage.ON_PAD,
        StageEvent.FAULT: UavStage.FAULTY,
    },
    UavStage.ARMING: {StageEvent.DONE: UavStage.ON_PAD, StageEvent.FAULT: UavStage.FAULTY},
    UavStage.CONFIRMING: {
        StageEvent.DONE: UavStage.ON_PAD,
        StageEvent.UNHEARD: UavStage.CONFIRMING,
        StageEvent.FAULT: UavStage.FAULTY,
    },
    UavStage.FAULTY: {StageEvent.DONE: UavStage.ON_PAD},
    UavStage.TAKING_OFF: _SEEN,
    UavStage.RECONNECTING: _SEEN | {StageEvent.FOUND_HOLDING: UavStage.REGROUPING},
    UavStage.REGROUPING: _SEEN,
    UavStage.READING: _SEEN,
    UavStage.FLYING: _SEEN | {StageEvent.MUST_STOP: UavStage.STOPPING},
    UavStage.STOPPING: _SEEN | {StageEvent.ORDER_IGNORED: UavStage.UNHEEDING},
    UavStage.UNHEEDING: _SEEN
    | {StageEvent.ORDER_IGNORED: UavStage.UNHEEDING, StageEvent.NO_NEED_TO_STOP: UavStage.FLYING},
    UavStage.HOLDING: _SEEN
    | {
        StageEvent.WAY_CHOSEN: UavStage.UPLOADING,
        StageEvent.MUST_WAIT: UavStage.PREPARING,
        StageEvent.FAULT: UavStage.STUCK,
    },
    UavStage.PREPARING: _SEEN | {StageEvent.FAULT: UavStage.STUCK},
    UavStage.UPLOADING: _SEEN
    | {StageEvent.DONE: UavStage.RESUMING, StageEvent.FAULT: UavStage.STUCK},
    UavStage.RESUMING: _SEEN | {StageEvent.FAULT: UavStage.STUCK},
    UavStage.STUCK: _SEEN | {StageEvent.TRIED_ENOUGH: UavStage.MAKING_DO},
    UavStage.MAKING_DO: _SEEN,
    UavStage.IN_RETURN: _SEEN,
    UavStage.OVERRIDDEN: _SEEN,
    UavStage.LANDED: {StageEvent.DONE: UavStage.IDLE},
}
