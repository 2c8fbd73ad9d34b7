"""A robot on real ROS 2 and Fast DDS. It prints each command that it gets as a line of JSON.

It runs in an environment of its own, that of .ci/requirements-ros.txt, which has no tf2_msgs.
"""

import argparse
import json
import math
import socket
import time
from functools import partial
from typing import Any

import numpy as np
import rclpy
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Twist, TwistStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan, PointCloud2, PointField

ROOM = np.array([[-3.0, -2.5], [9.0, 3.5]])
ANGLES = np.linspace(-math.pi, math.pi, 360, endpoint=False)
HEIGHT = 0.4
LIFETIME = 150


def wall_ranges(x: float) -> Any:
    directions = np.stack([np.cos(ANGLES), np.sin(ANGLES) + 1e-12], axis=1)
    return ((np.where(directions > 0, ROOM[1], ROOM[0]) - [x, 0]) / directions).min(axis=1)


def laser_scan(x: float) -> Any:
    step, ranges = ANGLES[1] - ANGLES[0], wall_ranges(x).tolist()
    return LaserScan(angle_min=-math.pi, angle_increment=step, range_max=20.0, ranges=ranges)


def point_cloud(x: float) -> Any:
    """In the vehicle's frame, on the floor. At 69 kB it travels in fragments."""
    slopes = np.tan(np.radians(np.arange(-64.5, 12, 5)))[:, None]
    reach = np.minimum(wall_ranges(x), np.where(slopes < 0, -HEIGHT / slopes, np.inf))
    points = np.stack([reach * np.cos(ANGLES), reach * np.sin(ANGLES), reach * slopes + HEIGHT], -1)
    fields = [PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("xyz")]
    data = points.astype("<f4").tobytes()
    return PointCloud2(height=1, width=reach.size, fields=fields, point_step=12, data=data)


def report_command(topic: str, message: Any) -> None:
    twist, header = getattr(message, "twist", message), getattr(message, "header", None)
    age = header and time.time() - header.stamp.sec - header.stamp.nanosec * 1e-9
    line = {"topic": topic, "speed": twist.linear.x, "turn": twist.angular.z, "age": age}
    print(json.dumps(line), flush=True)


def report_map(grid: Any) -> None:
    rows, columns = np.nonzero(np.reshape(grid.data, (grid.info.height, -1)) == 100)
    corner = grid.info.origin.position
    cells = (np.stack([columns, rows], 1) + 0.5) * grid.info.resolution + [corner.x, corner.y]
    off = np.abs(cells[:, None] - ROOM).min(axis=(1, 2)).max(initial=0)
    print(json.dumps({"topic": "/clearway/map", "cells": len(cells), "off": off}), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("topics", nargs="*", help="to take commands on")
    parser.add_argument("--stamped", action="store_true", help="take TwistStamped")
    parser.add_argument("--cloud", action="store_true", help="publish PointCloud2")
    parser.add_argument("--map", action="store_true", help="report the maps too")
    parser.add_argument("--since-boot", action="store_true", help="stamp from 1000 s")
    parser.add_argument("--placeholder", action="store_true", help="move, but not in the odometry")
    options = parser.parse_args()
    assert [name for _, name in socket.if_nameindex()] == ["lo"]

    rclpy.init()
    assert rclpy.get_rmw_implementation_identifier() == "rmw_fastrtps_cpp"
    node = rclpy.create_node("robot")
    kind, take_scan = (PointCloud2, point_cloud) if options.cloud else (LaserScan, laser_scan)
    scans = node.create_publisher(kind, "/scan", qos_profile_sensor_data)
    wheels = node.create_publisher(Odometry, "/odom", 10)
    for topic in options.topics:
        command = TwistStamped if options.stamped else Twist
        node.create_subscription(command, topic, partial(report_command, topic), 100)
    if options.map:
        node.create_subscription(OccupancyGrid, "/clearway/map", report_map, 1)
    start = time.time()

    def tick() -> None:
        elapsed = time.time() - start
        seconds, fraction = divmod(elapsed + (1000 if options.since_boot else start), 1)
        scan, odometry = take_scan(math.sin(elapsed / 2) if options.placeholder else 0), Odometry()
        scan.header.stamp = odometry.header.stamp = Time(
            sec=int(seconds), nanosec=int(fraction * 1e9)
        )
        scan.header.frame_id = odometry.child_frame_id = "base_link"
        odometry.header.frame_id = "odom"
        wheels.publish(odometry)
        scans.publish(scan)

    node.create_timer(0.1, tick)
    while time.time() - start < LIFETIME:
        rclpy.spin_once(node, timeout_sec=0.1)


if __name__ == "__main__":
    main()
