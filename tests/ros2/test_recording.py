"""`lidar --record`, read back by rosbags and by mcap-ros2-support."""

import json
import os
import subprocess
from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest
from geometry import cells, parent_from_child, seconds, yaw
from mcap.reader import make_reader
from mcap_ros2.decoder import DecoderFactory
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

STORE = get_typestore(Stores.ROS2_HUMBLE)


def read(path):
    """By topic, decoded with ROS's definitions and not with those in the file."""
    topics = defaultdict(list)
    with AnyReader([path], default_typestore=STORE) as bag:
        for connection, _, data in bag.messages():
            topics[connection.topic].append(STORE.deserialize_cdr(data, connection.msgtype))
    return topics


def record(lidar, folder, *arguments):
    file = folder / "new" / "run.mcap"
    subprocess.run([lidar, *arguments, "--record", file, "--out", folder], check=True, timeout=300)
    frames = [json.loads(line) for line in (folder / "frames.jsonl").read_text().splitlines()]
    return file, read(file), frames


@pytest.fixture(scope="module")
def street(lidar, tmp_path_factory):
    return record(lidar, tmp_path_factory.mktemp("street"), "--frames", "30", "--cmd-vel", "go")


@pytest.mark.parametrize("release", [Stores.ROS2_HUMBLE, Stores.ROS2_JAZZY, Stores.ROS2_KILTED])
def test_the_schemas_are_those_of_ros(street, release):
    with street[0].open("rb") as file:
        schemas = make_reader(file).get_summary().schemas.values()
    assert len(schemas) == 6
    known = get_typestore(release).fielddefs
    for schema in schemas:
        for name, (_, fields) in get_types_from_msg(schema.data.decode(), schema.name).items():
            assert fields == known[name][1]


def test_the_file_can_be_decoded_from_its_own_schemas(street):
    path, topics, _ = street
    with path.open("rb") as file:
        reader = make_reader(file, validate_crcs=True, decoder_factories=[DecoderFactory()])
        assert reader.get_header().profile == "ros2"
        totals = reader.get_summary().statistics
        decoded = reader.iter_decoded_messages(starting_at=totals.message_end_time)
        last = {channel.topic: message for _, channel, _, message in decoded}
    assert totals.message_count == sum(len(messages) for messages in topics.values())
    assert last.keys() == topics.keys()
    assert last["/clearway/map"].data == topics["/clearway/map"][-1].data.tolist()
    assert last["/clearway/status"].data == "brake: the run has ended"


def test_commands_and_poses_match_the_frames(street):
    _, topics, frames = street
    *commands, last = topics["/go"]
    assert (last.linear.x, last.angular.z) == (0, 0)
    for frame, twist, tf in zip(frames, commands, topics["/tf"], strict=True):
        plan, pose, [vehicle] = frame["plan"], frame["pose"], tf.transforms
        assert twist.linear.x == plan["speed"]
        assert twist.angular.z == pytest.approx(plan["speed"] * plan["curvature"])
        assert seconds(vehicle.header) == pytest.approx(frame["t"])
        assert parent_from_child(vehicle)[:2, 2] == pytest.approx([pose["x"], pose["y"]])
    assert any(twist.angular.z for twist in commands)


def test_markers_and_risk_match_the_frames(street):
    _, topics, frames = street
    for frame, tracks in zip(frames, topics["/clearway/tracks"], strict=True):
        eraser, *markers = tracks.markers
        assert eraser.action == eraser.DELETEALL
        drawn = {(marker.ns, marker.id): marker for marker in markers}
        assert len(drawn) == sum(3 if track["moving"] else 1 for track in frame["tracks"])
        for track in frame["tracks"]:
            box = drawn["boxes", track["id"]]
            assert box.type == box.CUBE and min(box.scale.x, box.scale.y, box.scale.z) > 0
            assert (box.pose.position.x, box.pose.position.y) == (track["x"], track["y"])
            assert np.cos(yaw(box.pose.orientation) - track["yaw"]) == pytest.approx(1)
            if track["moving"]:
                tail, tip = drawn["velocities", track["id"]].points
                assert (tip.x - tail.x, tip.y - tail.y) == pytest.approx((track["vx"], track["vy"]))
    assert any(track["moving"] for track in frames[-1]["tracks"])
    peaks = [grid.data.max() for grid in topics["/clearway/risk"]]
    assert 0 < max(peaks) <= 100
    # The figure in the frames also covers the path beyond the map.
    assert all(peaks <= 100 * np.array([frame["risk"]["max"] for frame in frames]) + 0.51)


@pytest.mark.parametrize(("flags", "world"), [([], "odom"), (["--no-poses"], "clearway_odom")])
def test_a_real_bag_is_mapped_in_frames_that_its_own_tf_reaches(lidar, tmp_path, flags, world):
    source = Path(os.environ["CLEARWAY_DATA"]) / "ros" / "turtlebot4-corridor-converted.mcap"
    _, topics, _ = record(lidar, tmp_path, source, "--frames", "60", *flags)
    assert not any("cmd_vel" in topic for topic in topics)
    grid, bag = topics["/clearway/map"][-1], read(source)
    assert grid.header.frame_id == world
    assert set(grid.data) == {-1, 0, 100}

    def transform(messages, parent, child):
        edges = [edge for message in messages for edge in message.transforms]
        edges = [e for e in edges if (e.header.frame_id, e.child_frame_id) == (parent, child)]
        return parent_from_child(min(edges, key=age))

    def age(message):
        return abs(seconds(message.header) - seconds(grid.header))

    if flags:
        world_from_laser = np.linalg.inv(transform(topics["/tf"], "rplidar_link", world))
    else:
        mounting = transform(bag["/tf_static"], "base_link", "rplidar_link")
        world_from_laser = transform(bag["/tf"], world, "base_link") @ mounting
    scan = min(bag["/scan"], key=age)
    near = np.nonzero((scan.ranges > 0.5) & (scan.ranges < 4))[0]
    angles, ranges = scan.angle_min + scan.angle_increment * near, scan.ranges[near]
    hits = world_from_laser @ [ranges * np.cos(angles), ranges * np.sin(angles), np.ones(len(near))]
    gaps = np.linalg.norm(hits[:2].T[:, None] - cells(grid, 100), axis=2).min(axis=1)
    assert len(gaps) > 100 and np.mean(gaps < 0.1) > 0.9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--cmd-vel", "go"], "needs --publish or --record"),
        (["--cmd-vel", "go", "--publish"], "a replay must not drive"),
        (["--record", "."], "cannot write ."),
        (["--record", "a.mcap", "--namespace", "my robot"], "cannot name a ROS topic"),
        (["scan.csv", "--record", "scan.csv"], "would replace the source"),
    ],
)
def test_bad_flags_are_refused_and_nothing_is_written(lidar, tmp_path, arguments, cause):
    (tmp_path / "scan.csv").write_text("1,2,3\n")
    run = subprocess.run(
        [lidar, *arguments], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    [line] = run.stderr.splitlines()
    assert run.returncode == 1 and cause in line
    assert [file.read_text() for file in tmp_path.iterdir()] == ["1,2,3\n"]
