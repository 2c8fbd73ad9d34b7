"""Dempster's rule over 41 tentacles, beside our own cell-by-cell version."""

import statistics
from collections.abc import Iterator

from harness import ROUNDS, Row, data, require, run_json, rust

DRIVE = "kitti-drive/2011_09_26/2011_09_26_drive_0013_sync"


def rows() -> Iterator[Row]:
    """The program times each version in turn, on the last grid of the drive."""
    rounds = [run_json(rust("tentacles"), data(DRIVE), 0.2) for _ in range(ROUNDS)]
    median = {key: statistics.median(result[key] for result in rounds) for key in rounds[0]}
    agreement = require(median["difference"] < 0.01, f"rewards within {median['difference']:.0e}")
    work, ours = "scoring 41 tentacles by Dempster's rule", median["dempster"]
    yield Row(work, "our own cell-by-cell version", ours, median["scalar"], 5, agreement)
    yield Row(work, "our own cell count", ours, median["cell_count"], 0.5, "another rule")
