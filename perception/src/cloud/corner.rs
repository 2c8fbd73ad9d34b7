//! The stored form of a box's corner, which may be at infinity.

use alloc::string::{String, ToString};

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "a number, \"inf\" or \"-inf\"")]
enum Coordinate {
    Number(f64),
    Text(String),
    /// What JSON holds where the first release stored an infinity.
    Null,
}

pub(super) fn serialize<S: Serializer>(
    corner: &[f64; 3],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let as_text = |value: f64| !value.is_finite() && serializer.is_human_readable();
    let coordinates = corner.map(|value| match as_text(value) {
        true => Coordinate::Text(value.to_string()),
        false => Coordinate::Number(value),
    });
    coordinates.serialize(serializer)
}

pub(super) fn lowest<'de, D: Deserializer<'de>>(deserializer: D) -> Result<[f64; 3], D::Error> {
    read(deserializer, f64::NEG_INFINITY)
}

pub(super) fn highest<'de, D: Deserializer<'de>>(deserializer: D) -> Result<[f64; 3], D::Error> {
    read(deserializer, f64::INFINITY)
}

fn read<'de, D: Deserializer<'de>>(deserializer: D, open: f64) -> Result<[f64; 3], D::Error> {
    if !deserializer.is_human_readable() {
        return Deserialize::deserialize(deserializer);
    }
    let [x, y, z] = <[Coordinate; 3]>::deserialize(deserializer)?.map(|value| match value {
        Coordinate::Number(value) => Ok(value),
        Coordinate::Text(text) => text.parse().map_err(|_| {
            D::Error::custom(format_args!("{text:?} is not a number, \"inf\" or \"-inf\""))
        }),
        Coordinate::Null => Ok(open),
    });
    Ok([x?, y?, z?])
}
