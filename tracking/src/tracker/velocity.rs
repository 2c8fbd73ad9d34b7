use nalgebra::{Matrix2, SMatrix, SVector, Vector2};

use crate::{Error, MeasurementModel, check};

/// What a sensor such as a radar measured of an object's velocity over the ground, in the world
/// frame. On a moving vehicle, add the sensor's own velocity to what it reports.
///
/// ```
/// use clearway_tracking::nalgebra::{Matrix2, Point2};
/// use clearway_tracking::*;
///
/// // A radar at the origin: sharp in range, vague in bearing, and the car closes at 12 m/s.
/// let place = Point2::new(40.0, 0.0);
/// let echo = Detection::new(place, 0.0, 4.5, 1.8)
///     .with_covariance(Matrix2::new(0.04, 0.0, 0.0, 1.0))
///     .with_velocity(MeasuredVelocity::radial(place.coords, -12.0, 0.1)?);
///
/// let mut tracker = Tracker::new(TrackerConfig::default())?;
/// assert!((tracker.update(0.0, &[echo])?[0].velocity.x + 12.0).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MeasuredVelocity {
    /// A row for each direction measured. A row of zeros, which reads 0, says nothing.
    directions: Matrix2<f64>,
    pub(super) speeds: Vector2<f64>,
    noise: Matrix2<f64>,
}

impl MeasuredVelocity {
    /// The whole velocity (m/s), with the covariance of its error.
    ///
    /// # Errors
    /// A speed is not within ±10⁶, or `covariance` is none or has a variance above 10⁶.
    pub fn new(velocity: Vector2<f64>, covariance: Matrix2<f64>) -> Result<Self, Error> {
        for &speed in &velocity {
            check::parameter("speed", speed, speed.abs() <= 1e6, "within ±1e6 m/s")?;
        }
        let noise = check::covariance("velocity's covariance", &covariance)?;
        check::parameter("velocity's variance", noise.amax(), noise.amax() <= 1e6, "at most 1e6")?;
        Ok(Self { directions: Matrix2::identity(), speeds: velocity, noise })
    }

    /// The `speed` (m/s) along `direction` alone, as by the Doppler effect. `direction` runs from
    /// the sensor to the object and may have any length, so a positive speed leads away.
    ///
    /// # Errors
    /// `direction` has no length, `speed_std` is negative, or as [`new`](Self::new).
    pub fn radial(direction: Vector2<f64>, speed: f64, speed_std: f64) -> Result<Self, Error> {
        check::positive("the length of direction", direction.norm())?;
        check::non_negative("speed_std", speed_std)?;
        let (along, noise) =
            (direction.normalize(), Matrix2::new(speed_std * speed_std, 0.0, 0.0, 1.0));
        let directions = Matrix2::new(along.x, along.y, 0.0, 0.0);
        Ok(Self { directions, ..Self::new(Vector2::new(speed, 0.0), noise)? })
    }

    /// For a total order by content.
    pub(super) fn numbers(&self) -> impl Iterator<Item = &f64> {
        self.speeds.iter().chain(&self.directions).chain(&self.noise)
    }
}

/// The sensor behind a measured velocity, for a state that starts with `[x, y, vx, vy]`.
pub(super) struct Speedometer<'a>(pub(super) &'a MeasuredVelocity);

impl<const N: usize> MeasurementModel<f64, N, 2> for Speedometer<'_> {
    fn measure(&self, state: &SVector<f64, N>) -> Vector2<f64> {
        self.0.directions * Vector2::new(state[2], state[3])
    }

    fn noise(&self) -> Matrix2<f64> {
        self.0.noise
    }

    fn jacobian(&self, _: &SVector<f64, N>) -> SMatrix<f64, 2, N> {
        let mut jacobian = SMatrix::<f64, 2, N>::zeros();
        jacobian.fixed_view_mut::<2, 2>(0, 2).copy_from(&self.0.directions);
        jacobian
    }
}
