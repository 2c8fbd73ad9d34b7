//! A sensor's metadata JSON, in the flat layout of older tools and the nested one of newer.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use nalgebra::{Matrix3x4, Vector2};
use serde_json::Value;

use super::profile::{Header, Profile};
use crate::Error;

const SECTIONS: [&str; 6] = [
    "lidar_data_format",
    "data_format",
    "beam_intrinsics",
    "lidar_intrinsics",
    "sensor_info",
    "config_params",
];

#[derive(Clone, Debug)]
pub(super) struct Metadata {
    pub(super) product: String,
    pub(super) serial_number: Option<u64>,
    pub(super) profile: Profile,
    pub(super) columns_per_frame: usize,
    pub(super) columns_per_packet: usize,
    /// The first and last column that are sent. The range may wrap.
    pub(super) window: [usize; 2],
    /// Elevation and clockwise azimuth of each beam, in radians.
    pub(super) beams: Vec<(f64, f64)>,
    /// Where the beams leave, out from the axis and up, in metres.
    pub(super) beam_origin: Vector2<f64>,
    pub(super) sensor_from_lidar: Matrix3x4<f64>,
}

impl Metadata {
    pub(super) fn parse(json: &str) -> Result<Self, Error> {
        let root: Value =
            serde_json::from_str(json.trim_start_matches('\u{feff}')).map_err(|error| {
                Error::malformed(format!("the Ouster metadata is not JSON: {error}"))
            })?;
        let get = |key: &str| {
            SECTIONS.iter().find_map(|section| root.get(section)?.get(key)).or(root.get(key))
        };
        let invalid =
            |key: &str| Error::malformed(format!("the Ouster metadata has no valid `{key}`"));
        let text = |key| get(key).and_then(Value::as_str);
        // Absent is `None`; present but wrong is an error.
        let numbers = |key: &'static str, len: Option<usize>| {
            let parse = |value: &Value| {
                value.as_array()?.iter().map(Value::as_f64).collect::<Option<Vec<f64>>>()
            };
            let fits = |values: &Vec<f64>| {
                len.map_or((1..=512).contains(&values.len()), |len| len == values.len())
            };
            get(key).map(|value| parse(value).filter(fits).ok_or_else(|| invalid(key))).transpose()
        };
        let required = |key, len| numbers(key, len)?.ok_or_else(|| invalid(key));
        let count = |key: &'static str, default: Option<u64>| {
            let value = get(key).map_or(default, Value::as_u64);
            value
                .filter(|value| (1..=8192).contains(value))
                .map(|value| value as usize)
                .ok_or_else(|| invalid(key))
        };

        let elevations = required("beam_altitude_angles", None)?;
        let azimuths = required("beam_azimuth_angles", Some(elevations.len()))?;
        if count("pixels_per_column", Some(elevations.len() as u64))? != elevations.len() {
            return Err(invalid("pixels_per_column"));
        }
        let from_mode = text("lidar_mode").and_then(|mode| mode.split('x').next()?.parse().ok());
        let columns_per_frame = count("columns_per_frame", from_mode)?;
        let window = numbers("column_window", Some(2))?
            .map_or([0, columns_per_frame - 1], |window| [window[0] as usize, window[1] as usize]);
        if window.iter().any(|&column| column >= columns_per_frame) {
            return Err(invalid("column_window"));
        }

        let name = text("udp_profile_lidar").unwrap_or("LEGACY");
        let mut profile = Profile::named(name).ok_or_else(|| {
            Error::unreadable_device(&format!("an Ouster in profile {name}"), "its other profiles")
        })?;
        if text("header_type") == Some("FUSA") {
            profile.header = Header::Fusa;
        }

        // The oldest firmware states neither transform; these are its values.
        let radius =
            get("lidar_origin_to_beam_origin_mm").and_then(Value::as_f64).unwrap_or(12.163);
        let beam_origin = numbers("beam_to_lidar_transform", Some(16))?
            .map_or([radius, 0.0], |matrix| [matrix[3], matrix[11]]);
        let upright = [-1.0, 0.0, 0.0, 0.0, 0.0, -1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 36.18];
        let transform = numbers("lidar_to_sensor_transform", Some(16))?;
        let mut sensor_from_lidar =
            Matrix3x4::from_row_slice(transform.as_ref().map_or(&upright, |matrix| &matrix[..12]));
        sensor_from_lidar.column_mut(3).scale_mut(1e-3);

        Ok(Self {
            product: text("prod_line").unwrap_or("sensor").chars().take(40).collect(),
            serial_number: get("prod_sn")
                .and_then(|value| value.as_u64().or_else(|| value.as_str()?.parse().ok())),
            profile,
            columns_per_frame,
            columns_per_packet: count("columns_per_packet", Some(16))?,
            window,
            beams: elevations
                .iter()
                .zip(azimuths)
                .map(|(up, right)| (up.to_radians(), right.to_radians()))
                .collect(),
            beam_origin: Vector2::from(beam_origin) * 1e-3,
            sensor_from_lidar,
        })
    }

    pub(super) fn column_len(&self) -> usize {
        self.profile.column_len(self.beams.len())
    }

    pub(super) fn packet_len(&self) -> usize {
        2 * self.profile.margin() + self.columns_per_packet * self.column_len()
    }

    /// Whether `packet` may be from this very sensor. Legacy packets carry no serial number.
    pub(super) fn is_sender_of(&self, packet: &[u8]) -> bool {
        self.serial_number
            .zip(self.profile.serial_number(packet))
            .is_none_or(|(ours, theirs)| ours == theirs)
    }

    /// For each packet of a frame, whether it is sent.
    pub(super) fn packets_sent(&self) -> Vec<bool> {
        let [first, last] = self.window.map(|column| column / self.columns_per_packet);
        let wraps = self.window[0] > self.window[1];
        let is_sent = |packet| {
            if wraps { packet >= first || packet <= last } else { (first..=last).contains(&packet) }
        };
        (0..self.columns_per_frame.div_ceil(self.columns_per_packet)).map(is_sent).collect()
    }
}
