//! The input of one decision.

use core::panic::RefUnwindSafe;

use nalgebra::{Isometry3, Point3};

use crate::chart::{Charted, Field};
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
    field: Option<Field<'a>>,
}

impl<'a> Situation<'a> {
    /// A situation with no scans, map or intruders.
    pub fn new(time: f64, world_from_vehicle: Isometry3<f64>) -> Self {
        Self { time, world_from_vehicle, scans: &[], map: &[], intruders: &[], field: None }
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

    /// The same situation with a distance field on its chart, beside any [`map`](Self::map).
    ///
    /// `clearance` gives the metres from a point of the world to the nearest obstacle. It may give
    /// less, but never more; NaN counts as 0. A field that stops at some distance must reach a
    /// metre or so past the safety margin, or no place seems clear. With `clearway-occgrid`, pass
    /// `&|point| distance_map.clearance_at(point)`.
    ///
    /// ```
    /// use clearway_reachset::nalgebra::{Isometry3, Point3};
    /// use clearway_reachset::Situation;
    ///
    /// let under_the_ceiling = |point: Point3<f64>| 3.0 - point.z;
    /// let situation = Situation::new(0.0, Isometry3::identity()).with_distance_field(&under_the_ceiling);
    /// # assert_ne!(situation, Situation::new(0.0, Isometry3::identity()));
    /// ```
    #[must_use]
    pub fn with_distance_field(
        self,
        clearance: &'a (impl Fn(Point3<f64>) -> f64 + Sync + RefUnwindSafe),
    ) -> Self {
        Self { field: Some(Field(clearance)), ..self }
    }

    pub(crate) fn chart(&self) -> impl Iterator<Item = Charted<'a>> + use<'a> {
        self.map.iter().map(Charted::Shape).chain(self.field.map(Charted::Field))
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
