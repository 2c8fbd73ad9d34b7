"""The whole step beside Patchwork++'s ground removal alone, and on two threads beside one."""

import statistics
import time
from collections.abc import Iterator
from typing import Any

import pypatchworkpp
from harness import Row, data, require, run_json, rust, turn_about
from perception_peers import DRIVE, quietly, read

WARM_UP = 5


def rows() -> Iterator[Row]:
    """Both sides take the drive's scans in order, once each, as they would on a vehicle."""
    scans = [read(path) for path in sorted(data(DRIVE).glob("*.bin"))]
    runs: dict[int, list[dict[str, Any]]] = {1: [], 2: []}
    their_ground: list[int] = []

    def ours(threads: int) -> float:
        runs[threads].append(run_json(rust("pipeline"), "step", data("kitti-drive"), threads))
        return float(runs[threads][-1]["seconds"])

    def theirs() -> float:
        with quietly():
            peer = pypatchworkpp.patchworkpp(pypatchworkpp.Parameters())
        times = []
        their_ground.clear()
        for scan in scans:
            start = time.perf_counter()
            peer.estimateGround(scan)
            times.append(time.perf_counter() - start)
            their_ground.append(len(peer.getGroundIndices()))
        return statistics.median(times[WARM_UP:])

    one, two, peer = turn_about(lambda: ours(1), lambda: ours(2), theirs)
    share = sum(runs[1][0]["ground"]) / sum(their_ground)
    finding = require(abs(share - 1) < 0.1, f"{share:.1%} as many ground points")
    peak = max(run["peak_mb"] for run in runs[1])
    tail = statistics.median(run["p99"] / run["seconds"] for run in runs[1])
    finding += f"; 99th percentile {tail:.2f}× the median; {peak:.0f} MB"
    yield Row("the whole `Pipeline::step`", "Patchwork++, ground alone", one, peer, 1, finding)

    outcomes = {run["outcome"] for run in runs[1] + runs[2]}
    finding = require(len(outcomes) == 1, "identical commands, risks and tracks")
    yield Row("the step on two threads", "itself on one", two, one, 1.5, finding)
