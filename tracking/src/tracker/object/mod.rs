//! Everything the tracker knows of one object, and its life cycle.

mod matching;

use nalgebra::{Matrix2, Point2, RealField, Vector2};

use super::{
    Class, Detection, Rays, Track, TrackStatus, TrackerConfig,
    class::ClassVotes,
    frame::Sighting,
    kinematics::Kinematics,
    motion::MotionEvidence,
    rectangle::Rectangle,
    shape::Shape,
    view::{COMPACT_SIZE, View},
};
use crate::Position;

/// Durations are compared with this slack in seconds, so that 3 × 0.1 s counts as 0.3 s.
pub(super) const TIME_SLACK: f64 = 1e-6;
/// The time constant of `z`, s. It is short because roads slope.
const Z_MEMORY: f64 = 0.1;

/// The time constant of the yaw rate, s: long enough to average noise, and short against a turn.
const TURN_MEMORY: f64 = 0.5;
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
    pub(super) kinematics: Kinematics,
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
    /// In clutter, the probability that it is there to be detected, which replaces `odds`.
    pub(super) presence: f64,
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
        presence: f64,
        config: &TrackerConfig,
    ) -> Self {
        let noise = detection.covariance.map_or(usual_noise(config), |own| own.symmetric_part());
        let center = sighting.view.footprint.center;
        let mut kinematics = Kinematics::at_rest(center, noise, config.initial_speed_std, config);
        if let Some(velocity) = &detection.velocity {
            // The speed has a spread of its own, so this cannot be singular.
            let _ = kinematics.update_velocity(velocity);
        }
        let mut object = Self {
            id,
            kinematics,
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
            presence,
            has_moved: false,
            yaw_rate: 0.0,
            is_guessed: detection.class_is_guess,
            confirmed: false,
            detection: Some(sighting.index),
        };
        object.votes.add_detected(detection.class, 1.0);
        object.confirmed = object.earns_confirmation(detection, config);
        object
    }

    fn center(&self) -> Point2<f64> {
        self.kinematics.estimate().mean.xy().into()
    }

    pub(super) fn velocity(&self) -> Vector2<f64> {
        self.kinematics.estimate().mean.fixed_rows::<2>(2).into()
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
        if let Some(clutter) = &config.clutter {
            self.presence = clutter.presence_after(self.presence, self.confirmed, dt);
        }
        let limit = config.max_coast_duration.max(config.max_tentative_coast_duration);
        (self.unseen_for <= limit + TIME_SLACK || was_seen && dt <= 2.0 * limit)
            && self.kinematics.predict(dt, share * config.acceleration_std, config).is_ok()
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

    /// Whether its box is known well enough for what lies inside to be part of it.
    pub(super) fn is_located(&self) -> bool {
        self.detection.is_some() || self.motion.moving && self.footprint().size.min() > COMPACT_SIZE
    }

    /// Takes in a frame without a detection. A cluster not known to move stays where it was seen.
    /// Returns whether its place was seen empty.
    pub(super) fn miss(&mut self, rays: Rays, config: &TrackerConfig) -> bool {
        let is_empty = rays.map_or(Some(true), |rays| rays.is_empty(&self.track(config)));
        self.is_out_of_view &= is_empty.is_none();
        if is_empty == Some(true) {
            self.odds /= DETECTION_ODDS;
        }
        // Without rays the frame may be another sensor's, and a detector's box is no chance cluster.
        let is_excused = self.awaits_its_sensor(config) || rays.is_none() && self.always_whole;
        if !is_excused {
            self.lose_sight(config);
        }
        is_empty == Some(true)
    }

    fn lose_sight(&mut self, config: &TrackerConfig) {
        self.motion.doubt();
        let walks = self.motion.is_steady() && self.velocity().norm() < MAX_WALKING_SPEED;
        if !self.motion.moving && !self.always_whole && !walks {
            let center = self.last.footprint.center;
            self.kinematics =
                Kinematics::at_rest(center, usual_noise(config), MAX_WALKING_SPEED / 2.0, config);
        }
    }

    /// Takes in a step that was not clean. A scrap's unproven velocity is let go, or its track
    /// would fly off through the clutter, collecting whatever lies on its way.
    fn doubt(&mut self) {
        self.motion.doubt();
        if !self.motion.moving && !self.motion.is_steady() && !self.last.is_distinctive() {
            let change = self.velocity() * -UNPROVEN_VELOCITY_LOSS;
            self.kinematics.nudge(Vector2::zeros(), change);
            self.kinematics.widen_velocity(change);
        }
    }

    /// Takes in a detection. With soft association, `otherwise` is the belief if the detection is
    /// not its own, and the probability of that.
    pub(super) fn update(
        &mut self,
        sighting: &Sighting,
        detection: &Detection,
        otherwise: Option<(Kinematics, f64)>,
        rays: Rays,
        config: &TrackerConfig,
    ) {
        let mut comparison = self.compare(&sighting.view, detection, config);
        let center = sighting.view.footprint.center;
        if self.motion.moving && !comparison.is_alike() {
            // After a split or a merge the edges are other edges; a proven velocity is worth more.
            comparison.disregard(center - self.center());
        }
        self.kinematics.nudge(comparison.jump(), Vector2::zeros());
        let sensor = Position { noise: comparison.noise() };
        let before = self.velocity();
        let velocity = detection.velocity.as_ref();
        let Ok(innovation) = self.kinematics.update(&sensor, &center.coords, velocity) else {
            return;
        };
        if let Some((mut otherwise, probability)) = otherwise {
            otherwise.nudge(comparison.jump(), Vector2::zeros());
            self.kinematics.blend(&otherwise, probability);
        }
        let knows_its_noise = detection.covariance.is_some() || velocity.is_some();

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
            // A surprise is blamed on the velocity only where no model of noise, turns or clutter
            // accounts for it.
            if !knows_its_noise && config.turns.is_none() && config.clutter.is_none() {
                self.kinematics
                    .widen_velocity(innovation.residual() / dt.max(MIN_SURPRISE_DURATION) / 2.0);
            }
        } else if comparison.measures(self.velocity()) {
            self.motion.add(&comparison, step, self.velocity(), dt);
        }
        self.always_whole &= sighting.view.is_whole();
        let least =
            if self.motion.moving { config.max_stopped_speed } else { config.min_moving_speed };
        let is_under_way = self.velocity().norm() > least;
        let has_moved = is_under_way.then(|| {
            let by_rays = rays.and_then(|rays| rays.has_moved(&self.track(config), sighting.index));
            by_rays
                .or_else(|| (knows_its_noise && self.is_surely_under_way(config)).then_some(true))
        });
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

    /// Whether standing still is outside the gate of its velocity.
    fn is_surely_under_way(&self, config: &TrackerConfig) -> bool {
        let (velocity, covariance) = (self.velocity(), &self.kinematics.estimate().covariance);
        let variance = velocity.dot(&(covariance.fixed_view::<2, 2>(2, 2) * velocity));
        velocity.norm_squared() * velocity.norm_squared() > config.gate * config.gate * variance
    }

    fn earns_confirmation(&self, detection: &Detection, config: &TrackerConfig) -> bool {
        let followed = self.age + TIME_SLACK >= config.confirm_duration;
        let is_no_clutter = config
            .clutter
            .as_ref()
            .is_none_or(|clutter| self.presence >= clutter.confirm_probability);
        detection.score > config.instant_confirm_score
            || followed && is_no_clutter && self.score >= config.min_confirm_score
    }

    pub(super) fn class(&self) -> Class {
        self.votes.winner(self.has_moved || !self.is_guessed)
    }

    pub(super) fn track(&self, config: &TrackerConfig) -> Track {
        let (velocity, moving) = (self.velocity(), self.motion.moving);
        let footprint = self.shape.facing_forward(self.center(), moving.then_some(velocity));
        Track {
            id: self.id,
            position: footprint.center,
            velocity,
            yaw_rate: if moving {
                self.kinematics.yaw_rate().unwrap_or(self.yaw_rate)
            } else {
                0.0
            },
            covariance: self.kinematics.estimate().covariance,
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
            existence: if config.clutter.is_some() {
                self.presence
            } else {
                self.odds / (1.0 + self.odds)
            },
            detection: self.detection,
            age: self.age,
            coast_duration: self.unseen_for,
        }
    }
}

fn usual_noise(config: &TrackerConfig) -> Matrix2<f64> {
    Matrix2::from_diagonal_element(config.position_std * config.position_std)
}
