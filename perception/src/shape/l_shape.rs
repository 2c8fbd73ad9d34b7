//! The search for the yaw of a box, sixteen candidates at a time.

use core::f32::consts::FRAC_PI_2;
use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use nalgebra::ComplexField;

const CANDIDATES: usize = 16;
/// More points than this add time but no accuracy.
const MAX_SAMPLES: usize = 192;

/// Points nearer to a side than about this all count alike, m.
const NOISE: f32 = 0.05;

/// A value for each candidate yaw.
type Row = [f32; CANDIDATES];

/// The yaw, modulo π/2, of the box that fits `count` points best. There is at least one.
pub(crate) fn best_yaw(
    points: impl Iterator<Item = [f32; 2]>,
    count: usize,
    level: Option<Level>,
) -> f32 {
    let mut samples = [[0.0; 2]; MAX_SAMPLES];
    let mut len = 0;
    for (sample, point) in samples.iter_mut().zip(points.step_by(count.div_ceil(MAX_SAMPLES))) {
        *sample = point;
        len += 1;
    }
    let [x, y] = samples[0];
    let samples = &mut samples[..len];
    samples.iter_mut().for_each(|sample| *sample = [sample[0] - x, sample[1] - y]);

    let coarse = FRAC_PI_2 / CANDIDATES as f32;
    let rough = search(samples, 0.0, coarse, level);
    search(samples, rough - coarse, coarse / 8.0, level)
}

fn search(points: &[[f32; 2]], first: f32, step: f32, level: Option<Level>) -> f32 {
    let (mut sin, mut cos) = ([0.0; CANDIDATES], [0.0; CANDIDATES]);
    let (step_sin, step_cos) = ComplexField::sin_cos(step);
    (sin[0], cos[0]) = ComplexField::sin_cos(first);
    for i in 1..CANDIDATES {
        sin[i] = sin[i - 1] * step_cos + cos[i - 1] * step_sin;
        cos[i] = cos[i - 1] * step_cos - sin[i - 1] * step_sin;
    }
    let scores: Row = match level {
        Some(level) => dispatch!(level, simd => closeness_simd(simd, points, &sin, &cos)),
        None => core::array::from_fn(|i| closeness(points, sin[i], cos[i])),
    };
    let best = (1..CANDIDATES).fold(0, |best, i| if scores[i] > scores[best] { i } else { best });
    first + best as f32 * step
}

fn closeness(points: &[[f32; 2]], sin: f32, cos: f32) -> f32 {
    let turned = points.iter().map(|&[x, y]| (cos * x + sin * y, cos * y - sin * x));
    let (mut back, mut front, mut right, mut left) = (f32::MAX, f32::MIN, f32::MAX, f32::MIN);
    for (along, across) in turned.clone() {
        (back, front) = (back.min(along), front.max(along));
        (right, left) = (right.min(across), left.max(across));
    }
    turned.fold(0.0, |sum, (along, across)| {
        let distance = (along - back).min(front - along).min((across - right).min(left - across));
        sum + 1.0 / (distance + NOISE)
    })
}

#[inline(always)]
fn closeness_simd<S: Simd>(simd: S, points: &[[f32; 2]], sin: &Row, cos: &Row) -> Row {
    let (sin, cos) = (f32x16::from_slice(simd, sin), f32x16::from_slice(simd, cos));
    let (high, low) = (f32x16::splat(simd, f32::MAX), f32x16::splat(simd, f32::MIN));
    let (mut back, mut front, mut right, mut left) = (high, low, high, low);
    for &[x, y] in points {
        let (along, across) = (cos * x + sin * y, cos * y - sin * x);
        (back, front) = (back.min(along), front.max(along));
        (right, left) = (right.min(across), left.max(across));
    }
    let mut sum = f32x16::splat(simd, 0.0);
    for &[x, y] in points {
        let (along, across) = (cos * x + sin * y, cos * y - sin * x);
        let distance = (along - back).min(front - along).min((across - right).min(left - across));
        sum += f32x16::splat(simd, 1.0) / (distance + NOISE);
    }
    sum.to_array()
}
