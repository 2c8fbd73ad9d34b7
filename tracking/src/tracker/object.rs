//! Everything the tracker knows of one object, and its life cycle.

use nalgebra::{ComplexField, Matrix4, Point2, RealField, Vector2, Vector4};

use super::{
    Class, Detection, Sight, Track, TrackStatus, TrackerConfig,
    class::ClassVotes,
    frame::Sighting,
    index::Bounds,
    motion::MotionEvidence,
    rectangle::Rectangle,
    shape::Shape,
    view::{COMPACT_SIZE, Comparison, View},
};
use crate::{ConstantVelocity, Estimate, Filter, Innovation, KalmanFilter, Position};

/// Durations are compared with this slack in seconds, so that 3 × 0.1 s counts as 0.3 s.
const TIME_SLACK: f64 = 1e-6;
/// What a wholly different size costs in a match, on the scale of a squared Mahalanobis distance.
const SIZE_COST: f64 = 6.0;
/// What a match with an established track is worth over one with a tentative track.
const CONFIRMED_BONUS: f64 = 4.0;
/// The time constant of `z`, s. It is short because roads slope.
const Z_MEMORY: f64 = 0.1;

/// The time constant of the yaw rate, s: long enough to average noise, and short against a turn.
const TURN_MEMORY: f64 = 0.5;
/// How many times longer a moving object may suddenly appear.
const MAX_GROWTH: f64 = 3.5;
/// The share of an unproven velocity that is lost in a frame without a clean step.
const UNPROVEN_VELOCITY_LOSS: f64 = 0.7;
/// A step is clean only up to this normalised innovation squared: 99% of χ² with 2 degrees.
const MAX_CLEAN_NIS: f64 = 9.2;

/// A surprising step is never blamed on velocity over less than this, s.
const MIN_SURPRISE_DURATION: f64 = 0.1;

/// A compact object slower than this is taken to be on foot, m/s ...
const MAX_WALKING_SPEED: f64 = 3.0;
/// ... and to accelerate this much less, which averages its strides out.
const WALKING_ACCELERATION_SHARE: f64 = 0.3;
/// How much likelier a detection is if an object exists than if it does not: 0.9 against 0.1. An
/// empty place is as much less likely.
const DETECTION_ODDS: f64 = 9.0;
/// The odds that an object exists stop here, so that a long life does not outweigh its going.
const MAX_ODDS: f64 = 999.0;

#[derive(Clone, Debug)]
pub(super) struct Object {
    pub(super) id: u64,
    /// Follows the centre of the part last seen.
    filter: KalmanFilter<f64, ConstantVelocity<f64>, 4>,
    shape: Shape,
    motion: MotionEvidence,
    pub(super) votes: ClassVotes,
    /// The view last taken, as it was seen.
    last: View,
    /// Whether every view was a whole box, so that every step was a true one.
    always_whole: bool,
    height: f64,
    z: f64,
    score: f64,
    hits: u32,
    age: f64,
    unseen_for: f64,
    /// Whether no frame since its last detection could have seen it.
    is_out_of_view: bool,
    /// The odds that it exists.
    odds: f64,
    has_moved: bool,
    yaw_rate: f64,
    /// Whether its detections' classes are guesses.
    is_guessed: bool,
    pub(super) confirmed: bool,
    pub(super) detection: Option<usize>,
}

impl Object {
    pub(super) fn new(
        id: u64,
        sighting: &Sighting,
        detection: &Detection,
        config: &TrackerConfig,
    ) -> Self {
        let estimate =
            at_rest(sighting.view.footprint.center, config.position_std, config.initial_speed_std);
        let mut object = Self {
            id,
            filter: KalmanFilter::new(
                ConstantVelocity::unchecked(config.acceleration_std),
                estimate,
            ),
            shape: Shape::new(sighting.view),
            motion: MotionEvidence::default(),
            votes: ClassVotes::default(),
            last: sighting.view,
            always_whole: sighting.view.is_whole(),
            height: detection.height,
            z: detection.z,
            score: detection.score,
            hits: 1,
            age: 0.0,
            unseen_for: 0.0,
            is_out_of_view: true,
            odds: 1.0,
            has_moved: false,
            yaw_rate: 0.0,
            is_guessed: detection.class_is_guess,
            confirmed: false,
            detection: Some(sighting.index),
        };
        object.votes.add_detected(detection.class, 1.0);
        object.filter.set_simd(false);
        object.confirmed = object.earns_confirmation(detection, config);
        object
    }

    fn center(&self) -> Point2<f64> {
        self.filter.estimate().mean.xy().into()
    }

    pub(super) fn velocity(&self) -> Vector2<f64> {
        self.filter.estimate().mean.fixed_rows::<2>(2).into()
    }

    pub(super) fn footprint(&self) -> Rectangle {
        self.shape.footprint_at(self.center())
    }

    /// Moves `dt` seconds on. False if the object is too stale to be matched any more.
    pub(super) fn predict(&mut self, dt: f64, config: &TrackerConfig) -> bool {
        // A track that was just seen gets its chance at the next frame even from a slow sensor.
        let was_seen = self.detection.take().is_some();
        self.age += dt;
        self.unseen_for += dt;
        let is_on_foot = self.last.is_compact() && self.velocity().norm() < MAX_WALKING_SPEED;
        let share = if is_on_foot { WALKING_ACCELERATION_SHARE } else { 1.0 };
        *self.filter.model_mut() = ConstantVelocity::unchecked(share * config.acceleration_std);
        let limit = config.max_coast_duration.max(config.max_tentative_coast_duration);
        (self.unseen_for <= limit + TIME_SLACK || was_seen && dt <= 2.0 * limit)
            && self.filter.predict(dt).is_ok()
    }

    pub(super) fn is_lost(&self, config: &TrackerConfig) -> bool {
        let limit = if self.confirmed {
            config.max_coast_duration
        } else {
            config.max_tentative_coast_duration
        };
        self.unseen_for > limit + TIME_SLACK && !self.awaits_its_sensor(config)
    }

    /// Whether it has only been out of view for as long as the frames of other sensors may take.
    fn awaits_its_sensor(&self, config: &TrackerConfig) -> bool {
        self.is_out_of_view && self.unseen_for <= 2.0 * config.max_tentative_coast_duration
    }

    /// The region that a detection must touch to pass the gate.
    pub(super) fn search_region(&self, config: &TrackerConfig) -> Bounds {
        Bounds::around(&self.footprint(), self.reach(config))
    }

    /// How far from its predicted box the object can be, m.
    fn reach(&self, config: &TrackerConfig) -> f64 {
        let covariance = &self.filter.estimate().covariance;
        let variance =
            covariance.m11.max(covariance.m22) + config.position_std * config.position_std;
        config.gate * ComplexField::sqrt(variance)
    }

    /// Whether a moving object had better coast than take `view`: a wall that it has run together
    /// with, or a scrap of a vehicle.
    fn is_out_of_scale(&self, view: &View) -> bool {
        let size = self.footprint().size;
        let is_wall = view.footprint.size.max() > MAX_GROWTH * size.max().max(0.5);
        let is_scrap = view.is_compact()
            && size.max() > MAX_GROWTH * COMPACT_SIZE
            && size.min() > COMPACT_SIZE;
        self.motion.moving && (is_wall || is_scrap)
    }

    /// Whether its box is known well enough for what lies inside to be part of it.
    pub(super) fn is_located(&self) -> bool {
        self.detection.is_some() || self.motion.moving && self.footprint().size.min() > COMPACT_SIZE
    }

    /// Takes in a frame without a detection. A cluster not known to move stays where it was seen.
    pub(super) fn miss(&mut self, is_empty: Option<bool>, config: &TrackerConfig) {
        self.is_out_of_view &= is_empty.is_none();
        if is_empty == Some(true) {
            self.odds /= DETECTION_ODDS;
        }
        if self.awaits_its_sensor(config) {
            return;
        }
        self.motion.doubt();
        let walks = self.motion.is_steady() && self.velocity().norm() < MAX_WALKING_SPEED;
        if !self.motion.moving && !self.always_whole && !walks {
            let center = self.last.footprint.center;
            self.filter.set_estimate(at_rest(center, config.position_std, MAX_WALKING_SPEED / 2.0));
        }
    }

    /// Takes in a step that was not clean. A scrap's unproven velocity is let go, or its track
    /// would fly off through the clutter, collecting whatever lies on its way.
    fn doubt(&mut self) {
        self.motion.doubt();
        if !self.motion.moving && !self.motion.is_steady() && !self.last.is_distinctive() {
            let change = self.velocity() * -UNPROVEN_VELOCITY_LOSS;
            self.nudge(Vector2::zeros(), change);
            self.widen_velocity(change);
        }
    }

    fn nudge(&mut self, position: Vector2<f64>, velocity: Vector2<f64>) {
        let mut estimate = *self.filter.estimate();
        estimate.mean += Vector4::new(position.x, position.y, velocity.x, velocity.y);
        self.filter.set_estimate(estimate);
    }

    /// Admits that the velocity may be off by `error`, so that the next steps can correct it.
    fn widen_velocity(&mut self, error: Vector2<f64>) {
        let mut estimate = *self.filter.estimate();
        let error = Vector4::new(0.0, 0.0, error.x, error.y);
        estimate.covariance += error * error.transpose();
        self.filter.set_estimate(estimate);
    }

    fn compare(&self, view: &View, config: &TrackerConfig) -> Comparison {
        Comparison::new(&self.shape.seen_at(self.center()), view, config.position_std)
    }

    /// The cost of taking `view` less that of taking nothing; `None` outside the gate.
    pub(super) fn match_cost(&self, view: &View, config: &TrackerConfig) -> Option<f64> {
        let comparison = self.compare(view, config);
        let sensor = Position { noise: comparison.noise() };
        let measured = view.footprint.center - comparison.jump();
        let innovation: Innovation<f64, 2> =
            self.filter.innovation(&sensor, &measured.coords).ok()?;

        let gate = config.gate * config.gate;
        let nis = innovation.nis();
        let gap = self.footprint().gap_to(&view.footprint);
        let is_near = nis <= gate && gap <= self.reach(config);
        let overlaps = nis <= 4.0 * gate && gap <= 0.0;
        // The less two views look alike, the more they must coincide.
        let plausible = match comparison.is_alike() {
            true => is_near || overlaps,
            false => overlaps && !self.is_out_of_scale(view),
        };
        // A small thing in motion that jumps has not swerved: it is something else.
        let hops = nis > gate && self.motion.moving && !self.last.is_distinctive();
        if hops || !plausible {
            return None;
        }
        // Twice the negative log-likelihood, with a flatter tail past the gate.
        let distance = nis.min(gate) + (nis - gate).max(0.0) / 8.0;
        let spread = innovation.factors.log_determinant();
        let bonus = if self.confirmed { CONFIRMED_BONUS } else { 0.0 };
        Some(distance + spread + SIZE_COST * comparison.size_mismatch() - bonus - (gate + 8.0))
    }

    pub(super) fn update(
        &mut self,
        sighting: &Sighting,
        detection: &Detection,
        sight: &dyn Sight,
        config: &TrackerConfig,
    ) {
        let mut comparison = self.compare(&sighting.view, config);
        let center = sighting.view.footprint.center;
        if self.motion.moving && !comparison.is_alike() {
            // After a split or a merge the edges are other edges; a proven velocity is worth more.
            comparison.disregard(center - self.center());
        }
        self.nudge(comparison.jump(), Vector2::zeros());
        let sensor = Position { noise: comparison.noise() };
        let before = self.velocity();
        let Ok(innovation) = self.filter.update(&sensor, &center.coords) else { return };

        let dt = core::mem::take(&mut self.unseen_for);
        self.hits = self.hits.saturating_add(1);
        (self.odds, self.is_out_of_view) = ((self.odds * DETECTION_ODDS).min(MAX_ODDS), true);
        self.is_guessed = detection.class_is_guess;
        let gain_over = |memory: f64| (dt / (dt + memory)).max(1.0 / f64::from(self.hits));
        let (gain, z_gain) = (gain_over(config.smoothing_duration), gain_over(Z_MEMORY));
        let turn = RealField::atan2(before.perp(&self.velocity()), before.dot(&self.velocity()));
        let turned = (self.yaw_rate * TURN_MEMORY + turn) / (TURN_MEMORY + dt);
        self.yaw_rate = if self.motion.moving { turned } else { 0.0 };
        self.shape.update(&comparison, gain);
        self.votes.add_detected(detection.class, gain);
        self.height += gain * (detection.height - self.height);
        self.score += gain * (detection.score - self.score);
        self.z += z_gain * (detection.z - self.z);
        let step = center - self.last.footprint.center;
        (self.last, self.detection) = (sighting.view, Some(sighting.index));
        if !comparison.is_alike() {
            self.doubt();
        } else if innovation.nis() > MAX_CLEAN_NIS {
            self.doubt();
            self.widen_velocity(innovation.residual() / dt.max(MIN_SURPRISE_DURATION) / 2.0);
        } else if comparison.measures(self.velocity()) {
            self.motion.add(&comparison, step, self.velocity(), dt);
        }
        self.always_whole &= sighting.view.is_whole();
        let least =
            if self.motion.moving { config.max_stopped_speed } else { config.min_moving_speed };
        let is_under_way = self.velocity().norm() > least;
        let has_moved = is_under_way.then(|| sight.has_moved(&self.track(), sighting.index));
        self.motion.add_sight(has_moved.flatten(), dt);
        if self.confirmed || self.earns_confirmation(detection, config) {
            self.motion.decide(&comparison, self.velocity(), config);
            self.has_moved |= self.motion.moving;
            // A fast cluster is not yet `moving`, but it would be wrong to call it standing.
            let is_unproven = !self.always_whole
                && !self.motion.moving
                && self.velocity().norm() > MAX_WALKING_SPEED;
            self.confirmed |= !is_unproven;
        }
    }

    fn earns_confirmation(&self, detection: &Detection, config: &TrackerConfig) -> bool {
        let followed = self.age + TIME_SLACK >= config.confirm_duration;
        detection.score > config.instant_confirm_score
            || followed && self.score >= config.min_confirm_score
    }

    pub(super) fn class(&self) -> Class {
        self.votes.winner(self.has_moved || !self.is_guessed)
    }

    pub(super) fn track(&self) -> Track {
        let (velocity, moving) = (self.velocity(), self.motion.moving);
        let footprint = self.shape.facing_forward(self.center(), moving.then_some(velocity));
        Track {
            id: self.id,
            position: footprint.center,
            velocity,
            yaw_rate: if moving { self.yaw_rate } else { 0.0 },
            covariance: self.filter.estimate().covariance,
            yaw: footprint.yaw(),
            length: footprint.size.x,
            width: footprint.size.y,
            height: self.height,
            z: self.z,
            class: self.class(),
            score: self.score,
            status: match (self.confirmed, self.detection) {
                (false, _) => TrackStatus::Tentative,
                (true, Some(_)) => TrackStatus::Confirmed,
                (true, None) => TrackStatus::Coasting,
            },
            moving,
            has_moved: self.has_moved,
            existence: self.odds / (1.0 + self.odds),
            detection: self.detection,
            age: self.age,
            coast_duration: self.unseen_for,
        }
    }
}

fn at_rest(center: Point2<f64>, position_std: f64, speed_std: f64) -> Estimate<f64, 4> {
    let std = Vector4::new(position_std, position_std, speed_std, speed_std);
    Estimate {
        mean: Vector4::new(center.x, center.y, 0.0, 0.0),
        covariance: Matrix4::from_diagonal(&std.component_mul(&std)),
    }
}
