"""A Kalman prediction and update in f64, beside kfilter and Eigen, on a real car's path."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from harness import Row, data, native, require, run_json, rust, scratch, turn_about


def write_positions() -> Path:
    """The ground positions of the longest-labelled car of KITTI tracking sequence 0008."""
    cars: dict[str, list[str]] = {}
    for line in data("kitti-tracking/training/label_02/0008.txt").read_text().splitlines():
        fields = line.split()
        if fields[2] == "Car":
            cars.setdefault(fields[1], []).append(f"{fields[13]} {fields[15]}\n")
    path = scratch("tracking-positions.txt")
    longest = max(cars.values(), key=len)
    path.write_text("".join(longest))
    return path


def compare(states: int, positions: Path) -> Iterator[Row]:
    """The rows for one size of state."""
    means: dict[str, list[float]] = {}

    def time(side: str) -> float:
        if side == "Eigen":
            result = run_json(native("kalman", "-I/usr/include/eigen3"), states, positions)
        else:
            result = run_json(rust("tracking"), side, states, positions)
        means[side] = result["mean"]
        return float(result["seconds"])

    sides = ["kalman", "kfilter", "Eigen", "batch", "unscented", "kfilter-unscented"]
    seconds = dict(zip(sides, turn_about(*(partial(time, side) for side in sides)), strict=True))
    faster = min("kfilter", "Eigen", key=seconds.__getitem__)
    for work, ours, peer, target in [
        ("Kalman predict + update", "kalman", faster, 1.5),
        ("the same, in a batch of 256", "batch", faster, 6.0),
        ("unscented predict + update", "unscented", "kfilter-unscented", 1.2),
    ]:
        error = max(abs(a - b) for a, b in zip(means[ours], means[peer], strict=True))
        agreement = require(error < 1e-9, f"last mean within {error:.0e}")
        name = peer.removesuffix("-unscented")
        yield Row(f"{work}, {states}/2, f64", name, seconds[ours], seconds[peer], target, agreement)


def rows() -> Iterator[Row]:
    positions = write_positions()
    for states in (4, 6):
        yield from compare(states, positions)
