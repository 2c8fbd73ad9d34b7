"""Semi-global matching beside OpenCV's SGBM in its fastest mode, on one thread, in grey."""

from collections.abc import Iterator

import cv2
import numpy as np
from harness import Row, data, median_seconds, require, run_json, rust, scratch, turn_about
from numpy.typing import NDArray

MAX_DISPARITY = 128
BLOCK = 5
SCENES = {
    "cones": (("im2", "im6", "disp2"), 4),
    "teddy": (("im2", "im6", "disp2"), 4),
    "Reindeer": (("view1", "view5", "disp1"), 2),
}


def gray(scene: str, name: str) -> NDArray[np.uint8]:
    """One of a scene's images."""
    path = data(f"stereo/middlebury/{scene}/{name}.png")
    return np.asarray(cv2.imread(str(path), cv2.IMREAD_GRAYSCALE), np.uint8)


def percent_bad(found: NDArray[np.floating], truth: NDArray[np.floating]) -> float:
    """Missing or over 2 px off, in the columns for which OpenCV gives an answer."""
    is_bad = (found <= 0) | (np.abs(found - truth) > 2)
    return float(100 * is_bad[:, MAX_DISPARITY:][truth[:, MAX_DISPARITY:] > 0].mean())


def row(scene: str) -> Row:
    """One Middlebury pair."""
    names, scale = SCENES[scene]
    left, right, stored = (gray(scene, name) for name in names)
    height, width = left.shape
    files = [scratch(f"stereo.{end}") for end in ("left", "right", "out")]
    left.tofile(files[0])
    right.tofile(files[1])
    arguments = (files[0], files[1], width, height, MAX_DISPARITY, files[2])
    peer = cv2.StereoSGBM.create(
        numDisparities=MAX_DISPARITY,
        blockSize=BLOCK,
        P1=8 * BLOCK**2,
        P2=32 * BLOCK**2,
        disp12MaxDiff=1,
        uniquenessRatio=10,
        speckleWindowSize=100,
        speckleRange=2,
        mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY,
    )
    our_time, their_time = turn_about(
        lambda: float(run_json(rust("stereo"), *arguments)["seconds"]),
        lambda: median_seconds(9, lambda: peer.compute(left, right)),
    )
    planes = np.fromfile(files[2], "<f4").reshape(2, height, width)
    truth = stored.astype(np.float64) / scale
    ours, unfilled = (percent_bad(plane, truth) for plane in planes)
    theirs = percent_bad(peer.compute(left, right).astype(np.float64) / 16, truth)
    finding = f"{ours:.1f}% bad pixels ({unfilled:.1f}% with gaps unfilled) against {theirs:.1f}%"
    work = f"Disparity of {scene}, {width} × {height} × {MAX_DISPARITY}"
    return Row(work, "OpenCV SGBM", our_time, their_time, 1, require(ours < theirs, finding))


def rows() -> Iterator[Row]:
    """This feature's lines of the table."""
    cv2.setNumThreads(1)
    yield from map(row, SCENES)
