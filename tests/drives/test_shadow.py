"""The `lidar` example on two whole drives on which a person drove and nothing happened."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIDAR = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")) / "debug/examples/lidar"


@pytest.mark.parametrize("flags", [[], ["--no-poses"]], ids=["poses", "odometry"])
@pytest.mark.parametrize(("name", "followed"), [("0013", 0.95), ("0005", 0.85)])
def test_it_does_not_cry_wolf(name, followed, flags, tmp_path):
    drive, frames = Path(os.environ["CLEARWAY_DATA"]) / "drives" / name, tmp_path / "frames.jsonl"
    subprocess.run([LIDAR, drive, *flags, "--out", tmp_path], check=True)
    shadow = [sys.executable, "-B", ROOT / "benches/proving_ground/shadow.py", frames, drive]
    score = json.loads(subprocess.run(shadow, check=True, capture_output=True).stdout)

    assert score["brakes"] == 0
    assert score["alarms"] <= 0.03 * score["scans"]
    assert score["followed"] >= followed * score["sightings"]
    assert score["named"] >= 0.95 * score["followed"]
    assert name != "0013" or score["pedestrians_a_scan"] <= 2
    for plan in (json.loads(line)["plan"] for line in frames.read_text().splitlines()):
        assert plan["cause"] or plan["speed"] == 13.9
