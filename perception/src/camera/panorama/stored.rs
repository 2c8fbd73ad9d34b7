//! The stored form of a panorama.

use nalgebra::Matrix3;

use super::{Homography, Panorama};
use crate::camera::error::require;
use crate::camera::{Error, ImageSize};

#[derive(serde::Serialize, serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Stored {
    #[serde(default = "first_version")]
    version: u32,
    /// Width and height.
    left_size: [usize; 2],
    right_size: [usize; 2],
    /// By rows.
    left_from_right: [[f64; 3]; 3],
}

fn first_version() -> u32 {
    1
}

impl From<Panorama> for Stored {
    fn from(panorama: Panorama) -> Self {
        let [left_size, right_size] =
            [panorama.left_size, panorama.right_size].map(|size| [size.width(), size.height()]);
        let left_from_right = panorama.left_from_right().matrix().transpose().into();
        Self { version: first_version(), left_size, right_size, left_from_right }
    }
}

impl TryFrom<Stored> for Panorama {
    type Error = Error;

    fn try_from(stored: Stored) -> Result<Self, Error> {
        require("version", stored.version.into(), 1.0..=1.0, "1")?;
        let size = |[width, height]: [usize; 2]| ImageSize::new(width, height);
        let homography = Homography::new(Matrix3::from(stored.left_from_right).transpose())?;
        Self::new(homography, size(stored.left_size)?, size(stored.right_size)?)
    }
}
