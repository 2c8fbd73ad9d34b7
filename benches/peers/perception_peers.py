"""Ground beside Patchwork++, clustering beside Open3D, and odometry beside KISS-ICP."""

import contextlib
import functools
import os
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import numpy.typing as npt
import open3d
import pypatchworkpp
from harness import Row, data, median_seconds, require, run_json, rust, scratch, turn_about
from kiss_icp.config import load_config
from kiss_icp.kiss_icp import KissICP

GROUND_CLASSES = (40, 44, 48, 49, 60, 72)
VEGETATION = 70
DRIVE = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync/velodyne_points/data"
DRIVE_LENGTH = 27.76


def read(path: Path) -> npt.NDArray[np.float32]:
    """x, y, z and reflectance of a KITTI scan."""
    return np.fromfile(path, np.float32).reshape(-1, 4)


def ours(work: str, scans: list[Path]) -> float:
    """Our median seconds. The results are left in the scratch file named `work`."""
    return float(run_json(rust("perception"), work, scratch(work), *scans)["seconds"])


@contextlib.contextmanager
def quietly() -> Iterator[None]:
    """Keeps what native code prints out of the table."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def ground() -> Row:
    """Both with their defaults, scored on the same labels."""
    folder = data("semantic-kitti/sequences/unknown")
    paths = sorted((folder / "velodyne").glob("*.bin"))
    found: dict[Path, npt.NDArray[np.bool_]] = {}

    def theirs() -> float:
        times = []
        for path in paths:
            scan = read(path)
            with quietly():
                peer = pypatchworkpp.patchworkpp(pypatchworkpp.Parameters())
            peer.estimateGround(scan)
            found[path] = np.isin(np.arange(len(scan)), peer.getGroundIndices())
            times.append(median_seconds(3, functools.partial(peer.estimateGround, scan)))
        return statistics.median(times)

    our_time, their_time = turn_about(lambda: ours("ground", paths), theirs)
    labels = [np.fromfile(folder / "labels" / f"{path.stem}.label", np.uint32) for path in paths]
    classes = np.concatenate(labels) & 0xFFFF
    truth = np.isin(classes, GROUND_CLASSES)[classes != VEGETATION]

    def f1(flags: npt.NDArray[np.bool_]) -> float:
        flags = flags[classes != VEGETATION]
        return float(200 * np.sum(flags & truth) / (np.sum(flags) + np.sum(truth)))

    our_f1 = f1(np.fromfile(scratch("ground"), np.bool_))
    their_f1 = f1(np.concatenate([found[path] for path in paths]))
    finding = require(our_f1 >= their_f1, f"F1 {our_f1:.2f} against {their_f1:.2f}")
    return Row("ground segmentation", "Patchwork++", our_time, their_time, 5, finding)


def cluster() -> Row:
    """The points of one scan that are not ground, thinned beforehand, with a 0.5 m tolerance."""
    paths = [data("semantic-kitti/sequences/unknown/velodyne/000000.bin")]
    ours("cluster", paths)
    result = read(scratch("cluster"))
    cloud = open3d.geometry.PointCloud(open3d.utility.Vector3dVector(result[:, :3].astype(float)))
    dbscan = functools.partial(cloud.cluster_dbscan, eps=0.5, min_points=1)
    open3d.utility.set_max_threads(1)
    our_time, their_time = turn_about(
        lambda: ours("cluster", paths), lambda: median_seconds(3, dbscan)
    )
    our_labels, their_labels = result[:, 3].tolist(), list(dbscan())
    count = len(set(zip(our_labels, their_labels, strict=True)))
    finding = require(
        count == len(set(our_labels)) == len(set(their_labels)),
        f"the same {count} clusters of {len(result):,} points",
    )
    work = "clustering after a 0.2 m voxel filter"
    return Row(work, "Open3D DBSCAN", our_time, their_time, 10, finding)


def odometry() -> Row:
    """Both with their defaults. KITTI's scans are corrected for motion already."""
    paths = sorted(data(DRIVE).glob("*.bin"))
    scans = [read(path)[:, :3].astype(float) for path in paths]
    their_path = np.zeros((len(scans), 3))

    def theirs() -> float:
        config = load_config(None)
        config.data.deskew = False
        config.registration.max_num_threads = 1
        peer, times = KissICP(config), []
        for index, scan in enumerate(scans):
            start = time.perf_counter()
            peer.register_frame(scan, np.array([]))
            times.append(time.perf_counter() - start)
            their_path[index] = peer.last_pose[:3, 3]
        return statistics.median(times)

    our_time, their_time = turn_about(lambda: ours("odometry", paths), theirs)
    our_path = np.fromfile(scratch("odometry"), np.float64).reshape(-1, 3)
    our_length, their_length = (
        float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
        for path in (our_path, their_path)
    )
    apart = float(np.linalg.norm(our_path - their_path, axis=1).max())
    finding = require(
        apart < 0.1 and abs(our_length - DRIVE_LENGTH) < abs(their_length - DRIVE_LENGTH) + 0.03,
        f"{our_length:.2f} m against {their_length:.2f} m (GPS/IMU {DRIVE_LENGTH} m);"
        f" paths within {apart * 100:.0f} cm",
    )
    return Row("odometry, a KITTI scan", "KISS-ICP", our_time, their_time, 2, finding)


def rows() -> Iterator[Row]:
    """The three comparisons."""
    yield ground()
    yield cluster()
    yield odometry()
