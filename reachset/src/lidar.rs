//! LiDAR scans.

use core::f64::consts::{FRAC_PI_2, FRAC_PI_6, TAU};

use nalgebra::{Isometry3, Point3, Vector3};

use crate::error::{Error, non_negative, positive, require, rigid};
use crate::grid::{AvoidanceGridConfig, direction};

/// Where a LiDAR sends its beams: evenly in azimuth and in elevation, about its own x axis.
///
/// Space outside this pattern is unseen. A beam that gives no return is taken to have found free
/// space out to `max_range`. For a planar scanner give one vertical beam, and the grid's
/// elevations. The default covers the default grid with a beam each degree.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct BeamPattern {
    /// Full width, in radians, at most 2π. Default π/2.
    pub horizontal_fov: f64,
    /// Beams across the width. Default 90.
    pub horizontal_beams: usize,
    /// Lower edge, in radians above the sensor's xy plane. Default −π/6.
    pub min_elevation: f64,
    /// Upper edge, in radians. Default π/6.
    pub max_elevation: f64,
    /// Beams across the height. Default 60.
    pub vertical_beams: usize,
    /// Nearer returns are ignored, as the vehicle's own body. In metres; default 0.05.
    pub min_range: f64,
    /// The range to which an obstacle is sure to give a return, in metres. Default 30.
    pub max_range: f64,
}

impl Default for BeamPattern {
    fn default() -> Self {
        Self {
            horizontal_fov: FRAC_PI_2,
            horizontal_beams: 90,
            min_elevation: -FRAC_PI_6,
            max_elevation: FRAC_PI_6,
            vertical_beams: 60,
            min_range: 0.05,
            max_range: 30.0,
        }
    }
}

impl BeamPattern {
    /// A LiDAR that sees exactly what a grid spans, with the given numbers of beams.
    pub fn covering(
        grid: &AvoidanceGridConfig,
        horizontal_beams: usize,
        vertical_beams: usize,
    ) -> Self {
        Self {
            horizontal_fov: grid.horizontal_fov,
            horizontal_beams,
            min_elevation: -grid.vertical_fov / 2.0,
            max_elevation: grid.vertical_fov / 2.0,
            vertical_beams,
            max_range: grid.max_range,
            ..Self::default()
        }
    }

    /// The unit vector of each beam, in the sensor's frame: what a simulator should cast.
    pub fn beams(&self) -> impl Iterator<Item = Vector3<f64>> + use<> {
        let (lidar, (width, height)) = (*self, self.beam_angles());
        (0..lidar.vertical_beams).flat_map(move |row| {
            (0..lidar.horizontal_beams).map(move |place| {
                let azimuth = (place as f64 + 0.5) * width - lidar.horizontal_fov / 2.0;
                direction(azimuth, lidar.min_elevation + (row as f64 + 0.5) * height)
            })
        })
    }

    /// The spacing of the beams across and up, in radians.
    pub(crate) fn beam_angles(&self) -> (f64, f64) {
        let height = (self.max_elevation - self.min_elevation) / self.vertical_beams as f64;
        (self.horizontal_fov / self.horizontal_beams as f64, height)
    }

    fn validate(&self) -> Result<(), Error> {
        let (width, low, high) = (self.horizontal_fov, self.min_elevation, self.max_elevation);
        let allowed = "from 0.001 to 2π rad";
        require((1e-3..=TAU).contains(&width), "the LiDAR's horizontal_fov", width, allowed)?;
        require(low.abs() <= FRAC_PI_2, "min_elevation", low, "within ±π/2 rad")?;
        let ordered = high - low >= 1e-3 && high <= FRAC_PI_2;
        require(ordered, "max_elevation", high, "above min_elevation and at most π/2 rad")?;
        require(self.horizontal_beams > 0, "horizontal_beams", 0.0, "at least 1")?;
        require(self.vertical_beams > 0, "vertical_beams", 0.0, "at least 1")?;
        non_negative("the LiDAR's min_range", self.min_range)?;
        positive("the LiDAR's max_range", self.max_range)?;
        let ordered = self.min_range < self.max_range;
        require(ordered, "the LiDAR's min_range", self.min_range, "below its max_range")
    }
}

/// One sweep of one LiDAR.
///
/// A scan without points says that the view is clear. If the sensor has failed, pass no scan.
///
/// Points that are not finite are skipped, like beams without a return. But if there is nothing
/// else, on half of the beams or more, the sensor is taken to have failed and to see nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scan<'a> {
    /// The returns, in the sensor's frame, in metres.
    pub points: &'a [Point3<f32>],
    /// The sensor's pose. Shadows are cast from the vehicle's position, so the sensor must be
    /// within one layer's depth of it.
    pub world_from_sensor: Isometry3<f64>,
    /// The sensor's beams.
    pub lidar: BeamPattern,
}

impl<'a> Scan<'a> {
    /// A scan; it is checked when the planner is given it.
    pub fn new(
        points: &'a [Point3<f32>],
        world_from_sensor: Isometry3<f64>,
        lidar: BeamPattern,
    ) -> Self {
        Self { points, world_from_sensor, lidar }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        self.lidar.validate()?;
        rigid("world_from_sensor", &self.world_from_sensor)
    }

    pub(crate) fn has_failed(&self) -> bool {
        let beams = self.lidar.horizontal_beams.saturating_mul(self.lidar.vertical_beams);
        2 * self.points.len() >= beams && !self.points.iter().any(is_finite)
    }

    /// The finite returns beyond the minimum range, in another frame.
    pub(crate) fn returns(
        &self,
        frame_from_sensor: &Isometry3<f64>,
    ) -> impl Iterator<Item = Vector3<f64>> + use<'a> {
        let rotation = frame_from_sensor.rotation.to_rotation_matrix().into_inner();
        let (shift, min_range) = (frame_from_sensor.translation.vector, self.lidar.min_range);
        self.points.iter().filter(|point| is_finite(point)).filter_map(move |point| {
            let (x, y, z) = (f64::from(point.x), f64::from(point.y), f64::from(point.z));
            let row =
                |i| rotation[(i, 0)] * x + rotation[(i, 1)] * y + rotation[(i, 2)] * z + shift[i];
            let beyond = x * x + y * y + z * z >= min_range * min_range;
            beyond.then(|| Vector3::new(row(0), row(1), row(2)))
        })
    }
}

fn is_finite(point: &Point3<f32>) -> bool {
    point.x.is_finite() && point.y.is_finite() && point.z.is_finite()
}

setters!(BeamPattern {
    with_horizontal_fov(horizontal_fov: f64),
    with_horizontal_beams(horizontal_beams: usize),
    with_min_elevation(min_elevation: f64),
    with_max_elevation(max_elevation: f64),
    with_vertical_beams(vertical_beams: usize),
    with_min_range(min_range: f64),
    with_max_range(max_range: f64),
});
