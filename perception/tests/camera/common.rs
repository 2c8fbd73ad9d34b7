//! Images, cameras and the public data.

#![allow(dead_code, reason = "each feature's tests use only part of this")]

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use clearway_perception::camera::{Error, Image, ImageSize, MountedCamera, PinholeCamera};
use nalgebra::{Isometry3, Point2, Rotation3, UnitQuaternion, Vector2, Vector3};
use proptest::test_runner::{Config, RngSeed};

pub(crate) fn data(relative: &str) -> PathBuf {
    let root = std::env::var_os("CLEARWAY_DATA").expect("CLEARWAY_DATA names the data folder");
    let path = Path::new(&root).join(relative);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

pub(crate) fn photo(relative: &str) -> Image<u8> {
    let picture = image::open(data(relative)).unwrap().into_rgb8();
    let size = size(picture.width() as usize, picture.height() as usize);
    Image::new(size, picture.pixels().map(|pixel| pixel.0).collect()).unwrap().to_gray()
}

pub(crate) fn size(width: usize, height: usize) -> ImageSize {
    ImageSize::new(width, height).unwrap()
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

#[track_caller]
pub(crate) fn assert_refused<T: Debug>(result: Result<T, Error>, cause: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(cause) && !message.contains('\n'), "{message}");
}

/// From 0 to 1, and unrelated to its neighbours.
pub(crate) fn noise(x: i64, y: i64) -> f64 {
    let mut bits = (x as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ (y as u64).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    for _ in 0..2 {
        bits = (bits ^ bits >> 31).wrapping_mul(0xd6e8_feb8_6659_fd93);
    }
    (bits >> 40) as f64 / f64::from(1 << 24)
}

pub(crate) fn bilinear(x: f64, y: f64, value: impl Fn(i64, i64) -> f64) -> f64 {
    let (left, top, dx, dy) = (x.floor() as i64, y.floor() as i64, x - x.floor(), y - y.floor());
    let row = |y| value(left, y) * (1.0 - dx) + value(left + 1, y) * dx;
    row(top) * (1.0 - dy) + row(top + 1) * dy
}

/// A mottled grey surface that can be sampled between pixels.
pub(crate) fn texture(x: f64, y: f64) -> u8 {
    [2.5, 6.0, 15.0].map(|grain| 85.0 * bilinear(x / grain, y / grain, noise)).iter().sum::<f64>()
        as u8
}

/// 640 x 480, with a focal length of 500 px.
pub(crate) fn camera() -> PinholeCamera {
    PinholeCamera::new(size(640, 480), Vector2::repeat(500.0), Point2::new(320.0, 240.0)).unwrap()
}

/// At the LiDAR's origin, level, and turned to the left by `yaw`.
pub(crate) fn mounted(yaw: f64) -> MountedCamera {
    let optical = Rotation3::from_basis_unchecked(&[-Vector3::y(), -Vector3::z(), Vector3::x()]);
    let sensor_from_camera =
        Isometry3::rotation(Vector3::z() * yaw) * UnitQuaternion::from(optical);
    MountedCamera::new(camera(), sensor_from_camera.inverse()).unwrap()
}
