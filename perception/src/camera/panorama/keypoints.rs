//! Blobs that can be found again at another scale: extrema of the difference of Gaussians, as in
//! SIFT (Lowe, 2004).

use alloc::vec::Vec;

use nalgebra::{Matrix3, Point2, Vector3};

use super::blur::{blurred, halved};
use super::descriptor::{Descriptor, Patch};
use crate::camera::Image;

/// Scales searched between one halving and the next.
const STEPS: usize = 3;
const BASE_SIGMA: f32 = 1.6;
/// Grey levels.
const MIN_CONTRAST: f32 = 1.5;
/// A blob this much longer than wide is an edge, and slides along itself.
const MAX_ELONGATION: f32 = 10.0;
const MAX_PER_OCTAVE: usize = 1500;
/// Finer octaves than this are skipped, which bounds time and memory.
const MAX_PIXELS: usize = 1 << 22;
const BORDER: usize = 5;

pub(super) struct Feature {
    pub(super) position: Point2<f64>,
    /// The blob's radius, px. The error of its position grows with it.
    pub(super) scale: f64,
    pub(super) descriptor: Descriptor,
}

struct Blob {
    layer: usize,
    /// Column, row and layer, between the samples.
    place: Vector3<f32>,
    contrast: f32,
}

pub(super) fn features(image: &Image<u8>) -> Vec<Feature> {
    let sigma = |layer: f32| BASE_SIGMA * (layer / STEPS as f32).exp2();
    let (mut base, mut zoom) = (image.map(|&gray| f32::from(gray)), 1.0);
    while base.size().pixel_count() > MAX_PIXELS {
        (base, zoom) = (halved(&blurred(&base, 1.0)), 2.0 * zoom);
    }
    // A camera's image comes blurred by about half a pixel.
    base = blurred(&base, (BASE_SIGMA.powi(2) - 0.25).sqrt());

    let mut features = Vec::new();
    while base.size().width().min(base.size().height()) > 4 * BORDER {
        let mut layers = alloc::vec![base];
        for layer in 0..STEPS + 2 {
            let added = (sigma(layer as f32 + 1.0).powi(2) - sigma(layer as f32).powi(2)).sqrt();
            layers.push(blurred(&layers[layer], added));
        }
        for Blob { layer, place, .. } in strongest_blobs(&layers) {
            let patch =
                Patch { image: &layers[layer], center: [place.x, place.y], sigma: sigma(place.z) };
            features.extend(patch.orientations().map(|angle| Feature {
                position: Point2::new(place.x, place.y).cast::<f64>() * zoom,
                scale: f64::from(patch.sigma) * zoom,
                descriptor: patch.describe(angle),
            }));
        }
        (base, zoom) = (halved(&layers[STEPS]), 2.0 * zoom);
    }
    features
}

fn strongest_blobs(layers: &[Image<f32>]) -> Vec<Blob> {
    let size = layers[0].size();
    let mut blobs = Vec::new();
    for layer in 1..=STEPS {
        for y in BORDER..size.height() - BORDER {
            let (fine, coarse) = (layers[layer].row(y), layers[layer + 1].row(y));
            for x in BORDER..size.width() - BORDER {
                if (coarse[x] - fine[x]).abs() >= MIN_CONTRAST {
                    blobs.extend(blob_at(layers, [x, y, layer]));
                }
            }
        }
    }
    blobs.sort_by(|a, b| b.contrast.total_cmp(&a.contrast));
    blobs.truncate(MAX_PER_OCTAVE);
    blobs
}

/// The peak of a quadric through the sample, if that outdoes its 26 neighbours.
fn blob_at(layers: &[Image<f32>], [x, y, layer]: [usize; 3]) -> Option<Blob> {
    let at = |[dx, dy, up]: [isize; 3]| {
        let (x, y) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
        let layer = layer.wrapping_add_signed(up);
        layers[layer + 1].at(x, y) - layers[layer].at(x, y)
    };
    let value = at([0; 3]);
    for up in [0, -1, 1] {
        for dy in [0, -1, 1] {
            for dx in [-1, 1, 0] {
                if at([dx, dy, up]) * value.signum() > value.abs() {
                    return None;
                }
            }
        }
    }
    let moved = |steps: [(usize, isize); 2]| {
        let mut offset = [0; 3];
        steps.iter().for_each(|&(axis, step)| offset[axis] += step);
        at(offset)
    };
    let along = |axis: usize, step: isize| moved([(axis, step), (axis, 0)]);
    let slope = Vector3::from_fn(|axis, _| (along(axis, 1) - along(axis, -1)) / 2.0);
    let curvature = Matrix3::from_fn(|a, b| {
        if a == b {
            return along(a, 1) + along(a, -1) - 2.0 * value;
        }
        let corner = |i, j| moved([(a, i), (b, j)]);
        (corner(1, 1) + corner(-1, -1) - corner(1, -1) - corner(-1, 1)) / 4.0
    });
    let (trace, determinant) =
        (curvature.m11 + curvature.m22, curvature.m11 * curvature.m22 - curvature.m12.powi(2));
    let is_round = trace.powi(2) * MAX_ELONGATION < (MAX_ELONGATION + 1.0).powi(2) * determinant;
    let offset = -curvature.try_inverse()? * slope;
    (is_round && offset.amax() < 1.0).then(|| Blob {
        layer,
        place: Vector3::new(x as f32, y as f32, layer as f32) + offset,
        contrast: value.abs(),
    })
}
