//! The rig, from either kind of calibration file.

use std::path::Path;

use anyhow::{Context, Result};
use clearway::perception::camera::{Error, ImageSize, KittiCalibration, StereoRig};

use crate::common;

pub(crate) fn rig(path: &Path, size: ImageSize, has_color: bool) -> Result<StereoRig> {
    let is_yaml =
        |end: &std::ffi::OsStr| ["yaml", "yml"].iter().any(|e| end.eq_ignore_ascii_case(e));
    let rig = if path.extension().is_some_and(is_yaml) {
        StereoRig::from_ros_yaml(&common::read_text(path)?)
    } else {
        kitti(&KittiCalibration::load(path)?, size, has_color)
    };
    rig.with_context(|| path.display().to_string())
}

/// Colour images come from cameras 2 and 3. Grey ones come from 0 and 1, if those are listed.
fn kitti(
    calibration: &KittiCalibration,
    size: ImageSize,
    has_color: bool,
) -> Result<StereoRig, Error> {
    let pair = |cameras| StereoRig::from_kitti(calibration, cameras, size);
    match pair(if has_color { [2, 3] } else { [0, 1] }) {
        Err(Error::MissingKey { .. }) if !has_color => pair([2, 3]),
        rig => rig,
    }
}
