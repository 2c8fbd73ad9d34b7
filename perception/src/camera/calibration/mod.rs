//! Calibration files.

mod kitti;
mod ros;

pub use kitti::KittiCalibration;
pub(super) use ros::RosCalibration;

use nalgebra::{Point2, Vector2, Vector3};

use super::{Error, ImageSize, PinholeCamera};

/// The camera of a row-major matrix `K`, which `key` names.
fn camera(key: &str, size: ImageSize, matrix: [f64; 9]) -> Result<PinholeCamera, Error> {
    match matrix {
        [fx, 0.0, cx, 0.0, fy, cy, 0.0, 0.0, 1.0] => {
            PinholeCamera::new(size, Vector2::new(fx, fy), Point2::new(cx, cy))
                .map_err(|error| Error::malformed(format_args!("{key}: {error}")))
        }
        _ => Err(Error::malformed(format_args!(
            "{key} does not have the rows (fx 0 cx), (0 fy cy), (0 0 1)"
        ))),
    }
}

/// Splits a row-major projection matrix `K [I | t]` into the camera and `t`.
fn rectified(
    key: &str,
    size: ImageSize,
    matrix: [f64; 12],
) -> Result<(PinholeCamera, Vector3<f64>), Error> {
    let camera = camera(key, size, [0, 1, 2, 4, 5, 6, 8, 9, 10].map(|index| matrix[index]))?;
    let [fx, _, cx, x, _, fy, cy, y, _, _, _, z] = matrix;
    Ok((camera, Vector3::new((x - cx * z) / fx, (y - cy * z) / fy, z)))
}

fn exactly<const N: usize>(key: &str, numbers: &[f64]) -> Result<[f64; N], Error> {
    let count = numbers.len();
    if numbers.iter().any(|number| !number.is_finite()) {
        return Err(Error::malformed(format_args!("{key} holds a number that is not finite")));
    }
    (numbers.try_into())
        .map_err(|_| Error::malformed(format_args!("{key} has {count} numbers, but needs {N}")))
}
