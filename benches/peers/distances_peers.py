"""A distance map updated after every scan, beside starting afresh, and checked against SciPy."""

from collections.abc import Iterator

import numpy as np
from harness import Row, data, require, run_json, rust, scratch
from scipy.ndimage import distance_transform_edt


def row(name: str, source: str, resolution: float, sensor_range: float, reach: float) -> Row:
    """Times are the processor's."""
    output = scratch("distances.out")
    result = run_json(rust("distances"), data(source), resolution, sensor_range, reach, output)
    cells = np.fromfile(output, "<f8").reshape(*reversed(result["box"]), 2)
    exact = np.minimum(distance_transform_edt(cells[..., 0] == 0, sampling=resolution), reach)
    # Nearer the border, we know of obstacles outside the box.
    border = int(np.ceil(reach / resolution))
    inner = (slice(border, -border),) * exact.ndim
    error, near = np.abs(cells[..., 1] - exact)[inner].max(), (exact[inner] < reach).sum()
    finding = f"within {error:.0e} m of SciPy after {result['scans']:,} updates"
    work = f"distances to {reach:g} m after a scan, {name}, {resolution:g} m, {sensor_range:g} m"
    agreement = require(error < 1e-9 and near > 10_000, finding)
    return Row(work, "our own, afresh", result["update"], result["afresh"], 5, agreement)


def rows() -> Iterator[Row]:
    yield row("Freiburg 079", "carmen/freiburg-079-corrected.log.gz", 0.05, 30, 1)
    for sensor_range in (20, 50):
        yield row("KITTI drive", "drives/0013", 0.2, sensor_range, 2)
