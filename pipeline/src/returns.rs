//! A scan's points as the later stages want them: unsmeared, and without the vehicle itself.

use clearway_perception::Motion;
use clearway_sensors::Scan;
use nalgebra::{Isometry3, Point2, Point3};

use super::{PipelineConfig, threads};
use crate::Error;
use crate::error::require;

/// How far below the sensor reflections off the vehicle begin, m.
const REFLECTION_DEPTH: f32 = 0.4;

#[derive(Clone, Debug)]
pub(super) struct Returns {
    points: Vec<Point3<f32>>,
    half_length: f32,
    half_width: f32,
    reflection_half_width: f32,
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
        Ok(Self { points: Vec::new(), half_length, half_width, reflection_half_width })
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
        let Self { half_length, half_width, reflection_half_width, .. } = *self;
        threads::map_chunks(scan.points(), &mut self.points, |source, points| {
            points.copy_from_slice(source);
            for point in points {
                let aside = along(y, point).abs();
                if aside < reflection_half_width
                    && along(x, point).abs() < half_length
                    && (aside < half_width || along(z, point) < z[3] - REFLECTION_DEPTH)
                {
                    *point = Point3::origin();
                }
            }
        });
    }

    /// Whether returns are dropped all the way up to `height` above the ground at `point`, which is
    /// in the vehicle's frame, for a sensor at `sensor_height`.
    pub(crate) fn masks(&self, point: Point2<f64>, height: f64, sensor_height: f64) -> bool {
        let is_low = height < sensor_height - f64::from(REFLECTION_DEPTH);
        let half_width = if is_low { self.reflection_half_width } else { self.half_width };
        point.x.abs() < self.half_length.into() && point.y.abs() < half_width.into()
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
