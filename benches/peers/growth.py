"""How the step's time and memory grow with points, objects, cells and the length of the drive."""

import sys

from harness import run_json, rust
from table import duration

BASE = {"columns": 1600, "posts": 60, "cells": 160_000}
TENFOLD = [{**BASE, name: 10 * count} for name, count in BASE.items()]


def main() -> None:
    """The argument, if any, replaces the 100,000 scans of the long drive."""
    print("| points | tracks | cells | step | memory |")
    print("|--:|--:|--:|--:|--:|")
    for scene in [BASE, *TENFOLD]:
        result = run_json(rust("pipeline"), "scene", *scene.values(), 100)
        counts = f"{result['points']:,} | {result['tracks']} | {scene['cells']:,}"
        print(f"| {counts} | {duration(result['seconds'])} | {result['added_mb']:.0f} MB |")

    scans = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
    result = run_json(rust("pipeline"), "scene", 200, 30, 40_000, scans)
    resident = ", ".join(f"{megabytes:.1f}" for megabytes in result["resident_mb"])
    print(f"\nResident MB after each tenth of {scans:,} scans: {resident}")


if __name__ == "__main__":
    main()
