//! The YAML that ROS's `camera_calibration` writes and its camera drivers read.

use alloc::string::String;
use alloc::vec::Vec;

use super::exactly;
use crate::camera::{Distortion, Error, ImageSize, PinholeCamera};

#[derive(serde::Deserialize)]
pub(in crate::camera) struct RosCalibration {
    image_width: Option<usize>,
    image_height: Option<usize>,
    camera_matrix: Option<Matrix>,
    distortion_model: Option<String>,
    distortion_coefficients: Option<Matrix>,
    #[cfg(feature = "stereo")]
    projection_matrix: Option<Matrix>,
}

#[derive(serde::Deserialize)]
struct Matrix {
    data: Vec<f64>,
}

impl RosCalibration {
    pub(in crate::camera) fn parse(text: &str) -> Result<Self, Error> {
        // OpenCV begins its files with a directive that is not YAML.
        let text = text.trim_start_matches('\u{feff}').trim_start_matches("%YAML:1.0");
        serde_saphyr::from_str(text).map_err(|error| {
            Error::malformed(format_args!("not a ROS camera file: {}", error.without_snippet()))
        })
    }

    pub(in crate::camera) fn raw(&self) -> Result<PinholeCamera, Error> {
        let key = "camera_matrix";
        let matrix = exactly(key, &present(key, &self.camera_matrix)?.data)?;
        super::camera(key, self.size()?, matrix)?.with_distortion(self.distortion()?)
    }

    #[cfg(feature = "stereo")]
    pub(in crate::camera) fn rectified(
        &self,
    ) -> Result<(PinholeCamera, nalgebra::Vector3<f64>), Error> {
        let key = "projection_matrix";
        super::rectified(
            key,
            self.size()?,
            exactly(key, &present(key, &self.projection_matrix)?.data)?,
        )
    }

    fn size(&self) -> Result<ImageSize, Error> {
        let width = *present("image_width", &self.image_width)?;
        ImageSize::new(width, *present("image_height", &self.image_height)?)
    }

    fn distortion(&self) -> Result<Distortion, Error> {
        let key = "distortion_coefficients";
        let values = &present(key, &self.distortion_coefficients)?.data[..];
        let is_ideal = values.iter().all(|&value| value == 0.0);
        // Files from before the key existed are plumb-bob.
        Ok(match (self.distortion_model.as_deref().unwrap_or("plumb_bob"), values) {
            ("equidistant" | "fisheye", _) => Distortion::Equidistant(exactly(key, values)?),
            ("plumb_bob" | "rational_polynomial" | "", _) if is_ideal => Distortion::None,
            ("plumb_bob", &[k1, k2, p1, p2]) => Distortion::PlumbBob([k1, k2, p1, p2, 0.0]),
            ("plumb_bob", _) => Distortion::PlumbBob(exactly(key, values)?),
            ("rational_polynomial", _) => Distortion::RationalPolynomial(exactly(key, values)?),
            (model, _) => {
                return Err(Error::malformed(format_args!(
                    "distortion_model is {model:?}, but must be plumb_bob, rational_polynomial or \
                     equidistant"
                )));
            }
        })
    }
}

fn present<'a, T>(key: &str, value: &'a Option<T>) -> Result<&'a T, Error> {
    value.as_ref().ok_or_else(|| Error::MissingKey { key: key.into() })
}
