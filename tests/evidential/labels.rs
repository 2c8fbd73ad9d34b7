//! KITTI's tracking labels for the drive, in the rectified camera frame: x right, y down, z ahead.

use std::fs::read_to_string;

use clearway::nalgebra::{Isometry3, Matrix3, Matrix3x4, Point2, Point3};

use crate::common::data;

const IMAGE_WIDTH: f64 = 1242.0;
/// The boxes are tight, and a cell's centre is not the point that hit it.
const MARGIN: f64 = 0.5;

pub(crate) struct Car {
    frame: usize,
    pub(crate) is_moving: bool,
    length: f64,
    width: f64,
    center: Point3<f64>,
    rotation: f64,
}

impl Car {
    pub(crate) fn holds(&self, point: Point3<f64>) -> bool {
        let (offset, (sin, cos)) = (point - self.center, self.rotation.sin_cos());
        (offset.x * cos - offset.z * sin).abs() < self.length / 2.0 + MARGIN
            && (offset.x * sin + offset.z * cos).abs() < self.width / 2.0 + MARGIN
    }
}

pub(crate) struct Labels {
    cars: Vec<Car>,
    camera_from_sensor: Matrix3x4<f64>,
    projection: Matrix3x4<f64>,
}

/// The numbers of a line, with NaN in place of each word.
fn numbers(line: &str) -> Vec<f64> {
    line.split_whitespace().map(|field| field.parse().unwrap_or(f64::NAN)).collect()
}

impl Labels {
    pub(crate) fn read() -> Self {
        let calibration = read_to_string(data("kitti-drive/tracking/calib/0003.txt")).unwrap();
        let entry = |key| numbers(calibration.lines().find_map(|l| l.strip_prefix(key)).unwrap());
        let rows = read_to_string(data("kitti-drive/tracking/label_02/0003.txt")).unwrap();
        let cars = rows.lines().filter(|row| row.contains(" Car ")).map(numbers).map(|row| Car {
            frame: row[0] as usize,
            // Tracks 0 and 1 pass at about 14 m/s, and the others are parked.
            is_moving: row[1] < 2.0,
            width: row[11],
            length: row[12],
            center: Point3::new(row[13], row[14], row[15]),
            rotation: row[16],
        });
        Self {
            cars: cars.collect(),
            camera_from_sensor: Matrix3::from_row_slice(&entry("R0_rect:"))
                * Matrix3x4::from_row_slice(&entry("Tr_velo_to_cam:")),
            projection: Matrix3x4::from_row_slice(&entry("P2:")),
        }
    }

    pub(crate) fn cars(&self, frame: usize) -> impl Iterator<Item = &Car> {
        self.cars.iter().filter(move |car| car.frame == frame)
    }

    /// A world position, taken a metre below the sensor, in the camera's frame.
    pub(crate) fn in_camera(
        &self,
        at: Point2<f64>,
        world_from_sensor: &Isometry3<f64>,
    ) -> Point3<f64> {
        let world = Point3::new(at.x, at.y, world_from_sensor.translation.z - 1.0);
        let sensor = world_from_sensor.inverse_transform_point(&world);
        (self.camera_from_sensor * sensor.to_homogeneous()).into()
    }

    /// Only what is between the image's left and right edges is labelled.
    pub(crate) fn is_in_view(&self, point: Point3<f64>) -> bool {
        let pixel = self.projection * point.to_homogeneous();
        pixel.z > 0.0 && (0.0..IMAGE_WIDTH).contains(&(pixel.x / pixel.z))
    }
}
