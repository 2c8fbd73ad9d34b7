//! A user's YOLO model, run on the processor.

mod decode;
mod letterbox;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;
use std::path::Path;

use rten::{Dimension, Model, ValueView};

use super::error::require;
use super::{CameraFrame, ClassNames, Detection, DetectionSource, Error, Image, ImageSize};
use decode::Output;
use letterbox::Letterbox;

/// Settings of a [`YoloModel`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct YoloConfig {
    /// Boxes that score less are dropped, from 0 to 1. Default 0.25.
    pub min_score: f64,
    /// A box is dropped if its intersection over union with a better one of its class is above
    /// this, from 0 to 1. Default 0.45.
    pub max_iou: f64,
    /// The input's width and height where the model leaves them open, px, from 32 to 4096.
    /// Default 640.
    pub input_side: usize,
    /// The name of each class, as [`ClassNames::from_names`] takes them. Default none: the model's
    /// own `names`, as Ultralytics exports them, or else COCO's.
    pub class_names: Vec<String>,
}

impl Default for YoloConfig {
    fn default() -> Self {
        Self { min_score: 0.25, max_iou: 0.45, input_side: 640, class_names: Vec::new() }
    }
}

/// A YOLO detector in ONNX form. No weights come with this crate, and none that were trained have
/// been tried: it is tested on small models that the tests build.
///
/// The input must be `[1, 3, height, width]` in `f32`. It is given the image scaled to fit and
/// padded with grey, as red, green and blue from 0 to 1. With `C` classes, the first output must be
/// `[1, N, 5 + C]` (YOLOv5, and v7 exported with `--grid`) or `[1, 4 + C, N]` (YOLOv8). Export the
/// model without its own non-maximum suppression.
pub struct YoloModel {
    model: Model,
    config: YoloConfig,
    names: ClassNames,
    input_size: ImageSize,
    planes: Vec<f32>,
}

impl YoloModel {
    /// Loads an `.onnx` file, and tries it on a blank image.
    ///
    /// # Errors
    /// If a setting is outside its range, the file cannot be loaded or run, or its input or output
    /// has the wrong shape, which the error shows.
    pub fn open(path: impl AsRef<Path>, config: YoloConfig) -> Result<Self, Error> {
        require("min_score", config.min_score, 0.0..=1.0, "from 0 to 1")?;
        require("max_iou", config.max_iou, 0.0..=1.0, "from 0 to 1")?;
        require("input_side", config.input_side as f64, 32.0..=4096.0, "from 32 to 4096")?;
        let path = path.as_ref();
        let model = Model::load_file(path).map_err(|error| Error::file(path, error))?;
        Self::try_out(model, config).map_err(|error| Error::file(path, error))
    }

    /// The size that images are fitted into.
    pub fn input_size(&self) -> ImageSize {
        self.input_size
    }

    /// The settings.
    pub fn config(&self) -> &YoloConfig {
        &self.config
    }

    fn try_out(model: Model, config: YoloConfig) -> Result<Self, Error> {
        let input_size = input_size(&model, config.input_side)?;
        let names = match model.metadata().get("names") {
            _ if !config.class_names.is_empty() => ClassNames::from_names(&config.class_names),
            Some(dictionary) => ClassNames::from_names(quoted(dictionary)),
            None => ClassNames::default(),
        };
        let mut detector = Self { model, config, names, input_size, planes: Vec::new() };
        detector.detect(&CameraFrame::new("blank", &Image::from_fn(input_size, |_, _| [0; 3])))?;
        Ok(detector)
    }

    fn run(&self) -> Result<([usize; 3], Vec<f32>), Error> {
        let failed =
            |error: &dyn fmt::Display| Error::detector(format_args!("the model failed: {error}"));
        let shape = [1, 3, self.input_size.height(), self.input_size.width()];
        let input =
            ValueView::from_shape(shape, &self.planes[..]).map_err(|error| failed(&error))?;
        let output = self.model.run_one(input.into(), None).map_err(|error| failed(&error))?;
        output.into_shape_vec::<f32, 3>().map_err(|error| {
            Error::detector(format_args!(
                "the model's output is not f32 of shape [1, _, _]: {error}"
            ))
        })
    }
}

impl DetectionSource for YoloModel {
    fn detect(&mut self, frame: &CameraFrame<'_>) -> Result<Vec<Detection>, Error> {
        let image = frame.pixels()?;
        let letterbox = Letterbox::new(image.size(), self.input_size);
        letterbox.fill(image, &mut self.planes);
        let (shape, values) = self.run()?;
        let output = Output::new(&shape, &values, self.names.classes.len())?;
        let candidates = output.decode(&self.names, self.config.min_score)?;
        let mut detections = decode::suppress(candidates, self.config.max_iou);
        detections.retain_mut(|detection| {
            detection.bounds = letterbox.restore(&detection.bounds);
            detection.bounds.area() > 0.0
        });
        Ok(detections)
    }
}

impl fmt::Debug for YoloModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("YoloModel")
            .field("config", &self.config)
            .field("input_size", &self.input_size)
            .finish_non_exhaustive()
    }
}

fn input_size(model: &Model, open_side: usize) -> Result<ImageSize, Error> {
    let inputs = model.input_ids().len();
    if inputs != 1 {
        return Err(Error::detector(format_args!(
            "the model has {inputs} inputs, but must have 1"
        )));
    }
    let wanted = [1, 3, open_side, open_side];
    let settle = |(axis, dimension): (usize, &Dimension)| match dimension {
        Dimension::Fixed(side) => *side,
        Dimension::Symbolic(_) => wanted[axis.min(3)],
    };
    let shape: Vec<usize> = model
        .input_shape(0)
        .map_or(wanted.into(), |shape| shape.iter().enumerate().map(settle).collect());
    match shape[..] {
        [1, 3, height @ 1..=4096, width @ 1..=4096] => ImageSize::new(width, height),
        _ => Err(Error::detector(format_args!(
            "the model's input has the shape {shape:?}, but must be [1, 3, height, width], with \
             sides up to 4096"
        ))),
    }
}

/// The strings of a Python dictionary such as `{0: 'person', 1: "driver's cab"}`.
fn quoted(mut text: &str) -> impl Iterator<Item = &str> {
    core::iter::from_fn(move || {
        let start = text.find(['\'', '"'])?;
        let (name, rest) = text[start + 1..].split_once(&text[start..=start])?;
        text = rest;
        Some(name)
    })
}

setters!(YoloConfig {
    with_min_score(min_score: f64),
    with_max_iou(max_iou: f64),
    with_input_side(input_side: usize),
    with_class_names(class_names: Vec<String>),
});
