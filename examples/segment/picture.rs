//! The segmented scan from above, with x to the right and y up.

use std::io::Cursor;

use anyhow::Result;
use clearway::perception::{Edges, Label, Segmentation};
use image::{ImageFormat, Rgb, RgbImage};
use nalgebra::{Isometry3, Point2, Point3};

const SIZE: u32 = 1400;
const GROUND: Rgb<u8> = Rgb([200, 200, 200]);
const OTHER: Rgb<u8> = Rgb([205, 232, 205]);
const REAL_EDGE: Rgb<u8> = Rgb([0, 0, 0]);
const CUT_EDGE: Rgb<u8> = Rgb([255, 170, 170]);
const CLUSTERS: [[u8; 3]; 6] =
    [[0, 114, 178], [230, 159, 0], [0, 158, 115], [204, 121, 167], [86, 180, 233], [213, 94, 0]];

struct Canvas {
    image: RgbImage,
    pixels_per_metre: f64,
}

impl Canvas {
    fn dot(&mut self, point: Point2<f64>, size: u32, color: Rgb<u8>) {
        let [x, y] = [point.x, -point.y].map(|at| at * self.pixels_per_metre + f64::from(SIZE / 2));
        if [x, y].iter().all(|at| (0.0..f64::from(SIZE - size)).contains(at)) {
            for step in 0..size * size {
                self.image.put_pixel(x as u32 + step % size, y as u32 + step / size, color);
            }
        }
    }

    fn line(&mut self, from: Point2<f64>, to: Point2<f64>, color: Rgb<u8>) {
        let steps = ((to - from).norm() * self.pixels_per_metre).ceil().max(1.0);
        (0..=steps as u32)
            .for_each(|step| self.dot(from.lerp(&to, f64::from(step) / steps), 1, color));
    }
}

/// A PNG that holds 95 % of the points. Real edges are black and cut ones pink.
pub(crate) fn from_above(
    points: &[Point3<f32>],
    level_from_sensor: &Isometry3<f64>,
    found: &Segmentation,
) -> Result<Vec<u8>> {
    let labelled = points.iter().zip(found.labels()).filter(|(_, label)| **label != Label::Ignored);
    let mut points: Vec<_> =
        labelled.map(|(point, &label)| ((level_from_sensor * point.cast()).xy(), label)).collect();
    points.sort_by(|a, b| a.0.coords.amax().total_cmp(&b.0.coords.amax()));
    let reach = points.get(points.len() * 95 / 100).map_or(1.0, |(point, _)| point.coords.amax());
    let mut canvas = Canvas {
        image: RgbImage::from_pixel(SIZE, SIZE, Rgb([255; 3])),
        pixels_per_metre: f64::from(SIZE / 2) / (1.1 * reach).max(1.0),
    };
    points.sort_by_key(|(_, label)| label.blocks());
    for (point, label) in points {
        match label {
            Label::Ground => canvas.dot(point, 1, GROUND),
            Label::Obstacle(index) => {
                canvas.dot(point, 2, Rgb(CLUSTERS[index as usize % CLUSTERS.len()]))
            }
            Label::Stray => canvas.dot(point, 2, REAL_EDGE),
            _ => canvas.dot(point, 1, OTHER),
        }
    }
    for obstacle in found.obstacles().iter().filter(|obstacle| !obstacle.structure) {
        let (corners, Edges { front, back, left, right, .. }) =
            (obstacle.footprint.corners(), obstacle.edges);
        for (side, is_real) in [left, back, right, front].into_iter().enumerate() {
            canvas.line(
                corners[side],
                corners[(side + 1) % 4],
                if is_real { REAL_EDGE } else { CUT_EDGE },
            );
        }
    }
    let mut png = Cursor::new(Vec::new());
    canvas.image.write_to(&mut png, ImageFormat::Png)?;
    Ok(png.into_inner())
}
