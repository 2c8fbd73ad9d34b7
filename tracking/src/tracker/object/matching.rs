//! How well a detection suits an object.

use nalgebra::{ComplexField, Matrix2, Point2};

use super::Object;
use crate::tracker::{
    Detection, MeasuredVelocity, TrackerConfig,
    frame::Sighting,
    index::Bounds,
    kinematics::Kinematics,
    view::{COMPACT_SIZE, Comparison, View},
};
use crate::{Innovation, Position};

/// What a wholly different size costs in a match, on the scale of a squared Mahalanobis distance.
const SIZE_COST: f64 = 6.0;
/// What a match with an established track is worth over one with a tentative track.
const CONFIRMED_BONUS: f64 = 4.0;
/// How many times longer a moving object may suddenly appear.
const MAX_GROWTH: f64 = 3.5;

impl Object {
    /// The region that a detection must touch to pass the gate.
    pub(in crate::tracker) fn search_region(&self, config: &TrackerConfig) -> Bounds {
        Bounds::around(&self.footprint(), self.reach(config))
    }

    /// How far from its predicted box the object can be, m.
    fn reach(&self, config: &TrackerConfig) -> f64 {
        let covariance = &self.kinematics.estimate().covariance;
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

    pub(in crate::tracker) fn is_level_with(
        &self,
        sighting: &Sighting,
        config: &TrackerConfig,
    ) -> bool {
        config.are_level([self.z, self.height], sighting.level)
    }

    pub(super) fn compare(
        &self,
        view: &View,
        detection: &Detection,
        config: &TrackerConfig,
    ) -> Comparison {
        let predicted = self.shape.seen_at(self.center());
        let Some(covariance) = detection.covariance else {
            return Comparison::new(&predicted, view, config.position_std);
        };
        let even = covariance.trace() / 2.0;
        let uneven_noise = covariance.symmetric_part() - Matrix2::from_diagonal_element(even);
        Comparison { uneven_noise, ..Comparison::new(&predicted, view, ComplexField::sqrt(even)) }
    }

    /// The cost of taking a detection less that of taking nothing; `None` outside the gate.
    pub(in crate::tracker) fn match_cost(
        &self,
        sighting: &Sighting,
        detection: &Detection,
        config: &TrackerConfig,
    ) -> Option<f64> {
        let bonus = if self.confirmed { CONFIRMED_BONUS } else { 0.0 };
        // A vague detection is no likelier to be a new object for being vague.
        let vagueness = detection
            .greatest_std()
            .map_or(0.0, |std| 4.0 * ComplexField::ln((std / config.position_std).max(1.0)));
        let misfit = self.misfit(sighting, detection, config)? - vagueness;
        Some(misfit - bonus - (config.gate * config.gate + 8.0))
    }

    /// `−2·ln(2π·density)` of a detection, if it is this object's; `None` outside the gate.
    pub(in crate::tracker) fn misfit(
        &self,
        sighting: &Sighting,
        detection: &Detection,
        config: &TrackerConfig,
    ) -> Option<f64> {
        let view = &sighting.view;
        let comparison = self.compare(view, detection, config);
        let sensor = Position { noise: comparison.noise() };
        let measured = view.footprint.center - comparison.jump();
        let innovation = self.kinematics.innovation(&sensor, &measured.coords).ok()?;

        let gate = config.gate * config.gate;
        let nis = innovation.nis();
        let gap = self.footprint().gap_to(&view.footprint);
        let is_near = nis <= gate && gap <= self.reach(config) + sighting.reach;
        let overlaps = nis <= 4.0 * gate && gap <= 0.0;
        // The less two views look alike, the more they must coincide.
        let plausible = match comparison.is_alike() {
            true => is_near || overlaps,
            false => overlaps && !self.is_out_of_scale(view),
        };
        // A small thing in motion that jumps has not swerved: it is something else.
        let hops = nis > gate && self.motion.moving && !self.last.is_distinctive();
        if hops || !plausible || !self.is_level_with(sighting, config) {
            return None;
        }
        let of_velocity = match &detection.velocity {
            Some(velocity) => self.velocity_misfit(&sensor, measured, velocity, config)?,
            None => 0.0,
        };
        Some(misfit_of(&innovation, gate) + SIZE_COST * comparison.size_mismatch() + of_velocity)
    }

    /// What a measured velocity adds to the misfit, beside what it would for a new object.
    fn velocity_misfit(
        &self,
        sensor: &Position<f64, 2>,
        position: Point2<f64>,
        velocity: &MeasuredVelocity,
        config: &TrackerConfig,
    ) -> Option<f64> {
        let own = self.kinematics.velocity_innovation(sensor, &position.coords, velocity).ok()?;
        let mut new = Kinematics::at_rest(position, sensor.noise, config.initial_speed_std, config);
        let (of_new, gate) = (new.update_velocity(velocity).ok()?, config.gate * config.gate);
        (own.nis() <= 4.0 * gate)
            .then(|| own.nis() + own.factors.log_determinant() - misfit_of(&of_new, gate))
    }

    /// The belief if it took this detection, still about the part last seen.
    pub(in crate::tracker) fn if_taken(
        &self,
        sighting: &Sighting,
        detection: &Detection,
        config: &TrackerConfig,
    ) -> Option<Kinematics> {
        let comparison = self.compare(&sighting.view, detection, config);
        let sensor = Position { noise: comparison.noise() };
        let measured = sighting.view.footprint.center - comparison.jump();
        let mut kinematics = self.kinematics.clone();
        kinematics.update(&sensor, &measured.coords, detection.velocity.as_ref()).ok()?;
        Some(kinematics)
    }
}

/// Twice the negative log-likelihood less a constant, with a flatter tail past the gate.
fn misfit_of(innovation: &Innovation<f64, 2>, gate: f64) -> f64 {
    let nis = innovation.nis();
    nis.min(gate) + (nis - gate).max(0.0) / 8.0 + innovation.factors.log_determinant()
}
