//! A scan once its ground and its clusters have been found.

use clearway_perception::{Label, Segmentation};
use clearway_sensors::Scan;
use nalgebra::{Point2, Point3};

use crate::locating::Place;
use crate::returns::Returns;

/// The group of a return that is in no cluster.
const NO_CLUSTER: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(crate) struct Sensed<'a> {
    pub(crate) scan: &'a Scan,
    pub(crate) returns: &'a Returns,
    pub(crate) segmentation: &'a Segmentation,
    pub(crate) is_planar: bool,
    pub(crate) place: &'a Place,
}

impl Sensed<'_> {
    /// Above the ground: as the scan shows it, or else by the mounting.
    pub(super) fn sensor_height(&self) -> f64 {
        let found = self.segmentation.sensor_height().filter(|_| !self.is_planar);
        found.unwrap_or(self.place.vehicle_from_sensor.translation.z)
    }

    /// Each return in the sensor's frame, with its height above the ground and its label.
    pub(super) fn returns(&self) -> impl Iterator<Item = (Point3<f32>, f32, Label)> {
        // A 2D scan has no ground to measure from, and the pose's noisy tilt must not move its plane.
        let up = self.place.vehicle_from_sensor.to_matrix().row(2).transpose().cast::<f32>();
        let (is_planar, found) = (self.is_planar, self.segmentation);
        let points = self.returns.points().iter().zip(found.heights()).zip(found.labels());
        points.map(move |((&point, &height), &label)| {
            (
                point,
                if is_planar {
                    up.x * point.x + up.y * point.y + up.z * point.z + up.w
                } else {
                    height
                },
                label,
            )
        })
    }

    /// Each return that blocks: its position in the world, its height and its cluster.
    pub(super) fn hits(&self) -> impl Iterator<Item = (Point2<f64>, f32, u32)> {
        let origin = self.place.world_from_sensor.translation.vector;
        let rotation =
            self.place.world_from_sensor.rotation.to_rotation_matrix().into_inner().cast::<f32>();
        self.returns().filter(|(.., label)| label.blocks()).map(move |(point, height, label)| {
            let cluster = if let Label::Obstacle(cluster) = label { cluster } else { NO_CLUSTER };
            let along = |row: usize| {
                rotation[(row, 0)] * point.x
                    + rotation[(row, 1)] * point.y
                    + rotation[(row, 2)] * point.z
            };
            (
                Point2::new(origin.x + f64::from(along(0)), origin.y + f64::from(along(1))),
                height,
                cluster,
            )
        })
    }
}
