//! KITTI's `key: numbers` files.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use std::path::Path;

use nalgebra::{Isometry3, Matrix3, Rotation3, Translation3, UnitQuaternion, Vector3};

use super::exactly;
use crate::camera::error::require_same_size;
use crate::camera::{Error, ImageSize, MountedCamera, PinholeCamera, text};

const RAW_CAMERAS: &str = "calib_cam_to_cam.txt";
const RAW_LIDAR: &str = "calib_velo_to_cam.txt";

/// The calibration of KITTI's raw drives, or of its object, tracking or odometry benchmark.
///
/// Cameras are numbered as there: 0 and 1 are grey, 2 and 3 colour, and the even ones are on the
/// left. All are taken as rectified. An entry is checked only when it is needed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct KittiCalibration {
    entries: Vec<(String, String)>,
}

impl KittiCalibration {
    /// Reads a file, or the folder of a day of raw drives. Either of `calib_cam_to_cam.txt` and
    /// `calib_velo_to_cam.txt` brings in the other, if that is beside it.
    ///
    /// # Errors
    /// If a file cannot be read, or is over 64 MiB.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let path = if path.is_dir() { path.join(RAW_CAMERAS) } else { path.into() };
        let mut calibration = Self::parse(&text::read(&path)?);
        for (one, other) in [(RAW_CAMERAS, RAW_LIDAR), (RAW_LIDAR, RAW_CAMERAS)] {
            let other = path.with_file_name(other);
            if path.ends_with(one) && other.is_file() {
                calibration.entries.extend(Self::parse(&text::read(&other)?).entries);
            }
        }
        Ok(calibration)
    }

    /// From the text of a file, or of a raw drive's two files one after the other.
    pub fn parse(text: &str) -> Self {
        // The tracking benchmark leaves out some of the colons.
        let entries = text::lines(text).filter_map(|(_, line)| {
            let (key, values) = line.split_once(|c: char| c == ':' || c.is_whitespace())?;
            Some((key.into(), values.trim_start().trim_start_matches(':').into()))
        });
        Self { entries: entries.collect() }
    }

    /// The size of a camera's images. Only the raw drives state it; elsewhere this is `None`.
    ///
    /// # Errors
    /// If the entry is malformed.
    pub fn image_size(&self, camera: usize) -> Result<Option<ImageSize>, Error> {
        let size = self.find(&[&format!("S_rect_{camera:02}")])?;
        size.map(|[width, height]| ImageSize::new(width as usize, height as usize)).transpose()
    }

    /// A camera with images of `size`, placed relative to the Velodyne.
    ///
    /// # Errors
    /// Names the key that is missing or malformed, or the size that the calibration states instead.
    pub fn mounted_camera(&self, camera: usize, size: ImageSize) -> Result<MountedCamera, Error> {
        let (camera, offset) = self.rectified(camera, size)?;
        MountedCamera::new(camera, Translation3::from(offset) * self.rectified_from_lidar()?)
    }

    /// A camera, and the shift from the rectified frame of camera 0 to its own.
    pub(in crate::camera) fn rectified(
        &self,
        camera: usize,
        size: ImageSize,
    ) -> Result<(PinholeCamera, Vector3<f64>), Error> {
        if let Some(stated) = self.image_size(camera)? {
            require_same_size(("the image", size), ("the calibration", stated))?;
        }
        let key = format!("P{camera}");
        super::rectified(&key, size, self.get(&[&key, &format!("P_rect_{camera:02}")])?)
    }

    fn rectified_from_lidar(&self) -> Result<Isometry3<f64>, Error> {
        // The odometry benchmark's `Tr` has the rectification in it already.
        if let Some(matrix) = self.find(&["Tr"])? {
            return transform("Tr", matrix);
        }
        let camera_from_lidar = match self.find(&["R"])? {
            Some(matrix) => Translation3::from(self.get::<3>(&["T"])?) * rotation("R", matrix)?,
            None => transform(
                "Tr_velo_to_cam",
                self.get(&["Tr_velo_to_cam", "Tr_velo_cam", "Tr", "R"])?,
            )?,
        };
        Ok(rotation("R0_rect", self.get(&["R0_rect", "R_rect", "R_rect_00"])?)? * camera_from_lidar)
    }

    fn get<const N: usize>(&self, names: &[&str]) -> Result<[f64; N], Error> {
        self.find(names)?.ok_or_else(|| Error::MissingKey { key: names.join(" or ") })
    }

    fn find<const N: usize>(&self, names: &[&str]) -> Result<Option<[f64; N]>, Error> {
        let mut found = None;
        for (key, values) in &self.entries {
            if names.iter().any(|name| name.eq_ignore_ascii_case(key)) {
                let numbers: Result<Vec<_>, _> =
                    values.split_whitespace().map(text::number).collect();
                let numbers =
                    numbers.map_err(|error| Error::malformed(format_args!("{key}: {error}")))?;
                let numbers = exactly(key, &numbers)?;
                if found.replace(numbers).is_some_and(|earlier| earlier != numbers) {
                    return Err(Error::malformed(format_args!("{key} has two different values")));
                }
            }
        }
        Ok(found)
    }
}

fn transform(key: &str, matrix: [f64; 12]) -> Result<Isometry3<f64>, Error> {
    let rotation = rotation(key, [0, 1, 2, 4, 5, 6, 8, 9, 10].map(|index| matrix[index]))?;
    Ok(Translation3::new(matrix[3], matrix[7], matrix[11]) * rotation)
}

fn rotation(key: &str, rows: [f64; 9]) -> Result<UnitQuaternion<f64>, Error> {
    let matrix = Matrix3::from_row_slice(&rows);
    if (matrix * matrix.transpose() - Matrix3::identity()).amax() > 0.01
        || matrix.determinant() < 0.0
    {
        return Err(Error::malformed(format_args!("{key} does not hold a rotation")));
    }
    let rounded = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(matrix));
    Ok(UnitQuaternion::new_normalize(rounded.into_inner()))
}
