"""Writes vectors.json: assignments by SciPy, GOSPA by Stone Soup and CLEAR MOT by motmetrics.

pip install scipy stonesoup motmetrics
python tracking/tests/peers/generate.py
"""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

import motmetrics
import numpy as np
from scipy.optimize import linear_sum_assignment
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.types.state import State

RANDOM = np.random.default_rng(1)


def assignment(rows: int, columns: int, scale: float) -> dict[str, Any]:
    costs = RANDOM.integers(-5000, 9999, (rows, columns))
    chosen = linear_sum_assignment(costs)
    return {"costs": costs.tolist(), "scale": scale, "total": int(costs[chosen].sum())}


def gospa(objects: int, tracks: int, cutoff: float, order: float) -> dict[str, Any]:
    sets = [RANDOM.uniform(0, 12, (count, 2)).round(2) for count in (objects, tracks)]
    truth, found = ([State(at, timestamp=datetime.min) for at in points] for points in sets)
    metric, _ = GOSPAMetric(p=order, c=cutoff).compute_gospa_metric(found, truth)
    return {
        "truth": sets[0].tolist(),
        "tracks": sets[1].tolist(),
        "cutoff": cutoff,
        "order": order,
        "distance": float(metric.value["distance"]),
    }


def clear_mot() -> dict[str, Any]:
    """Five objects mill about, and their tracks are noisy, missing, renamed and false."""
    positions, ids = RANDOM.uniform(0, 6, (5, 2)), list(range(10, 15))
    accumulator, frames = motmetrics.MOTAccumulator(auto_id=True), []
    for frame in range(30):
        positions += RANDOM.normal(0, 0.5, (5, 2))
        ids = [100 + 5 * frame + k if RANDOM.random() < 0.05 else i for k, i in enumerate(ids)]
        truth = [(k, positions[k].round(2)) for k in range(5) if RANDOM.random() < 0.9]
        noisy = (positions + RANDOM.normal(0, 0.6, (5, 2))).round(2)
        tracks = [(ids[k], noisy[k]) for k in range(5) if RANDOM.random() < 0.85]
        gaps = np.array([[np.linalg.norm(a - b) for _, b in tracks] for _, a in truth])
        near = np.where(gaps <= 1.5, gaps, np.nan)
        accumulator.update([k for k, _ in truth], [k for k, _ in tracks], near)
        frames.append([[(k, at.tolist()) for k, at in side] for side in (truth, tracks)])
    names = ["mota", "motp", "num_misses", "num_false_positives", "num_switches"]
    scores = motmetrics.metrics.create().compute(accumulator, metrics=names)
    return {"frames": frames, **{name: float(scores[name].iloc[0]) for name in names}}


def main() -> None:
    vectors = {
        "assignment": [assignment(12, 12, 1), assignment(7, 15, 1e-30), assignment(15, 7, 1e12)],
        "gospa": [
            gospa(objects, tracks, cutoff, order)
            for objects, tracks in [(6, 6), (3, 7), (7, 2)]
            for cutoff, order in [(2.0, 1.0), (5.0, 2.0)]
        ],
        "clear_mot": clear_mot(),
    }
    lines = [f'"{name}":{json.dumps(v, separators=(",", ":"))}' for name, v in vectors.items()]
    Path(__file__).with_name("vectors.json").write_text("{" + ",\n".join(lines) + "}\n")


if __name__ == "__main__":
    main()
