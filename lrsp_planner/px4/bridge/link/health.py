"""What a vehicle says of its battery and its sensors, and so why a failsafe has acted."""

from lrsp_planner.px4.bridge.link.channels import Message, mavlink

_RECENT_S = 5.0  # between a warning and the failsafe that it explains
_BATTERY_CAUSES = {
    mavlink.MAV_BATTERY_CHARGE_STATE_EMERGENCY: "battery at its emergency level",
    mavlink.MAV_BATTERY_CHARGE_STATE_CRITICAL: "battery at its critical level",
    mavlink.MAV_BATTERY_CHARGE_STATE_FAILED: "battery failed",
    mavlink.MAV_BATTERY_CHARGE_STATE_UNHEALTHY: "battery unhealthy",
}
_SENSOR_CAUSES = {
    mavlink.MAV_SYS_STATUS_SENSOR_XY_POSITION_CONTROL: "position estimate lost",
    mavlink.MAV_SYS_STATUS_SENSOR_MOTOR_OUTPUTS: "motor failure",
    mavlink.MAV_SYS_STATUS_SENSOR_RC_RECEIVER: "remote control lost",
}
UNKNOWN_CAUSE = "cause not reported"


class Health:
    def __init__(self) -> None:
        self.charge_percent: int | None = None  # of its emptiest battery, if it measures that
        self.is_in_failsafe = False
        self._entered_s = 0.0
        self._charge_states: dict[int, int] = {}  # by battery
        self._ailing = 0  # sensors, as bits
        self._warnings: list[tuple[float, str]] = []

    @property
    def failsafe(self) -> str:
        """PX4's heartbeat says only that there is one. The cause is in what else it reports."""
        if not self.is_in_failsafe:
            return ""
        states = self._charge_states.values()
        causes = [
            *(cause for state, cause in _BATTERY_CAUSES.items() if state in states),
            *(text for at_s, text in self._warnings if abs(at_s - self._entered_s) < _RECENT_S),
            *(cause for sensor, cause in _SENSOR_CAUSES.items() if sensor & self._ailing),
        ]
        return causes[0] if causes else UNKNOWN_CAUSE

    def take_heartbeat(self, message: Message, clock_s: float) -> None:
        states = mavlink.MAV_STATE_CRITICAL, mavlink.MAV_STATE_FLIGHT_TERMINATION
        is_armed = message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED
        if not self.is_in_failsafe:
            self._entered_s = clock_s
        self.is_in_failsafe = bool(is_armed) and message.system_status in states

    def take_status(self, message: Message) -> None:
        self.charge_percent = message.battery_remaining if message.battery_remaining >= 0 else None
        enabled = message.onboard_control_sensors_enabled
        self._ailing = enabled & ~message.onboard_control_sensors_health

    def take_battery(self, message: Message) -> None:
        """A battery may seem to recover on the ground, before its failsafe is heard to end."""
        if message.charge_state in _BATTERY_CAUSES or not self.is_in_failsafe:
            self._charge_states[message.id] = message.charge_state

    def take_warning(self, text: str, clock_s: float) -> None:
        oldest_s = (self._entered_s if self.is_in_failsafe else clock_s) - _RECENT_S
        if not text.startswith("Failsafe") and clock_s < oldest_s + 2 * _RECENT_S:
            self._warnings = [*(w for w in self._warnings if w[0] > oldest_s), (clock_s, text)]
