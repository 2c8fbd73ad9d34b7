"""What every comparison shares: building each side, timing turn about, checking agreement."""

import functools
import json
import os
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent.parent / "target"))
SCRATCH = TARGET / "peers"
ROUNDS = int(os.environ.get("PEERS_ROUNDS", "11"))


@dataclass
class Row:
    """One line of the table. Times are median seconds for the same unit of work."""

    work: str
    peer: str
    ours: float
    theirs: float
    target: float
    agreement: str


def data(relative: str) -> Path:
    """A file or folder of the public data."""
    path = Path(os.environ["CLEARWAY_DATA"]) / relative
    if not path.exists():
        raise FileNotFoundError(path)
    return path


def scratch(name: str) -> Path:
    """Where the two sides can leave inputs and results for each other."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    return SCRATCH / name


def run_json(program: Path, *arguments: object) -> dict[str, Any]:
    """Runs a program whose last line of output is one JSON object."""
    command = [str(program), *map(str, arguments)]
    output = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    result: dict[str, Any] = json.loads(output.splitlines()[-1])
    return result


@functools.cache
def rust(name: str) -> Path:
    """Builds src/bin/NAME.rs with Cargo's default release flags."""
    command = ["cargo", "build", "--quiet", "--release", "--bin", name]
    subprocess.run([*command, "--target-dir", str(TARGET)], check=True, cwd=HERE)
    return TARGET / "release" / name


@functools.cache
def native(name: str, *flags: str) -> Path:
    """Builds native/NAME.cpp as CMake's Release mode would. `flags` name includes and libraries."""
    source, program = HERE / "native" / f"{name}.cpp", scratch(name)
    if not program.exists() or program.stat().st_mtime < source.stat().st_mtime:
        command = ["g++", "-std=c++17", "-O3", "-DNDEBUG", str(source), "-o", str(program)]
        subprocess.run([*command, *flags], check=True)
    return program


def median_seconds(runs: int, work: Callable[[], object]) -> float:
    """The median seconds of `runs` calls of `work`, after one call to warm up."""
    work()
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def turn_about(*sides: Callable[[], float]) -> list[float]:
    """Calls each side in turn for several rounds, and gives the median of each side's seconds."""
    rounds = [[side() for side in sides] for _ in range(ROUNDS)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def require(agree: bool, finding: str) -> str:
    """Stops the comparison unless the results agree. Returns `finding`, for the table."""
    if not agree:
        raise AssertionError(f"the results differ: {finding}")
    return finding
