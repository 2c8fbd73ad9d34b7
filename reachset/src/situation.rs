//! The input of one decision.

use nalgebra::Isometry3;

use crate::error::{Error, finite, require, rigid};
use crate::{AvoidanceGrid, Intruder, MapObstacle, Scan};

/// Where the vehicle is and what is around it, at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Situation<'a> {
    /// In seconds. It may not go back from one decision to the next.
    pub time: f64,
    /// The vehicle's pose.
    pub world_from_vehicle: Isometry3<f64>,
    /// The latest scan of each LiDAR. With none, nothing is seen and no trajectory is safe.
    pub scans: &'a [Scan<'a>],
    /// Charted obstacles.
    pub map: &'a [MapObstacle],
    /// Other traffic, inside the field of view or not.
    pub intruders: &'a [Intruder],
}

impl<'a> Situation<'a> {
    /// A situation with no scans, map or intruders.
    pub fn new(time: f64, world_from_vehicle: Isometry3<f64>) -> Self {
        Self { time, world_from_vehicle, scans: &[], map: &[], intruders: &[] }
    }

    /// The same situation with these scans.
    #[must_use]
    pub fn with_scans(self, scans: &'a [Scan<'a>]) -> Self {
        Self { scans, ..self }
    }

    /// The same situation with this map.
    #[must_use]
    pub fn with_map(self, map: &'a [MapObstacle]) -> Self {
        Self { map, ..self }
    }

    /// The same situation with these intruders.
    #[must_use]
    pub fn with_intruders(self, intruders: &'a [Intruder]) -> Self {
        Self { intruders, ..self }
    }

    pub(crate) fn validate(&self, grid: &AvoidanceGrid) -> Result<(), Error> {
        finite("time", &[self.time])?;
        rigid("world_from_vehicle", &self.world_from_vehicle)?;
        for scan in self.scans {
            scan.validate()?;
            let sensor = scan.world_from_sensor.translation.vector;
            let offset = (sensor - self.world_from_vehicle.translation.vector).norm();
            let name = "a sensor's distance from the vehicle";
            require(offset <= grid.layer_depth(), name, offset, "at most the depth of one layer")?;
        }
        self.intruders.iter().try_for_each(Intruder::validate)
    }
}
