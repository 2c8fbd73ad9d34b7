"""The tracker beside Stone Soup's, on crossing, turning and cluttered targets.

Each tracker has four settings tuned for each kind of scene, on a seed that is not scored. All are
told the noise, the detection probability and the clutter density.
"""

import functools
import json
import statistics
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import stone_soup
from harness import Row, require, run_json, rust, scratch
from stone_soup import Settings
from target_scenes import DETECTION_PROBABILITY, DT, KINDS, NOISE, Array, Scene, scene

TUNING_SEEDS, SEEDS = range(1), range(200, 205)
CHOICES: dict[str, tuple[Any, ...]] = {
    "hits_to_confirm": (2, 3, 4, 5),
    "misses_to_drop_tentative": (1, 2),
    "noise_density": (0.06, 0.25, 1.0, 4.0, 16.0),
    "misses_to_drop": (3, 4, 6),
}
# The first of each is where the tuning starts.
OUR_CHOICES = {
    "steady_duration": (10.0, 3.0, 100.0, 1000.0),
    "steady_acceleration_std": (0.3, 0.1, 1.0),
    "max_coast_duration": (0.3, 0.2, 0.5),
    "confirm_probability": (0.95, 0.8, 0.99),
}


def ours(case: Scene, settings: dict[str, float]) -> tuple[list[Array], float]:
    """As `stone_soup.track`."""
    given = {
        **settings,
        "dt": DT,
        "noise": NOISE,
        "speed_std": stone_soup.SPEED_STD,
        "detection_probability": DETECTION_PROBABILITY,
        "clutter_density": case.clutter_density,
        "frames": [frame.tolist() for frame in case.detections],
    }
    scratch("targets.json").write_text(json.dumps(given))
    result = run_json(rust("targets"), scratch("targets.json"))
    return [np.array(frame) for frame in result["tracks"]], result["seconds"]


def theirs(kind: str, soft: bool, settings: Settings, seeds: range) -> tuple[float, float]:
    """The mean GOSPA, and the mean seconds for a frame."""
    scores, times = [], []
    for case in (scene(kind, seed) for seed in seeds):
        tracks, seconds = stone_soup.track(case, soft, settings)
        scores.append(stone_soup.gospa(case, tracks))
        times.append(seconds / len(tracks))
    return statistics.mean(scores), statistics.mean(times)


def tuned(kind: str, soft: bool) -> Settings:
    """The best of each setting in turn."""
    score = functools.cache(lambda settings: theirs(kind, soft, settings, TUNING_SEEDS)[0])
    best = Settings()
    for name, values in CHOICES.items():
        best = min((replace(best, **{name: value}) for value in values), key=score)
    return best


def our_tuning(kind: str) -> dict[str, float]:
    """As `tuned`."""
    cases = [scene(kind, seed) for seed in TUNING_SEEDS]

    def score(settings: dict[str, float]) -> float:
        return sum(stone_soup.gospa(case, ours(case, settings)[0]) for case in cases)

    best = {name: values[0] for name, values in OUR_CHOICES.items()}
    for name, values in OUR_CHOICES.items():
        best = min((best | {name: value} for value in values), key=score)
    return best


def rows() -> Iterator[Row]:
    """A row for each kind of scene, against the faster of the two. Times are the processor's."""
    for kind in KINDS:
        gnn, jpda = (theirs(kind, soft, tuned(kind, soft), SEEDS) for soft in (False, True))
        settings = our_tuning(kind)
        runs = [(case, *ours(case, settings)) for case in (scene(kind, seed) for seed in SEEDS)]
        score = statistics.mean(stone_soup.gospa(case, tracks) for case, tracks, _ in runs)
        seconds = statistics.mean(seconds / len(tracks) for _, tracks, seconds in runs)
        finding = f"GOSPA {score:.2f} m against {gnn[0]:.2f} by GNN and {jpda[0]:.2f} by JPDA"
        agreement = require(score <= min(gnn[0], jpda[0]), finding)
        fastest = min(gnn[1], jpda[1])
        yield Row(f"a frame of {kind} targets", "Stone Soup", seconds, fastest, 100, agreement)
