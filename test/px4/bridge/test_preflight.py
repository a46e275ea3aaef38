"""The firmware, the payload, the distance sensor and the parameters, before arming."""

from dataclasses import replace

import pytest
from support.px4_plans import HOVERING, LANDING, plan_of, sortie
from support.px4_rig import Rig


def alone(uav):
    return plan_of([sortie((0, 0), ("a", 60, 0), uav=uav)], uav=uav)


def with_parameter(**values):
    return lambda vehicle: vehicle.store.parameters.update(values)


FAULTS = [
    (HOVERING, lambda v: setattr(v, "version", (1, 15)), "runs PX4 1.15", "firmware"),
    (HOVERING, lambda v: setattr(v, "version", (1, 18)), "below a path that slopes", "firmware"),
    (HOVERING, lambda v: setattr(v.gripper, "has_driver", False), "no gripper", "payload"),
    (LANDING, lambda v: setattr(v.gripper, "is_enabled", False), "no gripper", "payload"),
    (HOVERING, with_parameter(PD_GRIPPER_TO=8.0), "gripper takes 8 s", "payload"),
    (replace(HOVERING, delivery_method="winch"), lambda v: None, "no winch", "payload"),
    (LANDING, lambda v: setattr(v, "has_distance_sensor", False), "no distance", "distance_sensor"),
    (LANDING, with_parameter(EKF2_RNG_CTRL=0), "EKF2_RNG_CTRL is 0", "distance_sensor"),
    (HOVERING, with_parameter(COM_LOW_BAT_ACT=0), "does more than warn", "low_battery"),
    (HOVERING, with_parameter(COM_LOW_BAT_ACT=4), "never stops the motors", "low_battery"),
    (HOVERING, with_parameter(COM_RCL_EXCEPT=0), "COM_RCL_EXCEPT is 0 and must be 3", "rc_loss"),
    (HOVERING, with_parameter(COM_RCL_EXCEPT=5), "COM_RCL_EXCEPT is 5 and must be 7", "rc_loss"),
    (HOVERING, with_parameter(EKF2_HGT_REF=0), "EKF2_HGT_REF is 0", "height_source"),
    (HOVERING, with_parameter(EKF2_HGT_REF=2), "EKF2_HGT_REF is 2", "height_source"),
    (HOVERING, with_parameter(EKF2_GPS_CTRL=5), "EKF2_GPS_CTRL is 5", "height_source"),
]


@pytest.mark.parametrize(("uav", "spoil", "words", "check"), FAULTS)
@pytest.mark.parametrize("is_waived", [False, True])
def test_a_vehicle_that_fails_a_check_arms_only_if_it_is_waived(
    uav, spoil, words, check, is_waived
):
    with Rig(alone(uav), waived_checks=[check] * is_waived) as rig:
        spoil(rig.vehicles[0])
        rig.until_states("ready" if is_waived else "blocked")
        rig.start_now()
        rig.run(10)
        assert rig.vehicles[0].is_armed == is_waived
        assert is_waived or words in rig.status().message


def test_a_hovering_uav_needs_no_distance_sensor():
    with Rig(alone(HOVERING)) as rig:
        rig.vehicles[0].has_distance_sensor = False
        rig.until_states("ready")
        assert rig.status().message == "waiting for start"


@pytest.mark.parametrize(
    "spoil", [lambda v: setattr(v, "has_distance_sensor", False), with_parameter(RTL_TYPE=0)]
)
def test_a_fault_that_comes_while_it_waits_is_found(spoil):
    with Rig(alone(LANDING)) as rig:
        rig.until_states("ready")
        spoil(rig.vehicles[0])
        rig.until(lambda: rig.states() == ["blocked"], patience_s=70)


def test_replaced_parameters_are_logged_with_their_old_values(tmp_path):
    with Rig(alone(HOVERING), configure_vehicles=True, journal=tmp_path / "j") as rig:
        rig.vehicles[0].store.parameters.update(RTL_TYPE=1, COM_LOW_BAT_ACT=2)
        rig.until_states("ready")
        assert rig.told == ["uav_1: setting RTL_TYPE to 2; it was 1"]
        assert '"name": "RTL_TYPE", "old": 1.0, "new": 2' in rig.journal.read_text()


def test_only_the_missing_bits_of_a_mask_are_set():
    with Rig(alone(HOVERING), configure_vehicles=True) as rig:
        rig.vehicles[0].store.parameters["COM_RCL_EXCEPT"] = 4
        rig.until_states("ready")
        assert rig.vehicles[0].store.parameters["COM_RCL_EXCEPT"] == 7


def test_the_height_source_is_not_written_since_it_needs_a_reboot():
    with Rig(alone(HOVERING), configure_vehicles=True) as rig:
        rig.vehicles[0].store.parameters["EKF2_HGT_REF"] = 0
        rig.until_states("blocked")
        assert "reboot" in rig.status().message and rig.status().codes == ("wrong_set_up",)
        assert rig.vehicles[0].store.parameters["EKF2_HGT_REF"] == 0


def test_nothing_is_written_for_a_plan_beyond_px4s_range():
    with Rig(alone(replace(HOVERING, descent_rate_mps=5)), configure_vehicles=True) as rig:
        parameters = rig.vehicles[0].store.parameters
        parameters["RTL_TYPE"] = 0
        before = dict(parameters)
        rig.until_states("blocked")
        assert "MPC_Z_V_AUTO_DN = 5, and PX4's range is 0.5 to 4" in rig.status().message
        assert parameters == before
