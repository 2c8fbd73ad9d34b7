//! From pixels to percentages.

use std::path::Path;
use std::vec::Vec;

use image::{DynamicImage, ImageDecoder, ImageReader};
use nalgebra::Point2;

use super::description::Description;
use super::{MapMode, MapWarning, RosMap, UNKNOWN_GREY};
use crate::error::Error;
use crate::file::{format_error, io_error};
use crate::grid::{Grid, GridGeometry, GridSize};

impl RosMap {
    /// Loads the YAML file at `path` and the PGM or PNG image that it names.
    ///
    /// A pixel's darkness, `1 − mean(r, g, b) / 255` (or its lightness, with `negate`), is occupied
    /// above `occupied_thresh` and free below `free_thresh`. A pixel that is not opaque is unknown
    /// in every mode. If an absolute image path does not exist, as in a map copied from another
    /// machine, the image is sought beside the YAML file. Check [`warnings`](Self::warnings).
    ///
    /// # Errors
    /// If either file cannot be read or understood. An image larger than a [`GridGeometry`] allows
    /// is refused from its header.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let description = Description::read(path)?;
        let [x, y, yaw] = description.origin;
        let lattice =
            GridGeometry::new(description.resolution, GridSize::new(1, 1), Point2::new(x, y))
                .map_err(|error| format_error(path, error))?;

        let mut image_path = path.with_file_name("").join(&description.image);
        if let Some(name) = image_path.file_name()
            && Path::new(&description.image).is_absolute()
            && !image_path.exists()
            && path.with_file_name(name).exists()
        {
            image_path = path.with_file_name(name);
        }
        let (geometry, image) = read_image(&image_path, &lattice)?;

        let by_sum: Vec<_> = (0..=3 * 255).map(|sum| description.percentage(sum)).collect();
        let (channels, has_alpha) =
            (usize::from(image.color().channel_count()), image.color().has_alpha());
        let mut percentages = Grid::new(geometry, None);
        let mut customary_unknown = 0;
        for (row, pixels) in percentages
            .rows_mut()
            .rev()
            .zip(image.as_bytes().chunks_exact(geometry.width() * channels))
        {
            for (cell, pixel) in row.iter_mut().zip(pixels.chunks_exact(channels)) {
                if !has_alpha || pixel[channels - 1] == u8::MAX {
                    let sum = if channels < 3 {
                        3 * usize::from(pixel[0])
                    } else {
                        pixel[..3].iter().map(|&c| usize::from(c)).sum()
                    };
                    customary_unknown += usize::from(sum == 3 * usize::from(UNKNOWN_GREY));
                    *cell = by_sum[sum];
                }
            }
        }

        let mut warnings = Vec::new();
        if customary_unknown > 0 && by_sum[3 * usize::from(UNKNOWN_GREY)] == Some(0) {
            warnings.push(MapWarning::UnknownReadAsFree {
                free_threshold: description.free_thresh,
                cells: customary_unknown,
            });
        }
        if yaw != 0.0 {
            warnings.push(MapWarning::Rotated { yaw });
        }
        Ok(Self { percentages, yaw, mode: description.mode, warnings })
    }
}

/// The image with 8 bits to a channel, and the geometry that it fills.
fn read_image(path: &Path, lattice: &GridGeometry) -> Result<(GridGeometry, DynamicImage), Error> {
    let unreadable =
        |error| format_error(path, format_args!("not a whole PGM or PNG image: {error}"));
    let reader = ImageReader::open(path)
        .and_then(ImageReader::with_guessed_format)
        .map_err(|error| io_error(path, &error))?;
    let decoder = reader.into_decoder().map_err(unreadable)?;
    let (width, height) = decoder.dimensions();
    let geometry = lattice
        .with_window([0.0; 2], GridSize::new(width as usize, height as usize))
        .map_err(|error| format_error(path, error))?;
    let image = DynamicImage::from_decoder(decoder).map_err(unreadable)?;
    let is_8_bit = image.color().bytes_per_pixel() == image.color().channel_count();
    Ok((geometry, if is_8_bit { image } else { image.into_rgba8().into() }))
}

impl Description {
    /// What an opaque pixel whose red, green and blue add up to `sum` stands for.
    fn percentage(&self, sum: u16) -> Option<u8> {
        let grey = f64::from(sum) / 3.0;
        let darkness = if self.negate { grey } else { 255.0 - grey } / 255.0;
        let (free, occupied) = (self.free_thresh, self.occupied_thresh);
        match self.mode {
            MapMode::Raw => Some(grey.round() as u8).filter(|&value| value <= 100),
            _ if darkness > occupied => Some(100),
            _ if darkness < free => Some(0),
            MapMode::Scale if free < occupied => {
                Some(((darkness - free) / (occupied - free) * 100.0).round_ties_even() as u8)
            }
            _ => None,
        }
    }
}
