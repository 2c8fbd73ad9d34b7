"""Build the examples first: `cargo build --features ros2 --example lidar --example inspect`."""

import ctypes
import os
import socket
import subprocess
from pathlib import Path

import pytest

CLONE_NEWNET = 0x40000000


@pytest.fixture(scope="session")
def lidar():
    target = Path(os.environ.get("CARGO_TARGET_DIR", Path(__file__).parents[2] / "target"))
    return os.environ.get("CLEARWAY_LIDAR", target / "debug" / "examples" / "lidar")


@pytest.fixture(scope="session", autouse=True)
def loopback_only():
    """DDS discovery is multicast, so the tests and their children move to a network of their own."""
    if ctypes.CDLL(None, use_errno=True).unshare(CLONE_NEWNET) != 0:
        cause = os.strerror(ctypes.get_errno())
        pytest.exit(f"no network namespace ({cause}): run as root, or under `unshare -r`", 1)
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    subprocess.run(["ip", "link", "set", "lo", "up", "multicast", "on"], check=True)
    for name in [name for name in os.environ if name.startswith("ROS_")]:
        del os.environ[name]
    os.environ["CYCLONEDDS_URI"] = (
        '<General><Interfaces><NetworkInterface name="lo" multicast="true"/></Interfaces></General>'
    )
