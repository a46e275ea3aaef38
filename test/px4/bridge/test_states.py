"""The table of transitions, the decisions that feed it, and the codes that it shows."""

import pickle

from support.px4_plans import crossing, plan_of, sortie
from support.px4_rig import Rig

from lrsp_planner.px4.bridge.policy import steering
from lrsp_planner.px4.bridge.states import TRANSITIONS, StageEvent, UavStage


def reached_from(stage):
    found, fresh = set(), {stage}
    while fresh:
        fresh = {to for own in fresh for to in TRANSITIONS[own].values()} - found
        found |= fresh
    return found


def test_every_stage_leads_to_every_other_and_every_event_is_used():
    assert all(reached_from(stage) == set(UavStage) for stage in UavStage)
    assert {event for row in TRANSITIONS.values() for event in row} == set(StageEvent)


def test_only_a_uav_that_has_waited_its_turn_is_armed_and_only_a_disarmed_one_has_landed():
    def ways_into(stage):
        rows = TRANSITIONS.items()
        return {(own, event) for own, row in rows for event, to in row.items() if to is stage}

    assert ways_into(UavStage.ARMING) == {(UavStage.WAITING, StageEvent.DONE)}
    assert ways_into(UavStage.WAITING) == {(UavStage.LOADING, StageEvent.DONE)}
    assert {event for _, event in ways_into(UavStage.LANDED)} == {StageEvent.DISARMED}


def test_a_decision_depends_on_its_snapshot_alone_and_changes_nothing():
    with Rig(crossing()) as rig:
        rig.start()
        rig.run(47)
        rig.fleet.abort()
        rig.until(lambda: rig.states()[0] == "holding")
        seen = rig.fleet._dispatcher.pilots[0]._air._snapshot()
        before = pickle.dumps(seen.traffic.forecasts), pickle.dumps(steering.way_on(seen))
        rig.finish()
        assert steering.way_on(seen).choice.routing.is_recall
        assert (pickle.dumps(seen.traffic.forecasts), pickle.dumps(steering.way_on(seen))) == before


def test_each_sentence_has_its_code_and_an_ended_days_outlast_a_restart(tmp_path):
    def codes():
        assert rig.status().codes or not rig.status().message
        return " ".join(rig.status().codes)

    with Rig(plan_of([sortie((0, 0), ("a", 300, 0))]), journal=tmp_path / "journal") as rig:
        rig.until(lambda: rig.fleet.plan and codes() == "needs_start")
        rig.start_now()
        rig.run(10)
        rig.fleet.pause()
        rig.until(lambda: codes() == "paused")
        rig.restart()
        assert rig.fleet.codes == ("restarted", "needs_resume", "plan_warning")
        rig.until_states("holding")
        rig.fleet.abort()
        rig.until(lambda: codes() == "aborted not_delivered")
        rig.restart()
        assert codes() == "aborted not_delivered"
