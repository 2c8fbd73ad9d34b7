use crate::{
    Motion,
    error::{Error, require},
};
use nalgebra::Vector3;

/// What wheels or an IMU say of the sensor's mean motion since the scan before, in the sensor frame.
///
/// Whatever is left out is taken to go on as before. A [`Motion`] converts into a whole guess.
///
/// ```
/// use clearway_perception::Guess;
/// use nalgebra::Vector3;
///
/// let by_gyroscope = Guess::default().with_angular_velocity(Vector3::z() * 0.8);
/// assert_eq!(by_gyroscope.velocity, None);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Guess {
    /// m/s.
    pub velocity: Option<Vector3<f64>>,
    /// About each axis, counter-clockwise, rad/s.
    pub angular_velocity: Option<Vector3<f64>>,
}

impl Guess {
    /// Sets [`velocity`](Self::velocity).
    #[must_use]
    pub fn with_velocity(self, velocity: impl Into<Option<Vector3<f64>>>) -> Self {
        Self { velocity: velocity.into(), ..self }
    }

    /// Sets [`angular_velocity`](Self::angular_velocity).
    #[must_use]
    pub fn with_angular_velocity(self, angular_velocity: impl Into<Option<Vector3<f64>>>) -> Self {
        Self { angular_velocity: angular_velocity.into(), ..self }
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        let size = |rate: Option<Vector3<f64>>| rate.map_or(0.0, |rate| rate.norm());
        require("guess.velocity", size(self.velocity), ..=1e4, "at most 10000 m/s")?;
        require(
            "guess.angular_velocity",
            size(self.angular_velocity),
            ..=1e4,
            "at most 10000 rad/s",
        )
    }

    /// Filled up from `steady`; `None` if it says nothing. A 2D scan moves only in its plane.
    pub(super) fn completed(&self, steady: &Motion, is_planar: bool) -> Option<Motion> {
        self.velocity.or(self.angular_velocity)?;
        let mut velocity = self.velocity.unwrap_or(steady.velocity);
        let mut angular_velocity = self.angular_velocity.unwrap_or(steady.angular_velocity);
        if is_planar {
            (velocity.z, angular_velocity.x, angular_velocity.y) = (0.0, 0.0, 0.0);
        }
        Some(Motion::new(velocity, angular_velocity))
    }
}

impl From<Motion> for Guess {
    fn from(motion: Motion) -> Self {
        Self { velocity: Some(motion.velocity), angular_velocity: Some(motion.angular_velocity) }
    }
}
