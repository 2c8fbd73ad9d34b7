//! Other traffic.

use core::f64::consts::FRAC_PI_2;

use nalgebra::{Matrix3, Point3, Vector3};

use crate::error::{Error, finite, non_negative, positive, require};
use crate::math::{Float, closest_approach, track_axes};

/// A moving ball that is expected to hold its velocity (5.1), and may stray within a cone.
///
/// The planner keeps the safety margin from the ball on its expected course, at every instant.
/// The cone lowers the ratings of the cells that it passes through.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Intruder {
    /// Its centre in the world at the situation's time, in metres.
    pub position: Point3<f64>,
    /// Its velocity in the world, in m/s. It may be zero.
    pub velocity: Vector3<f64>,
    /// Its body's radius, in metres.
    pub radius: f64,
    /// How far it may stray to either side, in radians from 0 to π/2: after a distance `d`, by
    /// `d·sin(spread)` (5.16).
    pub horizontal_spread: f64,
    /// How far it may stray up or down, likewise.
    pub vertical_spread: f64,
    /// How fast the distance kept from it grows with the time ahead, in m/s.
    pub radius_growth: f64,
}

impl Intruder {
    /// An intruder whose course is certain; it is checked when the planner is given it.
    pub fn new(position: Point3<f64>, velocity: Vector3<f64>, radius: f64) -> Self {
        let (horizontal_spread, vertical_spread, radius_growth) = (0.0, 0.0, 0.0);
        Self { position, velocity, radius, horizontal_spread, vertical_spread, radius_growth }
    }

    /// The same intruder with a cone.
    #[must_use]
    pub fn with_spread(self, horizontal_spread: f64, vertical_spread: f64) -> Self {
        Self { horizontal_spread, vertical_spread, ..self }
    }

    /// The same intruder with the uncertainty of its track, to `deviations` standard deviations.
    ///
    /// The velocity's deviations across and above the course set the spreads, as
    /// `asin(deviations·σ / speed)`. What a cone cannot hold becomes `radius_growth`: the deviation
    /// along the course, or the part of the others beyond the speed. The position's largest
    /// deviation is added to the radius. Covariances are in the world's axes, in m² and m²/s².
    ///
    /// # Errors
    /// [`Error::InvalidParameter`] unless `deviations` is positive and both matrices are finite,
    /// symmetric and positive semi-definite.
    pub fn with_covariance(
        self,
        position: &Matrix3<f64>,
        velocity: &Matrix3<f64>,
        deviations: f64,
    ) -> Result<Self, Error> {
        positive("deviations", deviations)?;
        let position_std = largest_std("the position covariance", position)?;
        largest_std("the velocity covariance", velocity)?;
        let [along, left, up] = track_axes(&self.velocity)
            .map(|axis| deviations * Float::sqrt(axis.dot(&(velocity * axis)).max(0.0)));
        let speed = self.velocity.norm();
        let spread = |stray: f64| Float::asin((stray / speed.max(f64::MIN_POSITIVE)).min(1.0));
        Ok(Self {
            radius: self.radius + deviations * position_std,
            horizontal_spread: spread(left),
            vertical_spread: spread(up),
            radius_growth: along.max(left - speed).max(up - speed),
            ..self
        })
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        finite("an intruder's position", self.position.coords.as_slice())?;
        finite("an intruder's velocity", self.velocity.as_slice())?;
        non_negative("an intruder's radius", self.radius)?;
        non_negative("radius_growth", self.radius_growth)?;
        let spread = |name, angle| {
            require((0.0..=FRAC_PI_2).contains(&angle), name, angle, "from 0 to π/2 rad")
        };
        spread("horizontal_spread", self.horizontal_spread)?;
        spread("vertical_spread", self.vertical_spread)
    }

    /// The least distance to its surface from a point that moves evenly between two timed places.
    pub(crate) fn gap(&self, from: (&Point3<f64>, f64), to: (&Point3<f64>, f64)) -> f64 {
        let [start, end] = [from, to].map(|(point, time)| point - self.velocity * time);
        closest_approach(&start, &end, &self.position).1 - self.radius - self.radius_growth * to.1
    }
}

fn largest_std(name: &'static str, covariance: &Matrix3<f64>) -> Result<f64, Error> {
    finite(name, covariance.as_slice())?;
    let (tolerance, skew) =
        (1e-6 * covariance.amax(), (covariance - covariance.transpose()).amax());
    require(skew <= tolerance, name, skew, "symmetric")?;
    let variances = covariance.symmetric_eigenvalues();
    require(variances.min() >= -tolerance, name, variances.min(), "positive semi-definite")?;
    Ok(Float::sqrt(variances.max().max(0.0)))
}
