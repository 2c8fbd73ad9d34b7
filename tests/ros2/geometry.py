"""Reading poses and grids as ROS defines them."""

import numpy as np


def yaw(quaternion):
    x, y, z, w = quaternion.x, quaternion.y, quaternion.z, quaternion.w
    return np.arctan2(2 * (w * z + x * y), 1 - 2 * (y * y + z * z))


def matrix(x, y, angle):
    return np.array(
        [[np.cos(angle), -np.sin(angle), x], [np.sin(angle), np.cos(angle), y], [0, 0, 1]]
    )


def parent_from_child(stamped):
    transform = stamped.transform
    return matrix(transform.translation.x, transform.translation.y, yaw(transform.rotation))


def seconds(header):
    return header.stamp.sec + header.stamp.nanosec * 1e-9


def cells(grid, value):
    """The centres of the cells of an OccupancyGrid that hold `value`."""
    info = grid.info
    assert yaw(info.origin.orientation) == 0
    rows, columns = np.nonzero(np.reshape(grid.data, (info.height, info.width)) == value)
    corner = [info.origin.position.x, info.origin.position.y]
    return corner + (np.column_stack([columns, rows]) + 0.5) * info.resolution
