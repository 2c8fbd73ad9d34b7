"""Map insertion beside OctoMap and MRPT, and image operations beside OpenCV."""

import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from harness import Row, data, median_seconds, native, require, run_json, rust, scratch, turn_about
from numpy.typing import NDArray

SIDE = 2000
KITTI = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync/velodyne_points/data/0000000010.bin"
MRPT_LIBRARIES = ("maps", "obs", "poses", "math", "serialization", "rtti", "system", "core")
FREE, OCCUPIED = 0, 2
Array = NDArray[Any]


class Side:
    """One side's program, which remembers what it last printed."""

    def __init__(self, program: Path, *arguments: object) -> None:
        self.program, self.arguments = program, arguments
        self.result: dict[str, Any] = {}

    def __call__(self) -> float:
        self.result = run_json(self.program, *self.arguments)
        return float(self.result["seconds"])


def voxel_row(*, discretize: bool) -> Row:
    """With `discretize`, OctoMap casts one ray to each end voxel, as we do."""
    ours = Side(rust("occgrid"), "voxels", data(KITTI), scratch("occgrid.bt"))
    program = native("octomap", "-loctomap", "-loctomath")
    theirs = Side(program, data(KITTI), scratch("occgrid.bt"), int(discretize))
    our_time, their_time = turn_about(ours, theirs)
    occupied, free = theirs.result["occupied"], theirs.result["free"]
    our_bytes, their_bytes = ours.result["bytes"], theirs.result["bytes"]
    finding = (
        f"{occupied:.2%} of occupied and {free:.1%} of free voxels; "
        f"{our_bytes / 1e6:.1f} MB against {their_bytes / 1e6:.1f} MB"
    )
    peer = "OctoMap, one ray to each end voxel" if discretize else "OctoMap"
    agreement = require(occupied >= 0.99 and free >= 0.85, finding)
    return Row("3D insertion, KITTI scan, 0.2 m, 50 m", peer, our_time, their_time, 100, agreement)


def hokuyo_scans() -> Array:
    """The recorded UTM-30LX scan, at 200 poses around a circle."""
    reply = data("serial/hokuyo-utm30lx-scip2.bin").read_bytes().split(b"\n99b\n")[1]
    payload = b"".join(line[:-1] for line in reply.split(b"\n\n")[0].split(b"\n")[1:])
    digits = np.frombuffer(payload, np.uint8).reshape(1081, 2, 3)[:, 0] - 48
    ranges = digits @ np.array([4096, 64, 1]) / 1000
    turns = np.linspace(0.1, 2 * np.pi, 200)
    return np.column_stack([np.cos(turns), np.sin(turns), turns, np.tile(ranges, (200, 1))])


def freiburg_scans() -> Array:
    """Every fifth scan of building 079."""
    with gzip.open(data("carmen/freiburg-079-corrected.log.gz"), "rt") as log:
        lines = [line.split() for line in log if line.startswith("FLASER")][::5]
    return np.array([words[362:365] + words[2:362] for words in lines], float)


def share_beside(cells: Array, others: Array) -> float:
    """The share of `cells` that are on or beside one of `others`."""
    near = cv2.dilate(others.astype(np.uint8), np.ones((3, 3), np.uint8))
    return float(near[cells].mean())


def beam_row(name: str, scans: Array, degrees: float) -> Row:
    """Each of `scans` is x, y, yaw and its ranges."""
    beams = scans.shape[1] - 3
    log, outputs = scratch("occgrid-beams.in"), [scratch(f"occgrid-beams.{n}") for n in (0, 1)]
    np.concatenate([[beams, np.radians(degrees)], scans.ravel()]).astype("<f4").tofile(log)
    includes = [f"-I{path}" for path in Path("/usr/include/mrpt").glob("*/include")]
    libraries = [f"-lmrpt-{library}" for library in MRPT_LIBRARIES]
    our_time, their_time = turn_about(
        Side(rust("occgrid"), "beams", log, outputs[0]),
        Side(native("mrpt", *includes, *libraries), log, outputs[1]),
    )
    ours, theirs = (np.fromfile(path, np.uint8).reshape(SIDE, SIDE) for path in outputs)
    # In MRPT a later beam can erase a hit of the same scan, so it has fewer hits than we do.
    pairs = ((ours, theirs, FREE), (theirs, ours, FREE), (theirs, ours, OCCUPIED))
    share = min(share_beside(a == state, b == state) for a, b, state in pairs)
    agreement = require(share >= 0.99, f"{share:.1%} of free cells and of its hits, within a cell")
    return Row(
        f"2D insertion, {name}, {beams} beams, 5 cm", "MRPT", our_time, their_time, 2, agreement
    )


def our_image_side(work: str) -> Side:
    """Our side of an image operation on the floor plan."""
    return Side(rust("occgrid"), work, scratch("occgrid-image.in"), scratch("occgrid-image.out"))


def our_image() -> Array:
    """What our side last wrote."""
    return np.fromfile(scratch("occgrid-image.out"), "<f4").reshape(SIDE, SIDE)


def distance_row(walls: Array) -> Row:
    """OpenCV measures to the nearest zero."""
    clear, out = 1 - walls, np.empty(walls.shape, np.float32)
    times = turn_about(
        our_image_side("distance"),
        lambda: median_seconds(
            5, lambda: cv2.distanceTransform(clear, cv2.DIST_L2, cv2.DIST_MASK_PRECISE, out)
        ),
    )
    error = float(np.abs(our_image() - out).max())
    agreement = require(error < 1e-3, f"within {error:.0e} cells" if error else "identical")
    return Row("exact distance transform, 2000²", "OpenCV", times[0], times[1], 4, agreement)


def inflation_row(walls: Array) -> Row:
    """The same disc on both sides."""
    disc = (np.hypot(*np.mgrid[-10:11, -10:11]) <= 10).astype(np.uint8)
    out = np.empty_like(walls)
    times = turn_about(
        our_image_side("inflation"), lambda: median_seconds(9, lambda: cv2.dilate(walls, disc, out))
    )
    agreement = require(np.array_equal(our_image(), out), "identical")
    return Row(
        "inflation by 10 cells, 2000², bit-packed", "OpenCV", times[0], times[1], 5, agreement
    )


def regions_row(walls: Array) -> Row:
    """Both sides write a label for every cell. They number the regions in different orders."""
    ours, labels = our_image_side("regions"), np.empty(walls.shape, np.int32)
    times = turn_about(
        ours, lambda: median_seconds(9, lambda: cv2.connectedComponentsWithStats(walls, labels))
    )
    count, _, boxes, centroids = cv2.connectedComponentsWithStats(walls, labels)
    our_labels = our_image().astype(int)
    theirs_for_ours = np.zeros(count, int)
    theirs_for_ours[our_labels] = labels
    statistics = np.column_stack([boxes, centroids + 0.5])[theirs_for_ours[1:]]
    same = np.array_equal(theirs_for_ours[our_labels], labels) and np.allclose(
        statistics, ours.result["statistics"]
    )
    agreement = require(same, f"the same {count - 1} regions")
    return Row(
        "components with statistics, 2000², bit-packed", "OpenCV", times[0], times[1], 5, agreement
    )


def rows() -> Iterator[Row]:
    """The image operations work on the walls of the Stata basement, enlarged."""
    cv2.setNumThreads(1)
    yield voxel_row(discretize=False)
    yield voxel_row(discretize=True)
    yield beam_row("UTM-30LX", hokuyo_scans(), 270)
    yield beam_row("Freiburg 079", freiburg_scans(), 179.5)
    plan = cv2.imread(str(data("maps/stata-basement/basement_fixed.png")), cv2.IMREAD_GRAYSCALE)
    enlarged = cv2.resize(np.asarray(plan), (SIDE, SIDE), interpolation=cv2.INTER_NEAREST)
    walls = (enlarged < 90).astype(np.uint8)
    walls.tofile(scratch("occgrid-image.in"))
    yield distance_row(walls)
    yield inflation_row(walls)
    yield regions_row(walls)
