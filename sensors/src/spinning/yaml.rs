//! The calibration files of the ROS driver for Velodyne sensors.

use alloc::borrow::Cow;
use alloc::format;
use alloc::vec::Vec;

use granit_parser::{Event, Parser};

use super::calibration::{Calibration, Correction};
use crate::Error;

const LASER_KEYS: [&str; 6] = [
    "laser_id",
    "vert_correction",
    "rot_correction",
    "dist_correction",
    "horiz_offset_correction",
    "vert_offset_correction",
];

impl Calibration {
    /// From the YAML that ROS's `velodyne_pointcloud` reads. The two-point and intensity
    /// corrections, which only the HDL-64E has, are ignored.
    ///
    /// # Errors
    /// When the text is not YAML, or a laser lacks its id or an angle, or a value is out of range.
    pub fn from_yaml(text: &str) -> Result<Self, Error> {
        let (mut rows, mut laser, mut unit) = (Vec::new(), [None; LASER_KEYS.len()], None);
        let mut key: Option<Cow<str>> = None;
        for event in Parser::new_from_str(text.trim_start_matches('\u{feff}')) {
            let (event, span) = event.map_err(|error| {
                Error::malformed(format!("the calibration is not YAML: {error}"))
            })?;
            let fault =
                |problem: &str| Error::malformed(format!("line {}: {problem}", span.start.line()));
            match (event, key.take()) {
                (Event::Scalar { value, .. }, None) => key = Some(value),
                (Event::Scalar { value, .. }, Some(key)) => {
                    let slot = match LASER_KEYS.iter().position(|known| *known == key) {
                        Some(at) => &mut laser[at],
                        None if key == "distance_resolution" => &mut unit,
                        None => continue,
                    };
                    let number = value.parse::<f64>();
                    *slot = Some(number.map_err(|_| fault(&format!("{key} is not a number")))?);
                }
                (Event::MappingEnd { .. }, _) => match core::mem::take(&mut laser) {
                    [None, None, None, ..] => {}
                    [Some(id), Some(elevation), Some(azimuth), offset @ ..] => {
                        let offset = offset.map(Option::unwrap_or_default);
                        rows.push((id, Correction { elevation, azimuth, offset }));
                    }
                    _ => {
                        let problem = "a laser needs laser_id, vert_correction and rot_correction";
                        return Err(fault(problem));
                    }
                },
                _ => {}
            }
        }
        if let Some(value) = unit.filter(|unit| !(0.001..=0.01).contains(unit)) {
            let (name, allowed) = ("distance_resolution", "from 0.001 to 0.01 m");
            return Err(Error::InvalidParameter { name, value, allowed });
        }
        let mut calibration = Self::numbered(rows, 0.0)?;
        calibration.unit = unit;
        Ok(calibration)
    }
}
