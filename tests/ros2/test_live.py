"""`lidar ros2://` between a Cyclone DDS robot and Cyclone DDS subscribers."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import dds
import numpy as np
import pytest
import robot
from cyclonedds.builtin import BuiltinDataReader, BuiltinTopicDcpsPublication
from cyclonedds.domain import DomainParticipant
from dds import drain
from geometry import cells, matrix, parent_from_child, seconds

PATIENCE = 40
SHORT_LEASE = ",<Discovery><LeaseDuration>3s</LeaseDuration></Discovery>"


class Bench:
    def __init__(self, program, folder):
        self.program, self.folder = program, folder
        self.participant = DomainParticipant(robot.DOMAIN)
        self.epoch = time.time()
        self.children = []

    def start(self, *command, **options):
        self.children.append(subprocess.Popen(command, text=True, **options))
        return self.children[-1]

    def start_robot(self, scan_type="LaserScan", poses="tf", trait=""):
        return self.start(sys.executable, robot.__file__, scan_type, poses, str(self.epoch), trait)

    def lidar(self, *arguments, domain=robot.DOMAIN):
        command = [self.program, *arguments, "--preset", "small-robot", "--out", self.folder]
        environment = {**os.environ, "ROS_DOMAIN_ID": str(domain)}
        return self.start(*command, env=environment, stderr=subprocess.PIPE)

    def reader(self, *arguments):
        return dds.reader(self.participant, *arguments)

    def frames(self):
        lines = (self.folder / "frames.jsonl").read_text().splitlines()
        return [json.loads(line) for line in lines]


@pytest.fixture
def bench(lidar, tmp_path):
    bench = Bench(lidar, tmp_path)
    yield bench
    for child in bench.children:
        child.kill()
        print(child.communicate()[1] or "")


def wait(reader, accept=lambda _: True):
    deadline = time.monotonic() + PATIENCE
    while time.monotonic() < deadline:
        for message in reader.take(1):
            if not hasattr(message, "key_sample") and accept(message):
                return message
        time.sleep(0.002)
    pytest.fail("the message never came")


def interrupt(lidar):
    lidar.send_signal(signal.SIGINT)
    assert lidar.wait(PATIENCE) == 0
    return lidar.stderr.read()


def is_zero(twist):
    return not any(getattr(part, axis) for part in (twist.linear, twist.angular) for axis in "xyz")


def assert_on_the_walls(points):
    assert len(points) > 300
    assert np.abs(points[:, None] - robot.ROOM).min(axis=(1, 2)).max() < 0.1


@pytest.mark.parametrize(("scan_type", "poses"), [("LaserScan", "tf"), ("PointCloud2", "odometry")])
def test_the_room_comes_back_as_a_map_in_the_robots_frame(bench, scan_type, poses):
    bench.start_robot(scan_type, poses)
    publications = BuiltinDataReader(bench.participant, BuiltinTopicDcpsPublication)
    lidar = bench.lidar(f"ros2://front/scan?domain={robot.DOMAIN}", domain=3)

    path = wait(bench.reader("/clearway/path", "nav_msgs/Path"), lambda path: path.poses)
    start, now = path.poses[0].pose.position, seconds(path.header)
    assert path.header.frame_id == "odom"
    assert (start.x, start.y) == pytest.approx(robot.pose(now - bench.epoch)[:2], abs=1e-3)
    assert start.z == pytest.approx(0, abs=0.03)
    time.sleep(2)
    maps = bench.reader("/clearway/map", "nav_msgs/OccupancyGrid")
    grid = wait(maps)
    assert seconds(grid.header) > now + 1, "a latecomer was handed an old map"
    assert grid.header.frame_id == "odom"
    assert_on_the_walls(cells(grid, 100))
    risk = wait(bench.reader("/clearway/risk", "nav_msgs/OccupancyGrid"))
    assert len(risk.data) == risk.info.width * risk.info.height > 0
    markers = wait(bench.reader("/clearway/tentacles", "visualization_msgs/MarkerArray")).markers
    assert {"vehicle", "navigable", "chosen"} <= {marker.ns for marker in markers}
    assert wait(bench.reader("/clearway/tracks", "visualization_msgs/MarkerArray")).markers

    offered = {found.type_name for found in drain(publications) if found.topic_name != "rt/obeyed"}
    assert "nav_msgs::msg::dds_::Path_" in offered
    assert not any("Twist" in name for name in offered)
    interrupt(lidar)
    first = bench.frames()[0]["pose"]
    assert (first["source"], first["yaw"]) == ("given", pytest.approx(0.3))


def test_own_odometry_hangs_below_the_sensor(bench):
    bench.start_robot(poses="none")
    bench.lidar("ros2:///front/scan")
    transforms = wait(bench.reader("/tf", "tf2_msgs/TFMessage")).transforms
    edges = {(edge.header.frame_id, edge.child_frame_id): edge for edge in transforms}
    assert edges.keys() == {("laser", "clearway_odom"), ("clearway_odom", "clearway_vehicle")}
    link = edges["laser", "clearway_odom"]
    now = seconds(link.header)
    maps = bench.reader("/clearway/map", "nav_msgs/OccupancyGrid")
    grid = wait(maps, lambda grid: seconds(grid.header) > now + 0.5)
    assert grid.header.frame_id == "clearway_odom"
    # What RViz would do with the robot's own frame as its fixed frame.
    room_from_laser = matrix(*robot.pose(now - bench.epoch)) @ matrix(*robot.MOUNTING)
    room_from_map = room_from_laser @ parent_from_child(link)
    assert_on_the_walls(cells(grid, 100) @ room_from_map[:2, :2].T + room_from_map[:2, 2])


def test_a_publisher_that_goes_away_stops_the_robot_until_it_returns(bench):
    commands = bench.reader("/cmd_vel", "geometry_msgs/Twist")
    status = bench.reader("/clearway/status", "std_msgs/String")
    first = bench.start_robot()
    lidar = bench.lidar("ros2://front/scan", "--cmd-vel", "/cmd_vel")
    assert wait(commands, lambda twist: not is_zero(twist)).linear.x <= 0.6

    first.kill()
    first.wait()
    time.sleep(1.5)
    drain(commands), drain(status)
    assert all(is_zero(wait(commands)) for _ in range(2))
    assert wait(status).data == "brake: stale input"
    # One who joins now is not handed the commands from before.
    latecomer = dds.reader(DomainParticipant(robot.DOMAIN), "/cmd_vel", "geometry_msgs/Twist")
    assert is_zero(wait(latecomer))

    bench.start_robot()
    wait(commands, lambda twist: twist.linear.x > 0)
    assert "brake: stale input" in interrupt(lidar)
    assert is_zero(drain(commands)[-1])
    assert drain(status)[-1].data == "brake: the run has ended"
    stale = "".join("s" if f["plan"]["reason"] == "stale input" else "-" for f in bench.frames())
    assert "-ss" in stale and "ss-" in stale


def test_both_directions_recover_from_an_outage_longer_than_the_lease(bench, monkeypatch):
    monkeypatch.setenv("CYCLONEDDS_URI", os.environ["CYCLONEDDS_URI"] + SHORT_LEASE)
    obeyed = bench.reader("/obeyed", "geometry_msgs/Twist")
    frozen = bench.start_robot()
    lidar = bench.lidar("ros2://front/scan", "--cmd-vel", "/cmd_vel")
    wait(obeyed, lambda twist: twist.linear.x > 0)
    time.sleep(1)

    frozen.send_signal(signal.SIGSTOP)
    time.sleep(8)
    frozen.send_signal(signal.SIGCONT)
    # Commands from before the outage are still in the robot's socket.
    time.sleep(2)
    drain(obeyed)
    wait(obeyed, lambda twist: twist.linear.x > 0)
    assert "repeat or go back" not in interrupt(lidar)
    assert [f for f in bench.frames() if f["points"]][-1]["pose"]["source"] == "given"


def test_a_bystander_that_crashes_does_not_interrupt_the_commands(bench, monkeypatch):
    commands = bench.reader("/cmd_vel", "geometry_msgs/Twist")
    bench.start_robot()
    lidar = bench.lidar("ros2://front/scan?timeout=1", "--cmd-vel", "/cmd_vel")
    first = wait(commands)
    monkeypatch.setenv("CYCLONEDDS_URI", os.environ["CYCLONEDDS_URI"] + SHORT_LEASE)
    joins = f"from cyclonedds.domain import *; p = DomainParticipant({robot.DOMAIN})"
    crashes = "import os, time; time.sleep(1); os._exit(0)"
    bench.start(sys.executable, "-c", f"{joins}; {crashes}").wait()

    # A new participant takes over once the lease has run out.
    received = [first]
    while received[-1].sample_info.publication_handle == first.sample_info.publication_handle:
        assert len(received) < 10 * PATIENCE
        received.append(wait(commands))
    received += [wait(commands) for _ in range(20)]
    assert np.diff([twist.sample_info.source_timestamp for twist in received]).max() < 1e9
    assert not any(is_zero(twist) for twist in received[5:])
    assert interrupt(lidar) == ""


def test_commands_can_be_stamped_and_end_with_zero_at_the_last_frame(bench):
    commands = bench.reader("/drive", "geometry_msgs/TwistStamped")
    bench.start_robot()
    lidar = bench.lidar("ros2://front/scan", "--cmd-vel", "drive", "--stamped", "--frames", "30")
    assert lidar.wait(PATIENCE) == 0
    received = drain(commands)
    assert is_zero(received[-1].twist)
    driven = [command for command in received if not is_zero(command.twist)]
    assert driven
    for command in driven:
        # A command that was slow to come is stamped when it is sent, after its scan.
        plans = [
            f["plan"] for f in bench.frames() if 0 <= seconds(command.header) - f["t"] + 1e-6 < 3
        ]
        sent = pytest.approx((command.twist.linear.x, command.twist.angular.z))
        assert any((plan["speed"], plan["speed"] * plan["curvature"]) == sent for plan in plans)


def test_a_robot_with_tf_in_its_namespace_gets_ours_there_with_its_scans_exact_stamp(bench):
    bench.start_robot(trait="namespace")
    bench.lidar("ros2://front/scan")
    transforms = bench.reader("/front/tf", "tf2_msgs/TFMessage")
    [ours] = wait(transforms, lambda tf: tf.transforms[0].child_frame_id != "base_link").transforms
    assert (ours.header.frame_id, ours.header.stamp.nanosec % 1000) == ("odom", 1)


def test_a_scanner_that_tf_does_not_reach_holds_the_robot(bench):
    commands = bench.reader("/cmd_vel", "geometry_msgs/Twist")
    status = bench.reader("/clearway/status", "std_msgs/String")
    bench.start_robot(trait="misnamed")
    lidar = bench.lidar("ros2://front/scan", "--cmd-vel", "/cmd_vel")
    assert all(is_zero(wait(commands)) for _ in range(15))
    wait(status, lambda message: message.data == "brake: unsafe set-up (mounting)")
    warnings = interrupt(lidar)
    assert "tf does not reach `laser`" in warnings and "--overrule mounting" in warnings


def test_two_scanners_on_one_topic_are_both_read(bench):
    bench.start_robot(trait="twin")
    inspect = Path(bench.program).with_name("inspect")
    command = [
        inspect,
        f"ros2://front/scan?domain={robot.DOMAIN}&timeout=5",
        "--frames=20",
        "--json",
    ]
    summary = json.loads(subprocess.check_output(command, timeout=PATIENCE))
    assert (summary["scanners"], summary["frames_with_pose"]) == (2, 20)
    assert summary["frames_with_estimated_time"] == 0


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("ros2://odom", "/odom carries nav_msgs/msg/Odometry"),
        ("ros2://scan", "nobody publishes /scan in domain 7, but there are scans on /front/scan"),
        ("ros2://front/scan?world_frame=map", "tf does not connect `map`"),
        ("ros2://front/scan?domain=233", "from 0 to 232"),
    ],
)
def test_a_wrong_source_is_explained(bench, source, cause):
    bench.start_robot()
    wait(bench.reader("/front/scan", "sensor_msgs/LaserScan", dds.SENSOR_DATA))
    lidar = bench.lidar(source)
    assert lidar.wait(PATIENCE) == 1
    [line] = lidar.stderr.readlines()
    assert cause in line
