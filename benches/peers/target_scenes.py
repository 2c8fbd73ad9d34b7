"""Seeded scenes of point targets, seen with noise, misses and clutter."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
DT, FRAMES = 0.1, 150
NOISE, DETECTION_PROBABILITY = 0.5, 0.9
# Clutter falls evenly on a square of this side, in metres, around the origin.
SIDE = 120.0


@dataclass
class Scene:
    """For each frame, the true and the detected positions."""

    truth: list[Array]
    detections: list[Array]
    clutter_density: float


def travel(start: Array, yaw: float, speed: float, yaw_rates: Array) -> Array:
    """The position in each frame."""
    yaws = yaw + np.cumsum(yaw_rates) * DT
    return np.asarray(start + np.cumsum(np.c_[np.cos(yaws), np.sin(yaws)] * speed * DT, axis=0))


def crossing(random: np.random.Generator) -> list[Array]:
    """Six targets pass the origin within about a metre and half a second of each other."""
    paths = []
    for yaw in random.uniform(0, 2 * np.pi, 6):
        path = travel(np.zeros(2), yaw, random.uniform(4, 7), np.zeros(FRAMES))
        paths.append(path - path[FRAMES // 2 + random.integers(-3, 4)] + random.normal(0, 0.7, 2))
    return paths


def turning(random: np.random.Generator) -> list[Array]:
    """Four targets go straight and turn by turns, for 2.5 s each, at up to 9 m/s²."""
    paths = []
    for _ in range(4):
        rates = random.uniform(0.3, 0.8, 8) * random.choice([-1, 1], 8) * np.tile([0, 1], 4)
        rates = np.repeat(rates, 25)[random.integers(50) :][:FRAMES]
        path = travel(np.zeros(2), random.uniform(0, 2 * np.pi), random.uniform(7, 11), rates)
        paths.append(path - path.mean(axis=0) + random.uniform(-15, 15, 2))
    return paths


def cluttered(random: np.random.Generator) -> list[Array]:
    """Six targets wander. Each appears in the first third and vanishes in the last."""
    paths = []
    for _ in range(6):
        rates = random.normal(0, 0.1) + random.normal(0, 0.3, FRAMES)
        path = travel(np.zeros(2), random.uniform(0, 2 * np.pi), random.uniform(1, 6), rates)
        path += random.uniform(-15, 15, 2) - path.mean(axis=0)
        path[: random.integers(FRAMES // 3)] = np.nan
        path[FRAMES - random.integers(FRAMES // 3) :] = np.nan
        paths.append(path)
    return paths


# Each kind's targets, and its mean number of false detections in a frame.
KINDS: dict[str, tuple[Callable[[np.random.Generator], list[Array]], float]] = {
    "crossing": (crossing, 1.0),
    "turning": (turning, 1.0),
    "cluttered": (cluttered, 20.0),
}


def scene(kind: str, seed: int) -> Scene:
    random, (targets, clutter) = np.random.default_rng(seed), KINDS[kind]
    truth = [frame[~np.isnan(frame[:, 0])] for frame in np.stack(targets(random), axis=1)]
    detections = []
    for positions in truth:
        seen = positions[random.random(len(positions)) < DETECTION_PROBABILITY]
        false = random.uniform(-SIDE / 2, SIDE / 2, (random.poisson(clutter), 2))
        noisy = seen + random.normal(0, NOISE, seen.shape)
        detections.append(random.permutation(np.vstack([noisy, false])))
    return Scene(truth, detections, clutter / SIDE**2)
