//! What a caller may know beyond the scan.

use std::fmt;

use clearway_guard::Motion;
use clearway_perception::{Class, Segmentation};
use clearway_tentacles::{Obstacle, ReferencePath, Road};
use nalgebra::Point3;

use crate::Error;
use crate::error::require;

/// Everything optional about a step. Start from the default and set what you know.
#[derive(Default)]
#[non_exhaustive]
pub struct Context<'a> {
    /// Forward speed from the wheels, m/s, within ±200. `None`: from the change of pose, which is
    /// zero for the first scan.
    pub speed: Option<f64>,
    /// The curvature being steered, 1/m, positive to the left. `None`: from the change of pose.
    pub curvature: Option<f64>,
    /// The yaw rate from the wheels or a gyro, rad/s, within ±100. `None`: from the curvature if
    /// that is given, and otherwise from the change of pose.
    pub yaw_rate: Option<f64>,
    /// The speed to hold when nothing is in the way, m/s. `None`: the planner's cruise speed.
    pub target_speed: Option<f64>,
    /// The line to follow. `None` prefers straight ahead.
    pub reference: Option<&'a ReferencePath>,
    /// Where driving is allowed. `None` allows everywhere.
    pub road: Option<&'a Road>,
    /// Obstacles from another sensor, such as a radar, for the planner to avoid as well.
    pub obstacles: &'a [Obstacle],
    /// A command from a joystick or another planner. It takes the place of the pipeline's own, and
    /// goes through the guard at no more than the cruise speed.
    pub wanted: Option<Motion>,
    /// A better judge of classes than size, such as a camera.
    pub classifier: Option<&'a mut dyn Classifier>,
}

impl Context<'_> {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let [speed, curvature, yaw_rate, target] =
            [self.speed, self.curvature, self.yaw_rate, self.target_speed]
                .map(Option::unwrap_or_default);
        let wanted = self.wanted.unwrap_or(Motion::REST);
        let sum = wanted.speed + wanted.yaw_rate + wanted.curvature;
        require(sum.is_finite(), "the wanted command", sum, "finite")?;
        require(wanted.rate > 0.0, "wanted.rate", wanted.rate, "above 0")?;
        require(speed.abs() <= 200.0, "speed", speed, "from -200 to 200")?;
        require(curvature.is_finite(), "curvature", curvature, "finite")?;
        require(yaw_rate.abs() <= 100.0, "yaw_rate", yaw_rate, "from -100 to 100")?;
        require((0.0..=200.0).contains(&target), "target_speed", target, "from 0 to 200")
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context")
            .field("speed", &self.speed)
            .field("curvature", &self.curvature)
            .field("yaw_rate", &self.yaw_rate)
            .field("target_speed", &self.target_speed)
            .field("obstacles", &self.obstacles)
            .finish_non_exhaustive()
    }
}

/// Names the obstacles of a scan. Each name is a vote on its track's class that outweighs size.
pub trait Classifier: Send {
    /// Fills in `classes`, which comes as a `None` for each of the segmentation's obstacles.
    /// `points` are in the sensor frame, one for each of its labels.
    fn classify(
        &mut self,
        points: &[Point3<f32>],
        segmentation: &Segmentation,
        classes: &mut [Option<Class>],
    );
}
