//! A scan's points as the later stages want them: unsmeared, and without the vehicle itself.

use clearway_perception::Motion;
use clearway_sensors::Scan;
use nalgebra::{Isometry3, Point2, Point3};

use super::{PipelineConfig, threads};
use crate::Error;
use crate::error::require;

/// How far below the sensor reflections off the vehicle begin, m.
const REFLECTION_DEPTH: f32 = 0.4;
/// The least of a person that a scanner can meet, m.
const LEG: f64 = 0.1;

/// Where returns are taken to come from the vehicle itself, in its frame.
#[derive(Clone, Copy, Debug)]
struct Mask {
    half_length: f32,
    half_width: f32,
    reflection_half_width: f32,
    /// How far to the side a beam that has glanced off the body puts its ghost.
    ghost_half_width: f32,
}

impl Mask {
    /// `depth` is how far below the sensor the place is.
    #[inline]
    fn covers(&self, ahead: f32, left: f32, depth: f32) -> bool {
        let aside = left.abs();
        // A beam that is already that deep at the vehicle's side has met the roof or a window.
        let has_glanced =
            aside < self.ghost_half_width && depth * self.half_width > REFLECTION_DEPTH * aside;
        let is_reflection =
            has_glanced || aside < self.reflection_half_width && depth > REFLECTION_DEPTH;
        ahead.abs() < self.half_length && (aside < self.half_width || is_reflection)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Returns {
    points: Vec<Point3<f32>>,
    /// Whether the mask reaches far enough beyond the footprint to hide someone.
    can_hide: bool,
    mask: Mask,
}

impl Returns {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        let (vehicle, margin) = (&config.planner.vehicle, config.own_vehicle_margin);
        require((0.0..=10.0).contains(&margin), "own_vehicle_margin", margin, "from 0 to 10")?;
        let [half_length, half_width] =
            [vehicle.length, vehicle.width].map(|side| (side / 2.0 + margin) as f32);
        let margin = config.reflection_margin;
        require((0.0..=10.0).contains(&margin), "reflection_margin", margin, "from 0 to 10")?;
        let reflection_half_width = half_width.max((vehicle.width / 2.0 + margin) as f32);
        let ghost_half_width =
            if margin > 0.0 { reflection_half_width + margin as f32 } else { 0.0 };
        Ok(Self {
            points: Vec::new(),
            can_hide: config.own_vehicle_margin.max(config.reflection_margin) >= LEG,
            mask: Mask { half_length, half_width, reflection_half_width, ghost_half_width },
        })
    }

    /// Takes the scan's points, and zeroes those on the vehicle.
    pub(super) fn load(&mut self, scan: &Scan, vehicle_from_sensor: Option<Isometry3<f64>>) {
        self.points.resize(scan.points().len(), Point3::origin());
        let Some(vehicle_from_sensor) = vehicle_from_sensor else {
            return self.points.copy_from_slice(scan.points());
        };
        // Tested in the vehicle's frame, since a box in a slanted sensor's would hide much more.
        let matrix = vehicle_from_sensor.to_matrix().cast::<f32>();
        let [x, y, z] = [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| matrix[(row, column)]));
        let along = |[a, b, c, d]: [f32; 4], p: &Point3<f32>| a * p.x + b * p.y + c * p.z + d;
        let mask = self.mask;
        threads::map_chunks(scan.points(), &mut self.points, |source, points| {
            points.copy_from_slice(source);
            for point in points {
                if mask.covers(along(x, point), along(y, point), z[3] - along(z, point)) {
                    *point = Point3::origin();
                }
            }
        });
    }

    /// Whether returns are dropped all the way up to `height` above the ground at `point`, which is
    /// in the vehicle's frame, for a sensor at `sensor_height`, so that someone could hide there.
    pub(crate) fn masks(&self, point: Point2<f64>, height: f64, sensor_height: f64) -> bool {
        self.can_hide
            && self.mask.covers(point.x as f32, point.y as f32, (sensor_height - height) as f32)
    }

    pub(super) fn correct(
        &mut self,
        scan: &Scan,
        motion: &Motion,
    ) -> Result<&[Point3<f32>], Error> {
        if let Some(offsets) = scan.time_offsets() {
            motion.correct(&mut self.points, offsets)?;
        }
        if scan.planar {
            // Correcting for roll or pitch must not make a 2D scan pass for a 3D one.
            self.points.iter_mut().for_each(|point| point.z = 0.0);
        }
        Ok(&self.points)
    }

    pub(super) fn points(&self) -> &[Point3<f32>] {
        &self.points
    }
}
