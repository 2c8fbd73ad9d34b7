//! Calibration files: Velodyne's YAML, and Hesai's and RoboSense's tables of angles.

use std::io::Cursor;
use std::path::Path;

use super::beams::MAX_CHANNELS;
use super::calibration::{Calibration, Correction};
use crate::Error;
use crate::text::{self, Lines, Table};

impl Calibration {
    /// Reads a Velodyne's YAML, Hesai's CSV (channel from 1, elevation, azimuth) or RoboSense's
    /// `angle.csv` (elevation, azimuth). The tables are in degrees, clockwise.
    ///
    /// # Errors
    /// When the file cannot be read, or is none of these.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let text = text::read(&path)?;
        let calibration = match text.contains("vert_correction") {
            #[cfg(feature = "velodyne")]
            true => Self::from_yaml(&text),
            #[cfg(not(feature = "velodyne"))]
            true => Err(Error::disabled("a Velodyne's calibration", "velodyne")),
            false if text.trim_start().starts_with('<') => Err(Error::unsupported(
                "this is XML; convert a Velodyne's db.xml with gen_calibration.py of velodyne_pointcloud",
            )),
            false => Self::from_table(text.into_bytes()),
        };
        let named = |error| match error {
            // This kind has no place for the file's name.
            Error::InvalidParameter { .. } => Error::malformed(error),
            error => error,
        };
        calibration.map_err(|error| named(error).with_input(path.as_ref().display()))
    }

    pub(crate) fn from_table(bytes: Vec<u8>) -> Result<Self, Error> {
        let names = ["elevation", "azimuth", "channel", "laser id"];
        let mut table = Table::new(Lines::from_reader(Cursor::new(bytes)), &names)?;
        let [elevation, azimuth, channel, id] =
            names.map(|name| table.find_column(name).ok().flatten());
        let mut columns = match (elevation, azimuth) {
            (Some(elevation), Some(azimuth)) => Some((channel.or(id), elevation, azimuth)),
            // Names with units, such as `Elevation (deg)`, are not found.
            _ => None,
        };
        let table_is_numbered = channel.or(id).is_some();
        let mut rows = Vec::new();
        while rows.len() <= MAX_CHANNELS
            && let Some(row) = table.next_row()?
        {
            let (id, elevation, azimuth) = *columns.get_or_insert(match row.width() {
                ..3 if !table_is_numbered => (None, 0, 1),
                _ => (Some(0), 1, 2),
            });
            let correction = Correction {
                elevation: row.number(elevation)?.to_radians(),
                azimuth: -row.number(azimuth)?.to_radians(),
                offset: [0.0; 3],
            };
            let place = rows.len() as f64 + 1.0;
            rows.push((id.map_or(Ok(place), |column| row.number(column))?, correction));
        }
        Self::numbered(rows, 1.0)
    }
}
