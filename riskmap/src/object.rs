//! Other road users and obstacles, as a tracker reports them.

use nalgebra::Matrix4;

use crate::error::{Error, require, require_finite, require_non_negative};
use crate::footprint::Footprint;
use crate::math::*;

/// What an object is, which decides how its future spreads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Class {
    /// A car or a van.
    Car,
    /// A lorry or a bus; predicted like a car.
    Truck,
    /// Someone on a bicycle.
    Cyclist,
    /// Someone on foot. One who is too fast for that is predicted as a vehicle.
    Pedestrian,
    /// Predicted as a pedestrian up to 1 m long and as a vehicle from 2 m, with a blend between.
    #[default]
    Unknown,
}

/// Something the ego vehicle could hit. Everything is in the world frame and over the ground.
///
/// Any finite values are accepted; sizes and rates count as at most 10⁶.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Object {
    /// Yours to choose; it comes back with the object's results.
    pub id: u64,
    /// What it is.
    pub class: Class,
    /// Where it is now. The yaw need not be the direction of travel.
    pub footprint: Footprint,
    /// In m/s.
    pub velocity: Vector2<f64>,
    /// The rate of change of its speed, in m/s². A braking object stops; it does not reverse.
    pub acceleration: f64,
    /// How fast its path turns anticlockwise, in rad/s.
    pub yaw_rate: f64,
    /// The covariance of the estimate of `(x, y, vx, vy)`, which widens the prediction.
    pub covariance: Matrix4<f64>,
    /// `false` for something known to stay where it is, such as a wall: its velocity,
    /// acceleration, yaw rate and velocity covariance are then ignored. If in doubt leave it
    /// `true`, which is right at any speed, zero included.
    pub moving: bool,
    /// The probability that it exists, from 0 to 1, which weighs every risk from it. Default 1.
    pub existence: f64,
}

impl Object {
    /// A possibly moving object with an exactly known state, no acceleration and no turn.
    pub fn new(id: u64, class: Class, footprint: Footprint, velocity: Vector2<f64>) -> Self {
        let (acceleration, yaw_rate, covariance) = (0.0, 0.0, Matrix4::zeros());
        Self {
            id,
            class,
            footprint,
            velocity,
            acceleration,
            yaw_rate,
            covariance,
            moving: true,
            existence: 1.0,
        }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        let check = || {
            self.footprint.validate()?;
            self.velocity.iter().try_for_each(|&value| require_finite("velocity", value))?;
            require_finite("acceleration", self.acceleration)?;
            require_finite("yaw_rate", self.yaw_rate)?;
            require(
                (0.0..=1.0).contains(&self.existence),
                "existence",
                self.existence,
                "from 0 to 1",
            )?;
            for &value in self.covariance.as_slice() {
                require_finite("covariance", value)?;
            }
            (0..4).try_for_each(|i| require_non_negative("variance", self.covariance[(i, i)]))
        };
        check().map_err(|error| error.about_object(self.id))
    }
}
