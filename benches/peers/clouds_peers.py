"""Written clouds, opened in Open3D."""

import statistics
import time
from collections.abc import Iterator

import numpy as np
import open3d as o3d
from harness import Row, data, require, run_json, rust, scratch


def row(name: str, source: str, as_text: bool) -> Row:
    """Both of Open3D's readers open both files. Times are the processor's."""
    output = scratch("clouds")
    ours = run_json(rust("clouds"), data(source), output)["seconds"]
    expected, error = np.fromfile(f"{output}.xyz", "<f8").reshape(-1, 3), 0.0
    for path in (output.with_suffix(".ply"), output.with_suffix(".pcd")):
        cloud = o3d.t.io.read_point_cloud(path)
        for points in (cloud.point.positions.numpy(), o3d.io.read_point_cloud(path).points):
            require(len(points) == len(expected), f"{path} has {len(points)} points")
            error = max(error, np.abs(np.asarray(points) - expected).max())
    times = []
    for _ in range(11):
        start = time.process_time()
        o3d.t.io.write_point_cloud(scratch("clouds-theirs.pcd"), cloud, write_ascii=as_text)
        times.append(time.process_time() - start)
    finding = f"it opens our PCD and PLY: {len(expected):,} points within {error:.0e} m"
    theirs = statistics.median(times)
    return Row(f"writing PCD, {name}", "Open3D", ours, theirs, 1, require(error < 1e-4, finding))


def rows() -> Iterator[Row]:
    yield row("a VLP-16 turn with rings and times", "velodyne/vlp16-indoor-payloads.bin", False)
    yield row("an airborne scan in UTM, as text", "clouds/airborne-utm-compressed.pcd", True)
