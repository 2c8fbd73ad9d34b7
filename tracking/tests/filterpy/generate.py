"""Writes vectors.json: what filterpy 2.0.0 computes on the runs that tests/it/filterpy.rs repeats.

Run: pip install filterpy && python generate.py
"""

import json
from pathlib import Path
from typing import Any

import numpy as np
from filterpy import kalman
from filterpy.common import Q_continuous_white_noise
from numpy.typing import NDArray

Array = NDArray[np.float64]
Run = list[dict[str, Any]]

RANDOM = np.random.default_rng(1)
DTS = RANDOM.uniform(0.05, 0.3, 12).round(3)
TIMES = DTS.cumsum()
TRUTH = np.stack([10 + 3 * TIMES, 5 - TIMES**2], axis=1)
POSITIONS = (TRUTH + RANDOM.normal(0, 0.3, TRUTH.shape)).round(3)
POLAR = np.stack([np.hypot(*POSITIONS.T), np.arctan2(*POSITIONS.T[::-1])], axis=1).round(4)
POSITION_NOISE = np.array([[0.09, 0.02], [0.02, 0.16]])
POLAR_NOISE = np.diag([0.3, 0.02]) ** 2


def transition(order: int, dt: float) -> Array:
    """F in the plane: constant velocity for order 2, constant acceleration for 3."""
    axis = np.array([[1, dt, dt * dt / 2], [0, 1, dt], [0, 0, 1]])[:order, :order]
    return np.kron(axis, np.eye(2)).astype(np.float64)


def process_noise(order: int, dt: float, std: float) -> Array:
    return np.array(Q_continuous_white_noise(order, dt, std**2, block_size=2, order_by_dim=False))


def started(filter_: Any, size: int, noise: Array) -> Any:
    filter_.x = np.array([10.0, 5.0, 2.0, 0.5, 0.0, 0.0][:size])
    filter_.P = np.diag([1.0, 1.0, 4.0, 4.0, 1.0, 1.0][:size])
    filter_.H, filter_.R = np.eye(2, size), noise
    return filter_


def belief(mean: Array, covariance: Array, **more: Any) -> dict[str, Any]:
    return {"mean": mean.ravel().tolist(), "covariance": covariance.ravel().tolist(), **more}


def result(filter_: Any) -> dict[str, Any]:
    fit = [*filter_.y, filter_.mahalanobis**2, filter_.log_likelihood]
    return belief(filter_.x, filter_.P, innovation=fit)


def polar(state: Array) -> Array:
    return np.array([np.hypot(state[0], state[1]), np.arctan2(state[1], state[0])])


def polar_jacobian(state: Array) -> Array:
    x, y, distance = state[0], state[1], np.hypot(state[0], state[1])
    return np.array(np.array([[x, y, 0, 0], [-y / distance, x / distance, 0, 0]]) / float(distance))


def turn(state: Array, dt: float) -> Array:
    x, y, yaw, speed, rate = state
    radius, end = speed / rate, yaw + rate * dt
    x, y = x + radius * (np.sin(end) - np.sin(yaw)), y - radius * (np.cos(end) - np.cos(yaw))
    return np.array([x, y, end, speed, rate])


def linear(order: int, controlled: bool) -> Run:
    filter_, run = started(kalman.KalmanFilter(2 * order, 2), 2 * order, POSITION_NOISE), []
    for dt, position in zip(DTS, POSITIONS, strict=True):
        control = {"B": np.kron([[dt * dt / 2], [dt]], np.eye(2)), "u": np.array([0.5, -2.0])}
        model = {"F": transition(order, dt), "Q": process_noise(order, dt, 1.5)}
        filter_.predict(**model, **(control if controlled else {}))
        filter_.update(position)
        run.append(result(filter_))
    return run


def smoothed() -> Run:
    run = linear(3, controlled=False)
    means, covariances, _, _ = kalman.KalmanFilter(6, 2).rts_smoother(
        np.array([step["mean"] for step in run]),
        np.array([step["covariance"] for step in run]).reshape(-1, 6, 6),
        [transition(3, dt) for dt in DTS],
        [process_noise(3, dt, 1.5) for dt in DTS],
    )
    return [belief(*pair) for pair in zip(means, covariances, strict=True)]


def extended() -> Run:
    filter_, run = started(kalman.ExtendedKalmanFilter(4, 2), 4, POLAR_NOISE), []
    for dt, measured in zip(DTS, POLAR, strict=True):
        filter_.F, filter_.Q = transition(2, dt), process_noise(2, dt, 1.5)
        filter_.predict()
        filter_.update(measured, polar_jacobian, polar)
        run.append(result(filter_))
    return run


def unscented() -> Run:
    points = kalman.MerweScaledSigmaPoints(5, alpha=0.5, beta=2.0, kappa=1.0)
    filter_, run = kalman.UnscentedKalmanFilter(5, 2, 0.0, polar, turn, points), []
    filter_.x, filter_.P = np.array([10, 5, 0, 3, -0.4]), np.diag([1, 1, 0.25, 1, 0.04])
    filter_.Q, filter_.R = np.zeros((5, 5)), POLAR_NOISE
    for dt, measured in zip(DTS, POLAR, strict=True):
        filter_.predict(dt)
        # filterpy would reuse the predicted points; our convention draws them afresh.
        filter_.sigmas_f = points.sigma_points(filter_.x, filter_.P)
        filter_.update(measured)
        run.append(result(filter_))
    return run


def information() -> Run:
    filter_, run = kalman.InformationFilter(4, 2, compute_log_likelihood=False), []
    filter_.x, filter_.H = np.array([10.0, 5.0, 2.0, 0.5]), np.eye(2, 4)
    filter_.P_inv, filter_.R_inv = np.diag([1, 1, 0.25, 0.25]), np.linalg.inv(POSITION_NOISE)
    for dt, position in zip(DTS, POSITIONS, strict=True):
        filter_.F, filter_.Q = transition(2, dt), process_noise(2, dt, 1.5)
        filter_.predict()
        filter_.update(position)
        run.append(belief(filter_.x, np.linalg.inv(filter_.P_inv)))
    return run


def imm() -> Run:
    modes = [started(kalman.KalmanFilter(4, 2), 4, POSITION_NOISE) for _ in range(2)]
    filter_ = kalman.IMMEstimator(modes, np.array([0.7, 0.3]), np.array([[0.95, 0.05], [0.2, 0.8]]))
    run = []
    for dt, position in zip(DTS, POSITIONS, strict=True):
        for mode, std in zip(modes, (0.1, 4.0), strict=True):
            mode.F, mode.Q = transition(2, dt), process_noise(2, dt, std)
        filter_.predict()
        filter_.update(position)
        run.append(belief(filter_.x, filter_.P, probabilities=filter_.mu.tolist()))
    return run


def main() -> None:
    vectors = {
        "dts": DTS.tolist(),
        "positions": POSITIONS.tolist(),
        "polar": POLAR.tolist(),
        "controlled": linear(2, controlled=True),
        "accelerating": linear(3, controlled=False),
        "smoothed": smoothed(),
        "extended": extended(),
        "unscented": unscented(),
        "information": information(),
        "imm": imm(),
    }
    lines = [f'"{name}": {json.dumps(value)}' for name, value in vectors.items()]
    Path(__file__).with_name("vectors.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
