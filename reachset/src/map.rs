//! Charted obstacles.

use nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3};

use crate::error::{Error, non_negative, rigid};
use crate::math::closest_approach;

/// An obstacle from a chart: a point, line, rectangle or cuboid, grown by a radius (5.49).
///
/// In the cell ratings it counts only as far as its place is hidden (5.54). The safety margin is
/// kept from it even where the LiDAR sees nothing, since a wire or a no-fly zone gives no return.
/// Lengths are in metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MapObstacle {
    world_from_obstacle: Isometry3<f64>,
    half_size: Vector3<f64>,
    radius: f64,
}

impl MapObstacle {
    /// Everything within `radius` of a point.
    ///
    /// # Errors
    /// This and the other shapes give [`Error::InvalidParameter`] for a negative length or a
    /// value that is not finite.
    pub fn ball(center: Point3<f64>, radius: f64) -> Result<Self, Error> {
        Self::cuboid(center.into(), 0.0, 0.0, 0.0, radius)
    }

    /// Everything within `radius` of a segment.
    pub fn line(from: Point3<f64>, to: Point3<f64>, radius: f64) -> Result<Self, Error> {
        let along = to - from;
        non_negative("an obstacle's length", along.norm())?;
        // There is no single rotation from x to −x, but a line is the same either way round.
        let forward = if along.x < 0.0 { -along } else { along };
        let rotation = UnitQuaternion::rotation_between(&Vector3::x(), &forward);
        let middle = from + along / 2.0;
        let pose = Isometry3::from_parts(middle.into(), rotation.unwrap_or_default());
        Self::cuboid(pose, along.norm(), 0.0, 0.0, radius)
    }

    /// Everything within `radius` of a rectangle centred in the xy plane of a pose.
    pub fn plane(
        world_from_obstacle: Isometry3<f64>,
        length: f64,
        width: f64,
        radius: f64,
    ) -> Result<Self, Error> {
        Self::cuboid(world_from_obstacle, length, width, 0.0, radius)
    }

    /// Everything within `radius` of a cuboid centred on a pose, its length along x.
    pub fn cuboid(
        world_from_obstacle: Isometry3<f64>,
        length: f64,
        width: f64,
        height: f64,
        radius: f64,
    ) -> Result<Self, Error> {
        rigid("an obstacle's pose", &world_from_obstacle)?;
        non_negative("an obstacle's length", length)?;
        non_negative("an obstacle's width", width)?;
        non_negative("an obstacle's height", height)?;
        non_negative("an obstacle's radius", radius)?;
        let half_size = Vector3::new(length, width, height) / 2.0;
        Ok(Self { world_from_obstacle, half_size, radius })
    }

    /// The distance from a point of the world to the surface; negative inside.
    pub fn distance(&self, point: &Point3<f64>) -> f64 {
        self.local_distance(&self.world_from_obstacle.inverse_transform_point(point))
    }

    fn local_distance(&self, point: &Point3<f64>) -> f64 {
        let beyond = point.coords.abs() - self.half_size;
        beyond.map(|d| d.max(0.0)).norm() + beyond.max().min(0.0) - self.radius
    }

    /// A lower bound on the distance from a segment, tight wherever it is under `enough`.
    pub(crate) fn segment_distance(
        &self,
        from: &Point3<f64>,
        to: &Point3<f64>,
        enough: f64,
    ) -> f64 {
        let [mut from, mut to] =
            [from, to].map(|point| self.world_from_obstacle.inverse_transform_point(point));
        if self.half_size == Vector3::zeros() {
            return closest_approach(&from, &to, &Point3::origin()).1 - self.radius;
        }
        let bound = |from: &Point3<f64>, to: &Point3<f64>| {
            self.local_distance(&nalgebra::center(from, to)) - (to - from).norm() / 2.0
        };
        // The distance to a convex body is convex along a line, so a ternary search finds its least.
        for _ in 0..16 {
            if bound(&from, &to) >= enough {
                break;
            }
            let (near, far) = (from + (to - from) / 3.0, to + (from - to) / 3.0);
            if self.local_distance(&near) < self.local_distance(&far) {
                to = far;
            } else {
                from = near;
            }
        }
        bound(&from, &to)
    }
}
