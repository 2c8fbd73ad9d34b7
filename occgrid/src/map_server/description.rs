//! The YAML half of a map.

use std::format;
use std::path::Path;
use std::string::String;

use serde::Deserialize;

use super::MapMode;
use crate::error::Error;
use crate::file::{self, format_error};

const MAX_BYTES: u64 = 1 << 20;

/// Other keys are ignored, as ROS ignores them.
#[derive(Deserialize)]
pub(super) struct Description {
    pub(super) image: String,
    #[serde(deserialize_with = "number")]
    pub(super) resolution: f64,
    /// x, y and yaw of the image's lower left corner.
    #[serde(deserialize_with = "numbers")]
    pub(super) origin: [f64; 3],
    #[serde(deserialize_with = "number")]
    pub(super) occupied_thresh: f64,
    #[serde(deserialize_with = "number")]
    pub(super) free_thresh: f64,
    #[serde(default, deserialize_with = "flag")]
    pub(super) negate: bool,
    #[serde(default, deserialize_with = "mode")]
    pub(super) mode: MapMode,
}

/// ROS reads a value by what it needs, in quotes or not.
#[derive(Deserialize)]
#[serde(untagged, expecting = "a number is needed")]
enum Scalar {
    Flag(bool),
    Number(f64),
    Text(String),
}

impl Scalar {
    fn into_number<E: serde::de::Error>(self) -> Result<f64, E> {
        match self {
            Self::Flag(flag) => Err(E::custom(format_args!("{flag} is not a number"))),
            Self::Number(number) => Ok(number),
            Self::Text(text) => {
                text.trim().parse().map_err(|_| E::custom(format_args!("{text:?} is not a number")))
            }
        }
    }
}

fn number<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
    Scalar::deserialize(deserializer)?.into_number()
}

fn numbers<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<[f64; 3], D::Error> {
    let [x, y, yaw] = <[Scalar; 3]>::deserialize(deserializer)?;
    Ok([x.into_number()?, y.into_number()?, yaw.into_number()?])
}

/// ROS 1 writes 0 or 1, and Nav2 also accepts booleans.
fn flag<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<bool, D::Error> {
    match Scalar::deserialize(deserializer)? {
        Scalar::Flag(flag) => Ok(flag),
        other => other.into_number().map(|number| number != 0.0),
    }
}

fn mode<'de, D: serde::Deserializer<'de>>(deserializer: D) -> Result<MapMode, D::Error> {
    let word = String::deserialize(deserializer)?;
    let known = [MapMode::Trinary, MapMode::Scale, MapMode::Raw]
        .into_iter()
        .find(|&mode| word.eq_ignore_ascii_case(name_of(mode)));
    known.ok_or_else(|| {
        serde::de::Error::custom(format_args!(
            "mode is {word:?}, but must be trinary, scale or raw"
        ))
    })
}

fn name_of(mode: MapMode) -> &'static str {
    match mode {
        MapMode::Trinary => "trinary",
        MapMode::Scale => "scale",
        MapMode::Raw => "raw",
    }
}

impl Description {
    pub(super) fn read(path: &Path) -> Result<Self, Error> {
        let bytes = file::read(path, MAX_BYTES)?;
        // A byte-order mark overrides either guess.
        let guess = if str::from_utf8(&bytes).is_ok() {
            encoding_rs::UTF_8
        } else {
            encoding_rs::WINDOWS_1252
        };
        // Comments in another code page decode to controls, which YAML forbids even there.
        let text = guess.decode(&bytes).0.replace(|c| matches!(c, '\u{80}'..='\u{9f}'), "?");
        let description: Self = serde_saphyr::from_str(&text).map_err(|error| {
            format_error(
                path,
                format_args!("not a map_server YAML file: {}", error.without_snippet()),
            )
        })?;
        let Self { free_thresh: free, occupied_thresh: occupied, .. } = description;
        if !(0.0 <= free && free <= occupied && occupied <= 1.0) {
            let reason = format!(
                "free_thresh is {free} and occupied_thresh is {occupied}, but they must be in that order from 0 to 1"
            );
            return Err(format_error(path, reason));
        }
        if description.image.is_empty() || !description.origin[2].is_finite() {
            return Err(format_error(
                path,
                "image must name a file, and the origin's yaw must be finite",
            ));
        }
        Ok(description)
    }

    /// Numbers are written in full and without exponents, which YAML 1.1 readers take for text.
    pub(super) fn to_yaml(&self) -> String {
        let Self { image, resolution, origin: [x, y, yaw], occupied_thresh, free_thresh, .. } =
            self;
        let plain = image.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c));
        let image = if plain { image.clone() } else { format!("'{}'", image.replace('\'', "''")) };
        let (mode, negate) = (name_of(self.mode), u8::from(self.negate));
        format!(
            "image: {image}\nmode: {mode}\nresolution: {resolution}\norigin: [{x}, {y}, {yaw}]\n\
             negate: {negate}\noccupied_thresh: {occupied_thresh}\nfree_thresh: {free_thresh}\n"
        )
    }
}
