//! A ray-cast world of terrain and boxes, whose truth is known.

use nalgebra::{Isometry3, Point3, Vector3};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Block {
    world_from_block: Isometry3<f64>,
    half: Vector3<f64>,
}

impl Block {
    /// A box centred on `[x, y]` that reaches from `base` up to `top`.
    pub(crate) fn new([x, y]: [f64; 2], yaw: f64, size: [f64; 2], [base, top]: [f64; 2]) -> Self {
        let center = Vector3::new(x, y, (base + top) / 2.0);
        Self {
            world_from_block: Isometry3::new(center, Vector3::z() * yaw),
            half: Vector3::new(size[0], size[1], top - base) / 2.0,
        }
    }

    pub(crate) fn car(center: [f64; 2], yaw: f64) -> Self {
        Self::new(center, yaw, [4.3, 1.8], [0.2, 1.5])
    }

    fn hit(&self, origin: &Point3<f64>, direction: &Vector3<f64>) -> Option<f64> {
        let to_center = self.world_from_block.translation.vector - origin.coords;
        if to_center.cross(direction).norm_squared() > self.half.norm_squared() {
            return None;
        }
        let origin = self.world_from_block.inverse_transform_point(origin);
        let direction = self.world_from_block.inverse_transform_vector(direction);
        let (mut enter, mut leave) = (0.0_f64, f64::INFINITY);
        for axis in 0..3 {
            let [a, b] =
                [-1.0, 1.0].map(|s| (s * self.half[axis] - origin[axis]) / direction[axis]);
            (enter, leave) = (enter.max(a.min(b)), leave.min(a.max(b)));
        }
        (enter < leave && enter > 0.0).then_some(enter)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lidar {
    pub(crate) beams: usize,
    /// Lowest and highest beam, degrees.
    pub(crate) elevation: [f64; 2],
    pub(crate) firings: usize,
    /// Degrees, centred on +x.
    pub(crate) field_of_view: f64,
}

impl Lidar {
    pub(crate) const fn spinning(beams: usize, elevation: [f64; 2]) -> Self {
        Self { beams, elevation, firings: 900, field_of_view: 360.0 }
    }
}

pub(crate) const BEAMS_16: Lidar = Lidar::spinning(16, [-15.0, 15.0]);
pub(crate) const BEAMS_32: Lidar = Lidar::spinning(32, [-30.7, 10.7]);
pub(crate) const BEAMS_64: Lidar = Lidar::spinning(64, [-24.8, 2.0]);
pub(crate) const BEAMS_128: Lidar = Lidar::spinning(128, [-22.5, 22.5]);
pub(crate) const PLANAR: Lidar = Lidar::spinning(1, [0.0, 0.0]);
const MAX_RANGE: f64 = 80.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Scan {
    pub(crate) points: Vec<Point3<f32>>,
    /// The block that each point is on, or `None` for the terrain.
    pub(crate) blocks: Vec<Option<usize>>,
    /// When in the turn each point was taken, from 0 to 1.
    pub(crate) phases: Vec<f32>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Scene {
    /// The terrain is level, but climbs with this gradient beyond this x.
    pub(crate) ramp: (f64, f64),
    pub(crate) blocks: Vec<Block>,
}

impl Scene {
    pub(crate) fn level(blocks: impl IntoIterator<Item = Block>) -> Self {
        Self { ramp: (0.0, 0.0), blocks: blocks.into_iter().collect() }
    }

    /// A street along x from -40 m to `length`, with uneven houses and parked cars on both sides.
    pub(crate) fn street(length: f64) -> Self {
        let plots = (0..).map(|i| (f64::from(i), f64::from(i) * 6.5 - 40.0));
        Self::level(plots.take_while(|&(_, x)| x < length).flat_map(|(i, x)| {
            let (side, wobble) = (1.0 - 2.0 * (i % 2.0), (i * 2.4).sin());
            let size = [8.0 + 2.0 * wobble, 8.0];
            let house =
                Block::new([x, side * (14.0 + 2.0 * wobble)], 0.1 * wobble, size, [0.0, 7.0]);
            [house, Block::car([x + 2.0 * wobble, side * 6.5], 0.05 * wobble)]
        }))
    }

    pub(crate) fn scan(&self, lidar: Lidar, world_from_sensor: &Isometry3<f64>) -> Scan {
        self.scan_moving(lidar, |_| *world_from_sensor)
    }

    /// A turn during which the sensor moves. Ranges carry up to 2 cm of noise.
    pub(crate) fn scan_moving(
        &self,
        lidar: Lidar,
        pose_at: impl Fn(f64) -> Isometry3<f64>,
    ) -> Scan {
        let mut scan = Scan::default();
        let mut noise = pose_at(0.0).translation.x.to_bits() ^ 1;
        for firing in 0..lidar.firings {
            let phase = firing as f64 / lidar.firings as f64;
            let pose = pose_at(phase);
            let origin = pose * Point3::origin();
            let (sin, cos) = ((phase - 0.5) * lidar.field_of_view).to_radians().sin_cos();
            for beam in 0..lidar.beams {
                let [low, high] = lidar.elevation;
                let share = beam as f64 / (lidar.beams - 1).max(1) as f64;
                let (up, out) = (low + (high - low) * share).to_radians().sin_cos();
                let ray = Vector3::new(out * cos, out * sin, up);
                let Some((range, block)) = self.cast(&origin, &(pose * ray)) else { continue };
                noise = noise.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                let error = ((noise >> 40) as f64 / f64::from(1 << 24) - 0.5) * 0.04;
                scan.points.push(Point3::from(ray * (range + error)).cast());
                scan.blocks.push(block);
                scan.phases.push(phase as f32);
            }
        }
        scan
    }

    fn cast(&self, origin: &Point3<f64>, ray: &Vector3<f64>) -> Option<(f64, Option<usize>)> {
        let (gradient, start) = self.ramp;
        let level = -origin.z / ray.z;
        let sloped = (gradient * (origin.x - start) - origin.z) / (ray.z - gradient * ray.x);
        let terrain = [(level, false), (sloped, true)]
            .into_iter()
            .filter(|&(range, beyond)| range > 0.0 && (origin.x + range * ray.x > start) == beyond)
            .map(|(range, _)| (range, None));
        let blocks = self.blocks.iter().enumerate();
        let blocks =
            blocks.filter_map(|(index, block)| Some((block.hit(origin, ray)?, Some(index))));
        terrain.chain(blocks).filter(|hit| hit.0 < MAX_RANGE).min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

pub(crate) fn at(x: f64, y: f64, z: f64) -> Isometry3<f64> {
    Isometry3::translation(x, y, z)
}

/// Property tests that give the same cases on every run.
pub(crate) fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(7),
        failure_persistence: None,
        ..Default::default()
    }
}
