//! One line of a YOLO or KITTI label file.

use alloc::vec::Vec;

use super::names::class_named;
use super::{ClassNames, Detection, ImageBox};
use crate::camera::{Error, ImageSize, text};

#[derive(Debug)]
pub(super) struct Row {
    /// Only the rows of a tracking sequence have one.
    pub(super) frame: Option<u64>,
    /// `None` for anything but a road user.
    detection: Option<Detection>,
    /// Whether the box is in shares of the image's sides.
    is_relative: bool,
}

impl Row {
    pub(super) fn parse(line: &str, names: &ClassNames) -> Result<Self, Error> {
        let fields: Vec<&str> = line.split_whitespace().collect();
        match fields.len() {
            5..=7 => Self::yolo(&fields, names),
            15 | 16 => Self::kitti(None, &fields),
            17 | 18 => Self::kitti(Some(whole_number(fields[0], "frame")?), &fields[2..]),
            count => Err(Error::malformed(format_args!(
                "{count} fields, but a YOLO row has 5 to 7 and a KITTI row 15 to 18, parted by spaces"
            ))),
        }
    }

    pub(super) fn detection(&self, size: ImageSize) -> Option<Detection> {
        let mut detection = self.detection?;
        if self.is_relative {
            let sides = ImageBox::whole(size).max.coords;
            detection.bounds.min.coords.component_mul_assign(&sides);
            detection.bounds.max.coords.component_mul_assign(&sides);
        }
        Some(detection)
    }

    fn yolo(fields: &[&str], names: &ClassNames) -> Result<Self, Error> {
        let (index, count) = (whole_number(fields[0], "class")?, names.classes.len());
        let class = names.classes.get(index as usize).ok_or_else(|| {
            Error::malformed(format_args!("class {index} is not among the {count} that are named"))
        })?;
        let numbers = numbers(&fields[1..])?;
        if let Some(number) = numbers[..4].iter().find(|number| !(0.0..=1.5).contains(*number)) {
            return Err(Error::malformed(format_args!(
                "{number} is not a share of the image, as the numbers of a YOLO box are"
            )));
        }
        let bounds = ImageBox::around([numbers[0], numbers[1]], [numbers[2], numbers[3]]);
        // A tracker may write its id where the confidence would be.
        let score = numbers.get(4).map_or(1.0, |score| score.min(1.0));
        let detection = class.map(|class| Detection { bounds, class, score });
        Ok(Self { frame: None, detection, is_relative: true })
    }

    fn kitti(frame: Option<u64>, fields: &[&str]) -> Result<Self, Error> {
        if !fields[0].starts_with(char::is_alphabetic) {
            let found = fields[0];
            return Err(Error::malformed(format_args!("`{found:.40}` is not a type of object")));
        }
        let numbers = numbers(&fields[1..])?;
        let bounds = ImageBox::new(numbers[3], numbers[4], numbers[5], numbers[6]);
        if bounds.max.x < bounds.min.x || bounds.max.y < bounds.min.y {
            return Err(Error::malformed("the box is not in the order left, top, right, bottom"));
        }
        let score = numbers.get(14).copied().unwrap_or(1.0);
        let detection = class_named(fields[0]).map(|class| Detection { bounds, class, score });
        Ok(Self { frame, detection, is_relative: false })
    }
}

fn numbers(fields: &[&str]) -> Result<Vec<f64>, Error> {
    fields.iter().copied().map(text::number).collect()
}

/// NumPy writes these with a decimal point.
fn whole_number(field: &str, what: &str) -> Result<u64, Error> {
    let number = field.parse::<f64>().ok().filter(|number| *number >= 0.0 && number.fract() == 0.0);
    (number.map(|number| number as u64))
        .ok_or_else(|| Error::malformed(format_args!("`{field:.40}` is not a {what} number")))
}
