//! The vehicle, as far as admissibility needs it.

use crate::Error;
use crate::error::{check_fraction, check_positive};

/// The settings of a [`CommandCheck`](crate::CommandCheck). The defaults describe a car.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct CommandCheckConfig {
    /// The length of the footprint, m, above 0. Default 4.5.
    pub length: f64,
    /// The width of the footprint, m, above 0. Default 1.8.
    pub width: f64,
    /// The hardest braking, m/s², above 0. Default 6.
    pub max_deceleration: f64,
    /// The fastest that the yaw rate can fall, rad/s², above 0. Default 1.
    pub max_yaw_deceleration: f64,
    /// The probability, from 0 to 1, that the vehicle does stop where those limits say it can.
    /// It stands for the road, the tyres and the brakes. Default 0.95.
    pub stop_probability: f64,
    /// For how long the command is followed, s, above 0. The arc is never shorter than the braking
    /// distance. Default 3.
    pub horizon: f64,
    /// How the cells' verdicts become one. Default [`Pooling::WeakestCell`].
    pub pooling: Pooling,
}

/// How the verdicts of the cells along an arc become one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Pooling {
    /// A command is as admissible as its worst cell: the least mass for it and the greatest
    /// against it. This does not depend on the grid's resolution.
    #[default]
    WeakestCell,
    /// Dempster's rule over the cells, as Soltani's (4.14) has it. Every cell is a vote, so a long
    /// free approach outvotes a wall at its end: use it to reproduce the thesis, not to drive.
    Dempster,
}

impl Default for CommandCheckConfig {
    fn default() -> Self {
        Self {
            length: 4.5,
            width: 1.8,
            max_deceleration: 6.0,
            max_yaw_deceleration: 1.0,
            stop_probability: 0.95,
            horizon: 3.0,
            pooling: Pooling::default(),
        }
    }
}

impl CommandCheckConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [
            ("length", self.length),
            ("width", self.width),
            ("max_deceleration", self.max_deceleration),
            ("max_yaw_deceleration", self.max_yaw_deceleration),
            ("horizon", self.horizon),
        ] {
            check_positive(name, value)?;
        }
        check_fraction("stop_probability", self.stop_probability)
    }
}

setters!(CommandCheckConfig {
    with_length(length: f64),
    with_width(width: f64),
    with_max_deceleration(max_deceleration: f64),
    with_max_yaw_deceleration(max_yaw_deceleration: f64),
    with_stop_probability(stop_probability: f64),
    with_horizon(horizon: f64),
    with_pooling(pooling: Pooling),
});
