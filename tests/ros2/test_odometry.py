"""Odometry on a model car, against the motion capture in its bag, which rosbags reads."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
from geometry import seconds
from rosbags.highlevel import AnyReader


def test_the_model_car_follows_its_motion_capture(lidar: Path, tmp_path: Path) -> None:
    bag = Path(os.environ["CLEARWAY_DATA"]) / "awkward" / "model_car_two_laps.bag"
    run = subprocess.run(
        [lidar, bag, "--out", tmp_path], check=True, capture_output=True, text=True
    )
    assert "yaw" not in run.stderr
    with AnyReader([bag]) as reader:
        topics = [found for found in reader.connections if found.topic == "/mocap_pose"]
        poses = [reader.deserialize(data, c.msgtype) for c, _, data in reader.messages(topics)]
    times = [seconds(pose.header) for pose in poses]
    frames = [json.loads(line) for line in (tmp_path / "frames.jsonl").read_text().splitlines()]
    frames = [frame for frame in frames if frame["t"] > times[0]]

    # Positions are complex numbers. The paths are laid over each other by the best turn and shift,
    # as for the absolute trajectory error: the capture's own heading is 4.5° off its travel.
    captured = [complex(pose.pose.position.x, pose.pose.position.y) for pose in poses]
    truth = np.interp([frame["t"] for frame in frames], times, captured)
    ours = np.array([complex(frame["pose"]["x"], frame["pose"]["y"]) for frame in frames])
    truth, ours = truth - truth.mean(), ours - ours.mean()
    error = np.sqrt(
        np.mean(np.abs(ours * np.exp(1j * np.angle(np.vdot(ours, truth))) - truth) ** 2)
    )
    print(f"model car: {error:.3f} m RMS")
    assert error < 0.15
