"""A robot that creeps through a room, as a Cyclone DDS publisher. The tests start it."""

import math
import socket
import sys
import time

import numpy as np
from cyclonedds.domain import DomainParticipant
from dds import LATCHED, RELIABLE, SENSOR_DATA, drain, make, reader, writer
from geometry import matrix

DOMAIN = 7
ROOM = np.array([[7.0, 18.0], [16.0, 24.0]])
FLOOR_TO_LASER = 0.5
MOUNTING = (0.1, 0.0, math.pi / 2)
SPEED = 0.02
LIFETIME = 120


def pose(elapsed):
    """Of base_link in odom."""
    return 10 + SPEED * elapsed * math.cos(0.3), 20 + SPEED * elapsed * math.sin(0.3), 0.3


def wall_ranges(elapsed, angles):
    laser = matrix(*pose(elapsed)) @ matrix(*MOUNTING)
    directions = (laser[:2, :2] @ [np.cos(angles), np.sin(angles)]).T
    return ((np.where(directions > 0, ROOM[1], ROOM[0]) - laser[:2, 2]) / directions).min(axis=1)


def header(stamp, frame):
    stamp = make("builtin_interfaces/Time", int(stamp), int(stamp % 1 * 1e9))
    return make("std_msgs/Header", stamp, frame)


def rotation(angle):
    return make("geometry_msgs/Quaternion", 0.0, 0.0, math.sin(angle / 2), math.cos(angle / 2))


def tf(stamp, parent, child, x, y, angle, z=0.0):
    shift = make("geometry_msgs/Vector3", x, y, z)
    transform = make("geometry_msgs/Transform", shift, rotation(angle))
    stamped = make("geometry_msgs/TransformStamped", header(stamp, parent), child, transform)
    return make("tf2_msgs/TFMessage", [stamped])


def odometry(stamp, x, y, angle):
    place = make("geometry_msgs/Pose", make("geometry_msgs/Point", x, y, 0.0), rotation(angle))
    place = make("geometry_msgs/PoseWithCovariance", place, [0.0] * 36)
    zero = make("geometry_msgs/Vector3", 0.0, 0.0, 0.0)
    twist = make("geometry_msgs/Twist", zero, zero)
    twist = make("geometry_msgs/TwistWithCovariance", twist, [0.0] * 36)
    return make("nav_msgs/Odometry", header(stamp, "odom"), "base_link", place, twist)


def laser_scan(stamp, elapsed):
    angles = np.linspace(-math.pi, math.pi, 720, endpoint=False)
    limits = [angles[0], angles[-1], angles[1] - angles[0], 0.0, 0.1, 0.1, 12.0]
    ranges = wall_ranges(elapsed, angles).tolist()
    return make("sensor_msgs/LaserScan", header(stamp, "laser"), *limits, ranges, [])


def point_cloud(stamp, elapsed):
    """138 kB, so it travels in fragments."""
    angles = np.linspace(-math.pi, math.pi, 720, endpoint=False)
    slopes = np.tan(np.radians(np.arange(-64.5, 12, 5)))[:, None]
    to_floor = np.where(slopes < 0, -FLOOR_TO_LASER / slopes, np.inf)
    reach = np.minimum(wall_ranges(elapsed, angles), to_floor)
    points = np.stack([reach * np.cos(angles), reach * np.sin(angles), reach * slopes], axis=-1)
    fields = [make("sensor_msgs/PointField", name, 4 * i, 7, 1) for i, name in enumerate("xyz")]
    layout = [len(slopes), len(angles), fields, False, 12, 12 * len(angles)]
    data = points.astype("<f4").tobytes()
    return make("sensor_msgs/PointCloud2", header(stamp, "laser"), *layout, data, True)


def main(scan_type, poses, epoch, trait=""):
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    participant = DomainParticipant(DOMAIN)
    namespace = "/front" if trait == "namespace" else ""
    mounted = "lidar" if trait == "misnamed" else "laser"
    static = writer(participant, f"{namespace}/tf_static", "tf2_msgs/TFMessage", LATCHED)
    # When this process is killed, its subscription stays behind and acknowledges nothing.
    commands = reader(participant, "/cmd_vel", "geometry_msgs/Twist")
    obeyed = writer(participant, "/obeyed", "geometry_msgs/Twist", RELIABLE)
    moving = writer(participant, f"{namespace}/tf", "tf2_msgs/TFMessage", RELIABLE)
    wheels = writer(participant, "/odom", "nav_msgs/Odometry", SENSOR_DATA)
    scans = writer(participant, "/front/scan", f"sensor_msgs/{scan_type}", SENSOR_DATA)
    take_scan = laser_scan if scan_type == "LaserScan" else point_cloud
    # The mounting is sent once: before anyone listens, or after the first scans were heard.
    countdown = 5 if poses == "odometry" else 0
    while (elapsed := time.time() - float(epoch)) < LIFETIME:
        stamp = float(epoch) + elapsed
        if countdown == 0:
            links = tf(0, "base_link", mounted, *MOUNTING, z=FLOOR_TO_LASER)
            links.transforms += tf(0, "base_link", "twin", *MOUNTING, z=FLOOR_TO_LASER).transforms
            static.write(links)
        if countdown <= 0 or scans.get_matched_subscriptions():
            countdown -= 1
        scan = take_scan(stamp, elapsed)
        # No double holds this many nanoseconds exactly.
        scan.header.stamp.nanosec = scan.header.stamp.nanosec // 1000 * 1000 + 1
        scans.write(scan)
        if trait == "twin":
            scan.header.frame_id = "twin"
            scans.write(scan)
        # The pose that places a scan comes after it.
        if poses == "tf":
            moving.write(tf(stamp + 0.01, "odom", "base_link", *pose(elapsed + 0.01)))
        elif poses == "odometry":
            wheels.write(odometry(stamp + 0.01, *pose(elapsed + 0.01)))
        for command in drain(commands):
            obeyed.write(command)
        time.sleep(0.1)


if __name__ == "__main__":
    main(*sys.argv[1:])
