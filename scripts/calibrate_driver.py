"""How far a driven car strays from carrying on, on recorded drives.

Prints, for several time constants with which a turn fades, the mean sideways error; then how often
the 90% intervals of `DriverConfig::default()` hold the true position.
"""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
# The half-width of the 90% interval of Student's t with 4 degrees, in standard deviations.
NINETY = 2.132 / np.sqrt(2)
AHEAD = np.array([10, 20, 30])


def samples(positions: Array, yaws: Array, times: Array) -> list[Array]:
    """Rows of speed, yaw rate, period, and the later positions in the car's frame."""
    rows = []
    for now in range(1, len(positions) - AHEAD[-1]):
        cos, sin, period = np.cos(yaws[now]), np.sin(yaws[now]), times[now] - times[now - 1]
        local = (positions - positions[now]) @ np.array([[cos, -sin], [sin, cos]])
        rates = [-local[now - 1, 0] / period, (yaws[now] - yaws[now - 1]) / period]
        rows.append(np.array([*rates, np.diff(times).mean(), *local[now + AHEAD].ravel()]))
    return rows


def camera_track(file: Path) -> list[Array]:
    """KITTI's camera looks along z, with x to the right."""
    poses = np.loadtxt(file).reshape(-1, 3, 4)
    yaws = np.unwrap(np.arctan2(-poses[:, 0, 2], poses[:, 2, 2]))
    positions = np.column_stack([poses[:, 2, 3], -poses[:, 0, 3]])
    return samples(positions, yaws, np.linspace(0, 0.1 * (len(poses) - 1), len(poses)))


def lidar_track(folder: Path) -> list[Array]:
    poses = np.loadtxt(folder / "poses.txt").reshape(-1, 3, 4)
    yaws = np.unwrap(np.arctan2(poses[:, 1, 0], poses[:, 0, 0]))
    return samples(poses[:, :2, 3], yaws, np.loadtxt(folder / "times.txt"))


def errors(rows: Array, fading: float) -> tuple[Array, Array]:
    """Along and across the expected path, at each time ahead."""
    speed, rate, period = rows[:, :1], rows[:, 1:2], rows[:, 2:3]
    yaws = rate * fading * (1 - np.exp(-(np.arange(AHEAD[-1]) + 0.5) * period / fading))
    steps = (speed * period)[..., None] * np.stack([np.cos(yaws), np.sin(yaws)], axis=-1)
    error = rows[:, 3:].reshape(-1, 3, 2) - np.cumsum(steps, axis=1)[:, AHEAD - 1]
    cos, sin = np.cos(yaws[:, AHEAD - 1]), np.sin(yaws[:, AHEAD - 1])
    return error[..., 0] * cos + error[..., 1] * sin, error[..., 1] * cos - error[..., 0] * sin


def coverage(rows: Array) -> str:
    speed, time = rows[:, :1], AHEAD * rows[:, 2:3]
    under_way = speed / (speed + 0.5)
    along = (0.02 + 0.54 * under_way) * time * (0.3 + 0.7 * time)
    across = (0.07 + 0.3 * abs(speed * rows[:, 1:2])) * under_way * time**2
    held = [abs(e) < NINETY * std for e, std in zip(errors(rows, 3), (along, across), strict=True)]
    shares = [inside.mean(axis=0).round(2) for inside in held]
    return f"{len(rows)} samples; along {shares[0]}, across {shares[1]}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds kitti-tracking/ and drives/")
    data = parser.parse_args().data
    files = sorted(data.glob("kitti-tracking/orbslam3_poses/*/CameraTrajectory.txt"))
    fitted = np.array([row for file in files for row in camera_track(file) if row[0] > 1])
    held_out = np.array(
        [row for drive in data.glob("drives/*/scans") for row in lidar_track(drive)]
    )
    for fading in (1, 2, 3, 5, 100):
        print(f"fading in {fading} s: {abs(errors(fitted, fading)[1]).mean(axis=0).round(2)} m")
    print("fitted:", coverage(fitted))
    print("held out:", coverage(held_out))


if __name__ == "__main__":
    main()
