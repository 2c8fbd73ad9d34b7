"""Writes the small bags in this folder with other people's writers: rosbags, mcap and SQLite.

In each, a robot is at x = t / 2 with yaw t / 5, where t counts from START. Its poses are stamped
every 0.1 s and logged 0.25 s late. Ten scans are stamped between them, 0.2 s apart.
Those on /late are logged at once, as if stamped at the end of their 0.08 s sweep.
"""

import math
import shutil
import sqlite3
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import zstandard
from mcap.writer import CompressionType
from mcap.writer import Writer as McapWriter
from rosbags.rosbag1 import Writer as Rosbag1Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

HERE = Path(__file__).resolve().parent
START = 1000.0
TF = "tf2_msgs/msg/TFMessage"
ROS1, ROS2 = get_typestore(Stores.ROS1_NOETIC), get_typestore(Stores.ROS2_HUMBLE)
ROS1.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", TF))
Entry = tuple[float, str, Any]


class Robot:
    """Makes the robot's messages for one version of ROS."""

    def __init__(self, store: Any) -> None:
        self.store = store

    def make(self, name: str, *fields: Any) -> Any:
        return self.store.types[name.replace("/", "/msg/")](*fields)

    def header(self, t: float, frame: str) -> Any:
        stamp = self.make("builtin_interfaces/Time", *divmod(nanoseconds(t), 10**9))
        return self.make("std_msgs/Header", *([0] if self.store is ROS1 else []), stamp, frame)

    def rotation(self, yaw: float) -> Any:
        return self.make("geometry_msgs/Quaternion", 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))

    def tf(self, t: float, frames: tuple[str, str], x: float, z: float, yaw: float) -> Any:
        position = self.make("geometry_msgs/Vector3", x, 0, z)
        pose = self.make("geometry_msgs/Transform", position, self.rotation(yaw))
        edge = self.make(
            "geometry_msgs/TransformStamped", self.header(t, frames[0]), frames[1], pose
        )
        return self.make("tf2_msgs/TFMessage", [edge])

    def odometry(self, t: float) -> Any:
        position = self.make("geometry_msgs/Point", t / 2, 0, 0)
        pose = self.make("geometry_msgs/Pose", position, self.rotation(t / 5))
        zero = self.make("geometry_msgs/Vector3", 0, 0, 0)
        twist = self.make("geometry_msgs/Twist", zero, zero)
        return self.make(
            "nav_msgs/Odometry",
            self.header(t, "odom"),
            "base_link",
            self.make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36)),
            self.make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36)),
        )

    def scan(self, t: float, frame: str) -> Any:
        """Beams 45° apart, clockwise from straight ahead."""
        ranges = np.array([1, math.inf, 2, math.nan, 0, -math.inf, 11, 0.05], np.float32)
        geometry = (0, -7 * math.pi / 4, -math.pi / 4, 0.01, 0.2, 0.1, 10)
        return self.make(
            "sensor_msgs/LaserScan", self.header(t, frame), *geometry, ranges, ranges[:0]
        )

    def cloud(self, t: float, frame: str) -> Any:
        """Big-endian doubles in the order z, y, x, with Unix times, in two padded rows."""
        layout = [("z", 0, 8), ("y", 8, 8), ("x", 16, 8), ("timestamp", 24, 8), ("ring", 32, 4)]
        fields = [self.make("sensor_msgs/PointField", *field, 1) for field in layout]
        points = [(3, 2, 1), (0, 0, 0), (math.nan, 0, 0), (6, 5, 4)]
        packed = [struct.pack(">4dH2x", *p, START + t + k / 100, k) for k, p in enumerate(points)]
        rows = b"".join(packed[k] + packed[k + 1] + bytes(8) for k in (0, 2))
        shape = (2, 2, fields, True, 36, 80, np.frombuffer(rows, np.uint8), False)
        return self.make("sensor_msgs/PointCloud2", self.header(t, frame), *shape)

    def entries(self, topics: list[str]) -> list[Entry]:
        """Log time, topic and message, in the order logged."""
        return sorted((e for e in self.everything() if e[1] in topics), key=lambda e: e[0])

    def everything(self) -> Iterator[Entry]:
        yield 0.3, "/tf_static", self.tf(0, ("base_link", "front"), 0.2, 0.3, 0)
        yield 0.3, "/tf_static", self.tf(0, ("base_link", "rear"), -0.2, 0.3, math.pi)
        for t in (k / 10 for k in range(21)):
            yield t + 0.25, "/tf", self.tf(t, ("odom", "base_link"), t / 2, 0, t / 5)
            yield t + 0.25, "/odom", self.odometry(t)
        for t in (0.03 + k / 5 for k in range(10)):
            yield t + 0.09, "/front", self.scan(t, "/front")
            yield t + 0.1, "/rear", self.scan(t, "rear")
            yield t + 0.002, "/late", self.scan(t, "front")
            yield t, "/points", self.cloud(t, "front")


def nanoseconds(t: float) -> int:
    return round((START + t) * 1e9)


def write_rosbag1(path: Path, entries: list[Entry], *, packed: bool) -> None:
    path.unlink(missing_ok=True)
    writer = Rosbag1Writer(path)
    if packed:
        writer.set_compression(Rosbag1Writer.CompressionFormat.LZ4)
    writer.chunk_threshold = 1500
    with writer:
        kinds = {topic: message.__msgtype__ for _, topic, message in entries}
        ids = {t: writer.add_connection(t, k, msgdef="-", md5sum="*") for t, k in kinds.items()}
        for t, topic, message in entries:
            writer.write(ids[topic], nanoseconds(t), ROS1.serialize_ros1(message, kinds[topic]))


def write_mcap(path: Path, entries: list[Entry], *, packed: bool) -> None:
    with path.open("wb") as file:
        writer: Any = McapWriter(
            file, chunk_size=4000, compression=CompressionType.ZSTD, use_chunking=packed
        )
        writer.start("ros2", "")
        kinds = {topic: message.__msgtype__ for _, topic, message in entries}
        schemas = {topic: writer.register_schema(k, "ros2msg", b"") for topic, k in kinds.items()}
        ids = {topic: writer.register_channel(topic, "cdr", s) for topic, s in schemas.items()}
        for t, topic, message in entries:
            data = bytes(ROS2.serialize_cdr(message, kinds[topic], little_endian=False))
            writer.add_message(ids[topic], nanoseconds(t), data, nanoseconds(t))
        writer.finish()


def write_db3(path: Path, entries: list[Entry], *, packed: bool) -> sqlite3.Connection:
    """Leaves the database open, with its second half still in the write-ahead log."""
    database = sqlite3.connect(path)
    database.executescript(
        "PRAGMA page_size = 512; PRAGMA journal_mode = WAL;"
        "CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);"
        "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data);"
    )
    kinds = {topic: message.__msgtype__ for _, topic, message in entries}
    database.executemany("INSERT INTO topics VALUES(NULL, ?, ?, 'cdr')", kinds.items())
    for index, (t, topic, message) in enumerate(entries):
        data = bytes(ROS2.serialize_cdr(message, kinds[topic]))
        row = (
            list(kinds).index(topic) + 1,
            nanoseconds(t),
            zstandard.compress(data) if packed else data,
        )
        database.execute("INSERT INTO messages VALUES(NULL, ?, ?, ?)", row)
        if index == len(entries) // 2:
            database.commit()
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    database.commit()
    return database


def main() -> None:
    ros1, ros2 = Robot(ROS1), Robot(ROS2)
    write_rosbag1(HERE / "lz4.bag", ros1.entries(["/front", "/tf", "/tf_static"]), packed=True)
    write_rosbag1(
        HERE / "plain.bag", ros1.entries(["/points", "/late", "/tf", "/tf_static"]), packed=False
    )
    write_mcap(
        HERE / "odometry.mcap", ros2.entries(["/points", "/odom", "/tf_static"]), packed=True
    )
    write_mcap(
        HERE / "plain.mcap", ros2.entries(["/front", "/points", "/tf", "/tf_static"]), packed=False
    )

    for name in ("split", "interrupted"):
        shutil.rmtree(HERE / name, ignore_errors=True)
        (HERE / name).mkdir()
    both = ros2.entries(["/front", "/rear", "/tf", "/tf_static"])
    write_db3(HERE / "split/run_9.db3", both[:20], packed=True).close()
    write_db3(HERE / "split/run_10.db3", both[20:], packed=True).close()

    scratch = HERE / "scratch.db3"
    database = write_db3(scratch, ros2.entries(["/front", "/odom", "/tf_static"]), packed=False)
    for ending in ("", "-wal"):
        shutil.copy(f"{scratch}{ending}", HERE / f"interrupted/run.db3{ending}")
    database.close()
    (HERE / "whole.db3.zstd").write_bytes(zstandard.compress(scratch.read_bytes()))
    scratch.unlink()


if __name__ == "__main__":
    main()
