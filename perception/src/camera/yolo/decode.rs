//! From a model's output to one box for each object.

use alloc::vec::Vec;

use crate::camera::{ClassNames, Detection, Error, ImageBox};

/// Only this many of the best candidates are compared with each other.
const MAX_CANDIDATES: usize = 4096;

/// An output tensor. A candidate is a box's centre and size in the input's pixels, then scores.
pub(super) struct Output<'a> {
    values: &'a [f32],
    candidates: usize,
    /// From one candidate to the next, and from one of its fields to the next.
    strides: [usize; 2],
    has_objectness: bool,
}

impl<'a> Output<'a> {
    pub(super) fn new(shape: &[usize], values: &'a [f32], classes: usize) -> Result<Self, Error> {
        let (candidates, strides, has_objectness) = match *shape {
            [1, fields, candidates] if fields == 4 + classes => {
                (candidates, [1, candidates], false)
            }
            [1, candidates, fields] if fields == 5 + classes => (candidates, [fields, 1], true),
            _ => return Err(wrong_shape(shape, classes)),
        };
        if let Some(value) = values.iter().find(|value| !value.is_finite()) {
            return Err(Error::detector(format_args!("the model's output holds {value}")));
        }
        Ok(Self { values, candidates, strides, has_objectness })
    }

    /// The road users that score at least `min_score`.
    ///
    /// A score outside 0 to 1 is an error: it shows that the shape matched by accident, as that of
    /// a model which suppresses duplicates itself can.
    pub(super) fn decode(
        &self,
        names: &ClassNames,
        min_score: f64,
    ) -> Result<Vec<Detection>, Error> {
        let (first, mut found) = (4 + usize::from(self.has_objectness), Vec::new());
        for candidate in 0..self.candidates {
            let field = |field: usize| {
                f64::from(self.values[candidate * self.strides[0] + field * self.strides[1]])
            };
            let is_score = |score: &f64| (-0.001..=1.001).contains(score);
            if let Some(score) = (4..first + names.classes.len()).map(field).find(|s| !is_score(s))
            {
                return Err(Error::detector(format_args!(
                    "the model's output has {score} where a score from 0 to 1 belongs"
                )));
            }
            let scores = (first..first + names.classes.len()).map(field).zip(&names.classes);
            let best = scores.max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((score, &Some(class))) = best else { continue };
            let score = if self.has_objectness { score * field(4) } else { score };
            if score >= min_score {
                let bounds = ImageBox::around([field(0), field(1)], [field(2), field(3)]);
                found.push(Detection { bounds, class, score });
            }
        }
        Ok(found)
    }
}

fn wrong_shape(shape: &[usize], classes: usize) -> Error {
    let (v5, v8) = (5 + classes, 4 + classes);
    Error::detector(format_args!(
        "the model's output has the shape {shape:?}, but with {classes} class names it must be \
         [1, N, {v5}] (YOLOv5, v7) or [1, {v8}, N] (YOLOv8)"
    ))
}

/// Non-maximum suppression: best first, without those that overlap a better one of their class.
pub(super) fn suppress(mut candidates: Vec<Detection>, max_iou: f64) -> Vec<Detection> {
    candidates.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut kept: Vec<Detection> = Vec::new();
    for candidate in candidates.into_iter().take(MAX_CANDIDATES) {
        let covers = |better: &Detection| {
            better.class == candidate.class && better.bounds.iou(&candidate.bounds) > max_iou
        };
        if !kept.iter().any(covers) {
            kept.push(candidate);
        }
    }
    kept
}
