"""Goals and guarded commands from Cyclone DDS. The robot here does not obey, and only creeps."""

import math
import time

import dds
import pytest
import robot
from dds import make
from test_live import PATIENCE, bench, interrupt, is_zero, wait  # noqa: F401


def keep_sending(writer, message, reader, accept):
    """Discovery takes a while, and what is sent before it is lost."""
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        writer.write(message)
        time.sleep(0.1)
        for answer in filter(accept, dds.drain(reader)):
            return answer
    pytest.fail("the answer never came")


def goal(frame, x, y, yaw):
    pose = make("geometry_msgs/Pose", make("geometry_msgs/Point", x, y, 0.0), robot.rotation(yaw))
    return make("geometry_msgs/PoseStamped", robot.header(time.time(), frame), pose)


def twist(speed, yaw_rate):
    parts = [(speed, 0.0, 0.0), (0.0, 0.0, yaw_rate)]
    return make("geometry_msgs/Twist", *(make("geometry_msgs/Vector3", *part) for part in parts))


def test_a_goal_from_rviz_gives_a_route_and_a_turn_on_the_spot(bench):  # noqa: F811
    bench.start_robot()
    lidar = bench.lidar("ros2://front/scan", "--take-goals", "--cmd-vel", "/cmd_vel")
    commands = bench.reader("/cmd_vel", "geometry_msgs/Twist")
    routes = bench.reader("/clearway/route", "nav_msgs/Path")
    goals = dds.writer(bench.participant, "/goal_pose", "geometry_msgs/PoseStamped", dds.RELIABLE)
    assert is_zero(wait(commands))

    route = keep_sending(goals, goal("odom", 8.0, 19.5, 1.0), routes, lambda path: path.poses)
    end = route.poses[-1].pose
    assert route.header.frame_id == "odom"
    assert (end.position.x, end.position.y) == pytest.approx((8.0, 19.5), abs=1e-6)
    assert 2 * math.atan(end.orientation.z / end.orientation.w) == pytest.approx(1.0)
    wait(commands, lambda command: command.linear.x == 0 and command.angular.z != 0)

    keep_sending(goals, goal("map", 8.0, 19.5, 1.0), routes, lambda path: not path.poses)
    assert 'in the frame "map"' in interrupt(lidar)


def test_the_guard_passes_a_safe_twist_and_stops_when_they_cease(bench):  # noqa: F811
    bench.start_robot()
    lidar = bench.lidar("ros2://front/scan", "--guard", "/joystick", "--cmd-vel", "/cmd_vel")
    commands = bench.reader("/cmd_vel", "geometry_msgs/Twist")
    joystick = dds.writer(bench.participant, "/joystick", "geometry_msgs/Twist", dds.RELIABLE)
    assert is_zero(wait(commands))

    passed = keep_sending(joystick, twist(0.3, 0.2), commands, lambda sent: not is_zero(sent))
    assert (passed.linear.x, passed.angular.z) == pytest.approx((0.3, 0.2))
    # The preset's top speed is 0.6 m/s.
    passed = keep_sending(joystick, twist(6.0, 1.0), commands, lambda sent: sent.linear.x > 0.4)
    assert (passed.linear.x, passed.angular.z) == pytest.approx((0.6, 0.1))
    wait(commands, is_zero)
    interrupt(lidar)
