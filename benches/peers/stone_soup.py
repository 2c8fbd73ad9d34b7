"""Stone Soup's GNN and JPDA trackers and its GOSPA, on a scene of point targets."""

import time
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
from stonesoup.dataassociator.probability import JPDAwithEHM2
from stonesoup.dataassociator.tree import DetectionKDTreeGNN2D, DetectionKDTreeMixIn
from stonesoup.deleter.time import UpdateTimeStepsDeleter
from stonesoup.hypothesiser.distance import DistanceHypothesiser
from stonesoup.hypothesiser.probability import PDAHypothesiser
from stonesoup.initiator.simple import MultiMeasurementInitiator
from stonesoup.measures import Mahalanobis
from stonesoup.metricgenerator.ospametric import GOSPAMetric
from stonesoup.models.measurement.linear import LinearGaussian
from stonesoup.models.transition.linear import (
    CombinedLinearGaussianTransitionModel,
    ConstantVelocity,
)
from stonesoup.predictor.kalman import KalmanPredictor
from stonesoup.tracker.simple import MultiTargetMixtureTracker, MultiTargetTracker
from stonesoup.types.detection import Detection
from stonesoup.types.state import GaussianState, State
from stonesoup.updater.kalman import KalmanUpdater
from target_scenes import DETECTION_PROBABILITY, DT, NOISE, Array, Scene

SPEED_STD = 8.0
CUTOFF, ORDER = 3.0, 2
# A k-d tree spares it the pairs that are farther apart than this, in metres.
SEARCH_RADIUS = 8.0
START = datetime(2020, 1, 1)
TreeJPDA = type("TreeJPDA", (DetectionKDTreeMixIn, JPDAwithEHM2), {})


@dataclass(frozen=True)
class Settings:
    """What is tuned for each kind of scene."""

    noise_density: float = 4.0
    hits_to_confirm: int = 3
    misses_to_drop_tentative: int = 2
    misses_to_drop: int = 4


def track(scene: Scene, soft: bool, settings: Settings) -> tuple[list[Array], float]:
    """The positions of each frame's tracks, and the processor's seconds for all frames."""
    sensor = LinearGaussian(4, (0, 2), np.eye(2) * NOISE**2)
    motion = CombinedLinearGaussianTransitionModel([ConstantVelocity(settings.noise_density)] * 2)
    predictor, updater = KalmanPredictor(motion), KalmanUpdater(sensor)
    search = {"predictor": predictor, "updater": updater, "max_distance": SEARCH_RADIUS}
    gated = DistanceHypothesiser(predictor, updater, Mahalanobis(), missed_distance=4)
    nearest = DetectionKDTreeGNN2D(hypothesiser=gated, **search)
    weighed = PDAHypothesiser(
        predictor, updater, scene.clutter_density, DETECTION_PROBABILITY, prob_gate=0.9997
    )
    initiator = MultiMeasurementInitiator(
        prior_state=GaussianState(np.zeros(4), np.diag([0, SPEED_STD**2] * 2)),
        deleter=UpdateTimeStepsDeleter(settings.misses_to_drop_tentative),
        data_associator=nearest,
        updater=updater,
        measurement_model=sensor,
        min_points=settings.hits_to_confirm,
    )
    frames = []
    for number, positions in enumerate(scene.detections):
        stamp = START + timedelta(seconds=number * DT)
        found = {Detection(at, timestamp=stamp, measurement_model=sensor) for at in positions}
        frames.append((stamp, found))
    tracker = (MultiTargetMixtureTracker if soft else MultiTargetTracker)(
        initiator=initiator,
        deleter=UpdateTimeStepsDeleter(settings.misses_to_drop),
        detector=frames,
        data_associator=TreeJPDA(hypothesiser=weighed, **search) if soft else nearest,
        updater=updater,
    )
    start = time.process_time()
    states = [[track.state_vector for track in tracks] for _, tracks in tracker]
    seconds = time.process_time() - start
    return [np.array(frame, float).reshape(-1, 4)[:, ::2] for frame in states], seconds


def gospa(scene: Scene, tracks: list[Array]) -> float:
    """The mean over the frames, in metres."""
    metric, total = GOSPAMetric(p=ORDER, c=CUTOFF), 0.0
    for sets in zip(tracks, scene.truth, strict=True):
        found, truth = ([State(at, timestamp=START) for at in points] for points in sets)
        if found or truth:
            total += metric.compute_gospa_metric(found, truth)[0].value["distance"]
    return total / len(tracks)
