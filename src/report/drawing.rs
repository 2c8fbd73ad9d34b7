//! One moment of a replay, and its compressed form.

use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use clearway_occgrid::{Cell, GridGeometry};
use nalgebra::Point3;
use serde::Serialize;

use super::cloud::Cloud;
use super::raster::Raster;
use super::shape::PackedShape;
use super::{Shape, clipped};

/// A part of the picture, with its own colours, switch and legend. Later ones are drawn on top,
/// except that the known obstacles lie just above the evidence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Layer {
    /// The probability that a cell is occupied.
    Occupancy,
    /// Free, occupied and conflicting mass.
    Evidence,
    /// Roads, goals and waypoints.
    Scene,
    /// Where objects may go.
    Prediction,
    /// The probability of a collision.
    Risk,
    /// Sensor returns.
    Points,
    /// A ground vehicle's candidate paths.
    Tentacles,
    /// Paths through the air, and the way travelled.
    Trajectories,
    /// Objects as a simulator or a file gives them.
    Truth,
    /// Objects as a tracker estimates them.
    Tracks,
    /// The own vehicle. The camera follows the first shape of this layer.
    Vehicle,
    /// The cells where something is known to stand.
    Known,
    /// What the vehicle slows or stops for.
    Cause,
}

/// The lowest and the highest corner of a box.
pub(super) type Bounds = [[f64; 3]; 2];

/// What is drawn at one moment. [`Report::record`](super::Report::record) hands one out.
#[derive(Debug)]
pub struct Drawing {
    content: Content,
    bytes: Vec<u8>,
}

#[derive(Debug, Default, Serialize)]
struct Content {
    status: String,
    alarm: bool,
    shapes: Vec<PackedShape>,
    grids: Vec<Raster>,
    clouds: Vec<Cloud>,
}

impl Drawing {
    pub(super) fn new() -> Self {
        Self { content: Content::default(), bytes: Vec::new() }
    }

    /// Sets the line at the top of the page, such as the command being driven.
    pub fn status(&mut self, text: &str) {
        (self.content.status, self.content.alarm) = (clipped(text), false);
    }

    /// Sets the line at the top of the page, in red.
    pub fn alarm(&mut self, text: &str) {
        (self.content.status, self.content.alarm) = (clipped(text), true);
    }

    /// Draws a shape.
    pub fn shape(&mut self, layer: Layer, shape: Shape) {
        let Shape(mut shape) = shape;
        shape.layer = layer;
        let finite = shape.points.iter().flatten().chain([&shape.radius]).all(|x| x.is_finite());
        if finite && !shape.points.is_empty() {
            self.content.shapes.push(shape);
        }
    }

    /// Draws returns (m, world frame) on [`Layer::Points`], thinned evenly to at most 6,000.
    pub fn points(&mut self, points: impl IntoIterator<Item = Point3<f64>>) {
        self.content.clouds.extend(Cloud::new(points, &mut self.bytes));
    }

    /// Draws a grid of probabilities on [`Layer::Occupancy`], [`Layer::Prediction`] or
    /// [`Layer::Risk`]. `None` leaves a cell clear, as does a prediction or a risk under 0.002.
    ///
    /// A grid more than 1,024 cells across is shrunk, each pixel taking its cells' highest value.
    pub fn grid(
        &mut self,
        layer: Layer,
        geometry: &GridGeometry,
        mut probability: impl FnMut(Cell) -> Option<f32>,
    ) {
        // Few shades compress well. Small risks matter, so theirs go by the square root.
        let shade = |p: f32| match layer {
            Layer::Occupancy if p >= 0.0 => Some(f32::from((p * 8.0 + 0.5) as u8) / 8.0),
            _ if p >= 0.002 => Some(f32::from((p.sqrt() * 25.0 + 0.5) as u8) / 25.0),
            _ => None,
        };
        self.raster(layer, geometry, |cell| {
            probability(cell).and_then(shade).map_or(0, |shade| 1 + (shade.min(1.0) * 254.0) as u8)
        });
    }

    /// Draws [`Layer::Evidence`] from each cell's `(free, occupied, conflict)` masses, as green,
    /// red and blue.
    pub fn evidence(
        &mut self,
        geometry: &GridGeometry,
        mut masses: impl FnMut(Cell) -> (f32, f32, f32),
    ) {
        let digit = |mass: f32| ((mass * 5.0 + 0.5) as u8).min(5);
        self.raster(Layer::Evidence, geometry, |cell| {
            let (free, occupied, conflict) = masses(cell);
            digit(free) + 6 * digit(occupied) + 36 * digit(conflict)
        });
    }

    fn raster(&mut self, layer: Layer, geometry: &GridGeometry, byte: impl FnMut(Cell) -> u8) {
        self.content.grids.push(Raster::new(layer, geometry, byte, &mut self.bytes));
    }

    pub(super) fn layers(&self) -> impl Iterator<Item = Layer> {
        let Content { shapes, grids, clouds, .. } = &self.content;
        let shapes = shapes.iter().map(|shape| shape.layer);
        shapes.chain(grids.iter().map(|grid| grid.layer)).chain(clouds.iter().map(|c| c.layer))
    }

    pub(super) fn extend_bounds(&self, bounds: Option<Bounds>) -> Option<Bounds> {
        let shapes = self.content.shapes.iter().flat_map(|shape| {
            let reach = move |point: &[f64; 3], sign: f64| point.map(|x| x + sign * shape.radius);
            shape.points.iter().flat_map(move |point| [reach(point, -1.0), reach(point, 1.0)])
        });
        let corners = shapes.chain(self.content.grids.iter().flat_map(Raster::corners));
        corners.fold(bounds, |bounds, point| {
            let [low, high] = bounds.unwrap_or([point; 2]);
            Some([0, 1].map(|end| {
                [0, 1, 2]
                    .map(|i| if end == 0 { low[i].min(point[i]) } else { high[i].max(point[i]) })
            }))
        })
    }

    /// The form that `unpack` in page/frames.js reads.
    pub(super) fn pack(&self) -> String {
        let json = super::page::json(&self.content);
        let plain = [&(json.len() as u32).to_le_bytes(), json.as_bytes(), &self.bytes].concat();
        BASE64_STANDARD.encode(miniz_oxide::deflate::compress_to_vec_zlib(&plain, 3))
    }
}

#[derive(Clone, Debug, Serialize)]
pub(super) struct PackedFrame {
    pub(super) number: u64,
    pub(super) time: f64,
    pub(super) packed: Arc<str>,
}

impl PackedFrame {
    pub(super) fn page_bytes(&self) -> usize {
        const KEYS_AND_NUMBERS: usize = 80;
        self.packed.len() + KEYS_AND_NUMBERS
    }
}
