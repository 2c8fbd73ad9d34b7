//! From percentages to pixels.

use std::format;
use std::path::Path;
use std::vec::Vec;

use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

use super::description::Description;
use super::{MapImage, MapMode, RosMap, UNKNOWN_GREY};
use crate::error::Error;
use crate::file::{format_error, write_whole};
use crate::grid::GridSize;

impl RosMap {
    /// Saves the YAML file at `path`, and beside it an image of the same name: a PGM, or for a
    /// scale map a PNG.
    ///
    /// # Errors
    /// As [`save_with`](Self::save_with).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        self.save_with(
            path,
            if self.mode == MapMode::Scale { MapImage::Png } else { MapImage::Pgm },
        )
    }

    /// Saves the YAML file at `path`, and beside it an image of the same name. Each file is
    /// written whole or not at all, and every cell loads again as it was, unknown included.
    ///
    /// # Errors
    /// If a file cannot be written, `path` is itself named as the image would be, or a scale map
    /// with unknown cells is to be a PGM.
    pub fn save_with(&self, path: impl AsRef<Path>, image: MapImage) -> Result<(), Error> {
        let path = path.as_ref();
        let image_path = path.with_extension(if image == MapImage::Png { "png" } else { "pgm" });
        let name = image_path.file_name().and_then(|name| name.to_str());
        let Some(name) = name.filter(|name| image_path != path && !name.contains(char::is_control))
        else {
            return Err(format_error(
                path,
                "the map's description needs a printable name such as map.yaml",
            ));
        };
        let geometry = self.percentages.geometry();
        let [free_thresh, occupied_thresh] =
            if self.mode == MapMode::Scale { [0.0, 1.0] } else { [0.196, 0.65] };
        let description = Description {
            image: name.into(),
            resolution: geometry.resolution(),
            origin: [geometry.origin().x, geometry.origin().y, self.yaw],
            occupied_thresh,
            free_thresh,
            negate: false,
            mode: self.mode,
        };
        write_whole(&[
            (&image_path, &self.encode(image, &image_path)?),
            (path, description.to_yaml().as_bytes()),
        ])
    }

    fn encode(&self, image: MapImage, path: &Path) -> Result<Vec<u8>, Error> {
        let GridSize { width, height } = self.percentages.geometry().size();
        let cells = self.percentages.rows().rev().flatten();
        let needs_alpha =
            self.mode == MapMode::Scale && self.percentages.as_slice().contains(&None);
        if image == MapImage::Pgm {
            if needs_alpha {
                return Err(format_error(
                    path,
                    "a scale map with unknown cells needs the transparency of a PNG",
                ));
            }
            let mut bytes = format!("P5\n{width} {height}\n255\n").into_bytes();
            bytes.extend(cells.map(|&cell| self.grey(cell)));
            return Ok(bytes);
        }
        let (pixels, color): (Vec<u8>, _) = if needs_alpha {
            let alpha = |cell: Option<u8>| if cell.is_some() { u8::MAX } else { 0 };
            (
                cells.flat_map(|&cell| [self.grey(cell), alpha(cell)]).collect(),
                ExtendedColorType::La8,
            )
        } else {
            (cells.map(|&cell| self.grey(cell)).collect(), ExtendedColorType::L8)
        };
        let mut bytes = Vec::new();
        PngEncoder::new(&mut bytes)
            .write_image(&pixels, width as u32, height as u32, color)
            .map_err(|error| format_error(path, error))?;
        Ok(bytes)
    }

    fn grey(&self, cell: Option<u8>) -> u8 {
        match (self.mode, cell) {
            (MapMode::Raw, cell) => cell.unwrap_or(u8::MAX),
            (_, None) => UNKNOWN_GREY,
            (MapMode::Trinary, Some(0)) => 254,
            (MapMode::Trinary, Some(_)) => 0,
            (MapMode::Scale, Some(percentage)) => {
                (f64::from(100 - percentage) * 2.55).round() as u8
            }
        }
    }
}
