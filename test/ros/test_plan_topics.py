from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from support.ros import Peer, new_namespace
from visualization_msgs.msg import MarkerArray

from lrsp_planner import msg
from lrsp_planner.ros.plan_topics import PlanTopics
from lrsp_planner.ros.topic_names import topic_name


def plan_of(*names, **fields):
    return msg.MissionPlan(schedules=[msg.UavSchedule(id=name) for name in names], **fields)


def test_each_topic_holds_the_path_of_the_uav_that_it_names():
    names = ["uav_1", "uav_2", "../up", "__up", "7", "北", "x" * 300]
    paths = [Path(poses=[PoseStamped()] * count) for count, _ in enumerate(names, 1)]
    with Peer(new_namespace()) as peer:
        topics = PlanTopics(peer.node)
        topics.publish(plan_of(*names), paths, MarkerArray())
        later = plan_of(*names[1:], parked=[msg.ParkedUav(id="uav_9")])
        topics.publish(later, paths[1:], MarkerArray())
        held = [peer.latched(Path, f"paths/{topic_name(name)}") for name in (*names, "uav_9")]
    assert [len(path.poses) for path in held] == [0, 2, 3, 4, 5, 6, 7, 0]
    assert topic_name("uav_2") == "uav_2"


def test_a_large_fleet_gives_the_executor_nothing_more_to_wait_on():
    with Peer(new_namespace()) as peer:
        topics = PlanTopics(peer.node)
        before = len(list(peer.node.waitables))
        topics.publish(plan_of(*(f"uav_{n}" for n in range(1, 21))), [Path()] * 20, MarkerArray())
        assert len(list(peer.node.waitables)) == before
        assert peer.latched(Path, "paths/uav_20") == Path()
