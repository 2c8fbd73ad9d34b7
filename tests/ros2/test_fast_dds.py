"""`lidar ros2://` against real ROS 2: rclpy on Fast DDS, in the Python of CLEARWAY_ROS_PYTHON."""

import contextlib
import json
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

DOMAIN = "9"
PATIENCE = 40
Report = dict[str, Any]


class Rig:
    def __init__(self, program: Path, folder: Path) -> None:
        self.program, self.folder = program, folder
        self.log = folder / "robot.jsonl"
        self.children: list[subprocess.Popen[str]] = []

    def start(self, *command: str | Path, **options: Any) -> subprocess.Popen[str]:
        """In a process group of its own, since `timeout` signals all of it."""
        profile = str(Path(__file__).with_name("udp_only.xml"))
        environment = {"ROS_DOMAIN_ID": DOMAIN, "FASTDDS_DEFAULT_PROFILES_FILE": profile}
        environment |= {**os.environ, "ROS_LOG_DIR": str(self.folder), "OMP_NUM_THREADS": "1"}
        child = subprocess.Popen(command, text=True, env=environment, process_group=0, **options)
        self.children.append(child)
        return child

    def start_robot(self, *arguments: str) -> None:
        python = os.environ.get("CLEARWAY_ROS_PYTHON")
        assert python, "CLEARWAY_ROS_PYTHON names a Python with .ci/requirements-ros.txt"
        script = Path(__file__).with_name("fast_robot.py")
        with self.log.open("w") as log:
            self.start(python, "-B", script, *arguments, stdout=log)

    def drive(self, topic: str, *flags: str, under: tuple[str, ...] = ()) -> subprocess.Popen[str]:
        settings = ["--preset", "small-robot", "--threads", "1", "--out", f"{self.folder}{topic}"]
        command = [str(self.program), "ros2://scan?timeout=5", "--cmd-vel", topic, *settings]
        return self.start(*under, *command, *flags, stderr=subprocess.PIPE)

    def heard(self, topic: str) -> list[Report]:
        reports = map(json.loads, self.log.read_text().split("\n")[:-1])
        return [report for report in reports if report["topic"] == topic]

    def wait(self, topic: str, accept: Callable[[Report], bool], count: int = 1) -> None:
        """Until the last `count` reports on `topic` are all accepted."""
        deadline = time.monotonic() + PATIENCE
        while len(last := self.heard(topic)[-count:]) < count or not all(map(accept, last)):
            assert time.monotonic() < deadline, f"{topic} stays at {last}"
            time.sleep(0.03)


@pytest.fixture
def rig(lidar: Path, tmp_path: Path) -> Iterator[Rig]:
    rig = Rig(lidar, tmp_path)
    yield rig
    for child in rig.children:
        if child.poll() is None:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
        print(child.communicate()[1] or "")


def is_driving(command: Report) -> bool:
    return bool(command["speed"] > 0)


def is_zero(command: Report) -> bool:
    return bool(command["speed"] == command["turn"] == 0)


def test_twenty_stops_under_timeout_each_end_in_a_zero_command(rig: Rig) -> None:
    topics = [f"/drive_{number}" for number in range(20)]
    rig.start_robot(*topics)
    for first in range(0, len(topics), 4):
        runs = {t: rig.drive(t, under=("timeout", "100")) for t in topics[first : first + 4]}
        for topic, timeout in runs.items():
            rig.wait(topic, is_driving)
            # This is how its timer tells it that the time is up.
            timeout.send_signal(signal.SIGALRM)
        for topic, timeout in runs.items():
            assert timeout.wait(PATIENCE) == 124
            rig.wait(topic, is_zero)
            assert (rig.folder / topic[1:] / "report.html").exists()
    assert all(is_zero(rig.heard(topic)[-1]) for topic in topics)


def test_every_signal_that_would_end_or_suspend_it_stops_the_robot(rig: Rig) -> None:
    signals = {f"/{s.name}": s for s in (signal.SIGHUP, signal.SIGQUIT, signal.SIGTSTP)}
    rig.start_robot(*signals)
    runs = {topic: rig.drive(topic) for topic in signals}
    for topic, run in runs.items():
        rig.wait(topic, is_driving)
        run.send_signal(signals[topic])
    for topic, run in runs.items():
        assert run.wait(PATIENCE) == 0
        rig.wait(topic, is_zero)


def test_a_cloud_in_the_vehicles_frame_comes_back_as_the_room(rig: Rig) -> None:
    rig.start_robot("/cmd_vel", "--cloud", "--map")
    rig.drive("/cmd_vel")
    rig.wait("/clearway/map", lambda grid: grid["cells"] > 150 and grid["off"] < 0.1, count=3)


@pytest.mark.parametrize(("robot", "flags"), [(["--stamped"], []), ([], ["--stamped"])])
def test_commands_take_the_robots_type_and_clock(
    rig: Rig, robot: list[str], flags: list[str]
) -> None:
    rig.start_robot("/cmd_vel", "--since-boot", *robot)
    run = rig.drive("/cmd_vel", *flags)
    # The sensor's own clock is decades off.
    rig.wait("/cmd_vel", lambda command: is_driving(command) and abs(command["age"] or 0) < 10)
    run.terminate()
    assert run.wait(PATIENCE) == 0
    rig.wait("/cmd_vel", is_zero)


def test_poses_that_the_scans_contradict_hold_the_robot_until_overruled(rig: Rig) -> None:
    rig.start_robot("/held", "/overruled", "--placeholder")
    held, overruled = rig.drive("/held"), rig.drive("/overruled", "--overrule", "poses")
    for run in (held, overruled):
        assert run.stderr and any("contradict the poses" in line for line in run.stderr)
    assert held.stderr and "--overrule poses" in held.stderr.readline()
    rig.wait("/held", is_zero, count=20)
    rig.wait("/overruled", is_driving)
    assert is_zero(rig.heard("/held")[-1])
