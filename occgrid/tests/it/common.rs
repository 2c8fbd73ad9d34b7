//! Helpers that several test modules use.

use clearway_occgrid::nalgebra::{Point, Point2, Point3, Vector3};
use clearway_occgrid::{GridGeometry, GridSize, PointKind, VoxelMap, VoxelMapConfig};
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// `side` × `side` cells around the origin.
pub(crate) fn square(resolution: f64, side: usize) -> GridGeometry {
    GridGeometry::centered(resolution, GridSize::new(side, side), Point2::origin()).unwrap()
}

/// Cells of 1 m from the origin, so that positions are grid coordinates.
pub(crate) fn unit_cells(width: usize, height: usize) -> GridGeometry {
    GridGeometry::new(1.0, GridSize::new(width, height), Point2::origin()).unwrap()
}

#[cfg(any(feature = "map-server", feature = "octomap"))]
pub(crate) fn data(name: &str) -> std::path::PathBuf {
    std::path::Path::new(&std::env::var_os("CLEARWAY_DATA").expect("CLEARWAY_DATA is not set"))
        .join(name)
}

/// The height of the simulated LiDAR above the ground under it.
pub(crate) const MOUNT: f32 = 1.75;

/// Boxes, as opposite corners, on the plane `z = slope × x`, seen from `(0, 0, MOUNT)`.
#[derive(Default)]
pub(crate) struct Street {
    pub(crate) slope: f32,
    pub(crate) boxes: Vec<[[f32; 3]; 2]>,
}

impl Street {
    /// One turn of 900 firings at each of `elevations` (degrees), relative to the sensor.
    pub(crate) fn scan(
        &self,
        elevations: impl IntoIterator<Item = f32>,
    ) -> (Vec<Point3<f32>>, Vec<PointKind>) {
        let rays = elevations.into_iter().flat_map(|elevation| {
            let (rise, run) = elevation.to_radians().sin_cos();
            (0..900).map(move |firing| {
                let (sin, cos) = (0.4 * firing as f32 + 0.1).to_radians().sin_cos();
                Vector3::new(run * cos, run * sin, rise)
            })
        });
        rays.filter_map(|ray| self.first_return(ray)).unzip()
    }

    fn first_return(&self, ray: Vector3<f32>) -> Option<(Point3<f32>, PointKind)> {
        let ground = (MOUNT / (self.slope * ray.x - ray.z), PointKind::Ground);
        let boxes = self.boxes.iter().filter_map(|corners| {
            let [a, b] = corners
                .map(|corner| (Vector3::from(corner) - Vector3::z() * MOUNT).component_div(&ray));
            let (enter, leave) = (a.inf(&b).max(), a.sup(&b).min());
            (enter <= leave).then_some((enter, PointKind::Obstacle))
        });
        let in_range = boxes.chain([ground]).filter(|(range, _)| (0.0..120.0).contains(range));
        in_range
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(range, kind)| ((ray * range).into(), kind))
    }
}

/// Elevations like an HDL-64E's.
pub(crate) fn dense_beams() -> impl Iterator<Item = f32> {
    (0..64).map(|beam| -24.8 + 0.425 * beam as f32)
}

/// A VLP-16's elevations.
pub(crate) fn sparse_beams() -> impl Iterator<Item = f32> {
    (0..16).map(|beam| -15.0 + 2.0 * beam as f32)
}

/// The length of the part of a segment inside a box; negative if it passes by.
pub(crate) fn overlap<const D: usize>(
    start: Point<f64, D>,
    end: Point<f64, D>,
    center: Point<f64, D>,
    half_side: f64,
) -> f64 {
    let [a, b] = [-half_side, half_side]
        .map(|side| (center - start).add_scalar(side).component_div(&(end - start)));
    (a.sup(&b).min().min(1.0) - a.inf(&b).max().max(0.0)) * (end - start).norm()
}

/// An empty voxel map with otherwise default settings.
pub(crate) fn voxel_map(resolution: f64) -> VoxelMap {
    let mut config = VoxelMapConfig::default();
    config.resolution = resolution;
    VoxelMap::new(config).unwrap()
}
