"""Dempster's rule beside NumPy, on grids, and beside py_dempster_shafer, on a small frame."""

from collections.abc import Iterator

import numpy as np
from harness import Row, data, median_seconds, require, run_json, rust, scratch, turn_about
from numpy.typing import NDArray
from pyds import MassFunction

SIDE = 400
SCANS = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync/velodyne_points/data"
Planes = NDArray[np.float32]


def ours(work: str) -> float:
    """Seconds for our side, which reads WORK.in and writes WORK.out."""
    files = [scratch(f"evidential-{work}.{end}") for end in ("in", "out")]
    return float(run_json(rust("evidential"), work, *files)["seconds"])


def degree(x: NDArray[np.floating], y: NDArray[np.floating]) -> NDArray[np.int64]:
    """The whole degree of each direction, from 0 to 359."""
    whole: NDArray[np.int64] = np.floor(np.degrees(np.arctan2(y, x))).astype(np.int64) % 360
    return whole


def scan_planes(name: str) -> Planes:
    """A scan grid at 0.2 m: occupied at high points, free out to each degree's last low point."""
    x, y, z, _ = np.fromfile(data(f"{SCANS}/{name}.bin"), np.float32).reshape(-1, 4).T
    is_high = z > -1.4
    reach = np.zeros(360)
    np.maximum.at(reach, degree(x, y)[~is_high], np.hypot(x, y)[~is_high])
    edges = np.linspace(-40, 40, SIDE + 1)
    hit = np.histogram2d(y[is_high], x[is_high], (edges, edges))[0] > 0
    cell_x, cell_y = np.meshgrid(edges[:-1] + 0.1, edges[:-1] + 0.1)
    crossed = (np.hypot(cell_x, cell_y) < reach[degree(cell_x, cell_y)]) & ~hit
    return np.stack([0.75 * crossed, 0.8 * hit]).astype(np.float32)


def numpy_dempster(first: Planes, second: Planes) -> tuple[Planes, Planes]:
    """The rule through commonalities, which takes the fewest passes over the planes."""
    (free_1, occupied_1), (free_2, occupied_2) = first, second
    maybe_free_1, maybe_free_2 = 1 - occupied_1, 1 - occupied_2
    unknown = (maybe_free_1 - free_1) * (maybe_free_2 - free_2)
    free = maybe_free_1 * maybe_free_2 - unknown
    maybe_occupied = (1 - free_1) * (1 - free_2)
    total = free + maybe_occupied
    return free / total, (maybe_occupied - unknown) / total


def grid_row() -> Row:
    """Two consecutive KITTI scans."""
    first, second = scan_planes("0000000010"), scan_planes("0000000011")
    np.stack([first, second]).astype("<f4").tofile(scratch("evidential-grid.in"))
    our_time, their_time = turn_about(
        lambda: ours("grid"), lambda: median_seconds(300, lambda: numpy_dempster(first, second))
    )
    fused = np.fromfile(scratch("evidential-grid.out"), "<f4").reshape(first.shape)
    error = np.abs(fused - np.stack(numpy_dempster(first, second))).max()
    seen = np.mean(second.any(axis=0))
    agreement = require(error < 1e-6, f"masses within {error:.0e}; the scan sees {seen:.0%}")
    return Row("Dempster fusion of 400² grids", "NumPy, f32", our_time, their_time, 5, agreement)


def frame_row() -> Row:
    """Two seeded mass functions with mass on all 15 non-empty sets."""
    tables = np.pad(np.random.default_rng(4).dirichlet(np.ones(15), 2), ((0, 0), (1, 0)))
    tables.astype("<f8").tofile(scratch("evidential-frame.in"))
    sets = [frozenset(index for index in range(4) if bits >> index & 1) for bits in range(16)]
    first, second = (
        MassFunction(dict(zip(sets[1:], table[1:].tolist(), strict=True))) for table in tables
    )
    our_time, their_time = turn_about(
        lambda: ours("frame"), lambda: median_seconds(1000, lambda: first & second)
    )
    fused = first & second
    error = np.abs(np.fromfile(scratch("evidential-frame.out"), "<f8") - [fused[s] for s in sets])
    agreement = require(error.max() < 1e-14, f"masses within {error.max():.0e}")
    work = "Dempster, 4 hypotheses, all focal sets"
    return Row(work, "py_dempster_shafer", our_time, their_time, 300, agreement)


def rows() -> Iterator[Row]:
    """This crate's lines of the table."""
    yield grid_row()
    yield frame_row()
