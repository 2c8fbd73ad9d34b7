//! An endless map that holds only the tiles drawn on.

use alloc::vec::Vec;
use core::ops::RangeInclusive;

use clearway_occgrid::{Grid, GridGeometry};
use fearless_simd::Level;
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::tile::{Brush, Cells, Ruler, SIDE, Stroke};
use crate::assess::Combination;
use crate::footprint::{Bounds, Rectangle};
use crate::math::*;
use crate::prediction::{Forecast, Mode, PredictionConfig};

/// Where drawing is allowed.
#[derive(Clone, Copy)]
pub(crate) enum Clip<'a> {
    /// On the cells of the canvas's geometry.
    Window,
    /// Inside a rectangle, wherever that is.
    Under(&'a Rectangle),
}

#[derive(Clone, Debug)]
struct Tile {
    key: [i64; 2],
    /// The object being drawn.
    layer: Cells,
    /// All finished objects.
    total: Cells,
    in_layer: bool,
}

/// Objects are drawn one at a time, each at as many times as needed, and then finished.
#[derive(Clone, Debug)]
pub(crate) struct Canvas {
    geometry: GridGeometry,
    additive: bool,
    pub(crate) level: Option<Level>,
    tiles: Vec<Tile>,
    slots: HashMap<[i64; 2], usize, FxBuildHasher>,
    layer_slots: Vec<usize>,
    modes: Vec<Mode>,
    brushes: Vec<Brush>,
}

impl Canvas {
    pub(crate) fn new(geometry: GridGeometry, rule: Combination, level: Option<Level>) -> Self {
        Self {
            geometry,
            additive: rule == Combination::ClampedSum,
            level,
            tiles: Vec::new(),
            slots: HashMap::default(),
            layer_slots: Vec::new(),
            modes: Vec::new(),
            brushes: Vec::new(),
        }
    }

    /// Makes room for `area` square metres, so that drawing does not allocate.
    pub(crate) fn reserve(&mut self, area: f64) {
        let tile_area = (SIDE as f64 * self.geometry.resolution()).powi(2);
        let tiles = ((area / tile_area) as usize).min(1 << 14);
        self.tiles.reserve(tiles);
        self.slots.reserve(tiles);
        self.layer_slots.reserve(tiles);
        self.modes.reserve(48);
        self.brushes.reserve(48);
    }

    pub(crate) fn reset(&mut self, geometry: GridGeometry) {
        self.geometry = geometry;
        self.tiles.clear();
        self.slots.clear();
    }

    pub(crate) fn draw(
        &mut self,
        forecast: &Forecast,
        config: &PredictionConfig,
        time: f64,
        clip: Clip<'_>,
    ) {
        let (kernel, resolution) = (config.kernel, self.geometry.resolution());
        // Anything thinner could pass between the centres of cells.
        let visible = |rectangle: &Rectangle| Rectangle {
            half: rectangle.half.map(|half| half.max(0.71 * resolution)),
            ..*rectangle
        };
        self.modes.clear();
        forecast.modes(config, time, |mode| {
            self.modes.push(Mode { body: visible(&mode.body), ..mode })
        });
        let mask = match clip {
            Clip::Window => None,
            Clip::Under(rectangle) => Some(visible(rectangle)),
        };
        let window = || Bounds { min: self.geometry.origin(), max: self.geometry.max_corner() };
        let allowed = mask.map_or_else(window, |mask| mask.bounds());
        let reach = self.modes.iter().map(|mode| mode.reach(kernel).bounds()).reduce(Bounds::union);
        let Some(area) = reach.and_then(|reach| reach.intersection(allowed)) else { return };

        let to_middle = (SIDE - 1) as f64 / 2.0 * resolution;
        let [columns, rows] = self.keys_over(&area);
        for key in rows.flat_map(|row| columns.clone().map(move |column| [column, row])) {
            let corner =
                self.geometry.position_at(key.map(|k| k as f64 * SIDE as f64 + 0.5).into());
            // From the nearest cell of the tile to the rectangle, along its two sides.
            let gap = |rectangle: &Rectangle| {
                let slack = to_middle * rectangle.axis.abs().sum();
                rectangle.local(corner.map(|at| at + to_middle)).abs()
                    - rectangle.half.add_scalar(slack)
            };
            if mask.is_some_and(|mask| gap(&mask).max() > 0.0) {
                continue;
            }
            self.brushes.clear();
            for mode in self
                .modes
                .iter()
                .filter(|mode| !kernel.out_of_reach(gap(&mode.body), mode.scale, mode.shear))
            {
                self.brushes.push(Brush::new(mode, corner, resolution));
            }
            if !self.brushes.is_empty() {
                let slot = self.layer_slot(key);
                let mask = mask.map(|m| Ruler::pair(&m, Vector2::repeat(1.0), corner, resolution));
                Stroke { kernel, brushes: &self.brushes, mask, additive: self.additive }
                    .apply(self.level, &mut self.tiles[slot].layer);
            }
        }
    }

    /// Merges the object drawn since the last call into the map, and gives its highest cell.
    pub(crate) fn finish_object(&mut self) -> f32 {
        let mut highest = [0.0; SIDE];
        for slot in self.layer_slots.drain(..) {
            let tile = &mut self.tiles[slot];
            let shared = if self.additive { 0.0 } else { 1.0 };
            for (total, layer) in tile.total.iter_mut().zip(&tile.layer) {
                let sum = *total + layer * (1.0 - shared * *total);
                *total = if sum < 1.0 { sum } else { 1.0 };
            }
            for row in tile.layer.chunks_exact(SIDE) {
                for (high, &cell) in highest.iter_mut().zip(row) {
                    *high = if cell > *high { cell } else { *high };
                }
            }
            tile.layer.fill(0.0);
            tile.in_layer = false;
        }
        highest.into_iter().fold(0.0, f32::max)
    }

    /// The cells of every tile, on the window or off it.
    pub(crate) fn tiles(&self) -> impl Iterator<Item = &[f32]> {
        self.tiles.iter().map(|tile| &tile.total[..])
    }

    /// Copies the tiles into `grid`, which is empty and has the canvas's geometry.
    pub(crate) fn copy_to(&self, grid: &mut Grid<f32>) {
        for tile in &self.tiles {
            let [Some(x), Some(y)] = tile.key.map(|k| usize::try_from(k).ok()?.checked_mul(SIDE))
            else {
                continue;
            };
            for (row, cells) in tile.total.chunks_exact(SIDE).enumerate() {
                if let Some(target) = grid.row_mut(y + row).and_then(|row| row.get_mut(x..)) {
                    let count = target.len().min(SIDE);
                    target[..count].copy_from_slice(&cells[..count]);
                }
            }
        }
    }

    fn keys_over(&self, area: &Bounds) -> [RangeInclusive<i64>; 2] {
        let [min, max] = [area.min, area.max].map(|corner| self.geometry.grid_coordinates(corner));
        let key = |cells: f64| (cells / SIDE as f64).floor() as i64;
        [key(min.x)..=key(max.x), key(min.y)..=key(max.y)]
    }

    fn layer_slot(&mut self, key: [i64; 2]) -> usize {
        let slot = *self.slots.entry(key).or_insert_with(|| {
            let empty = [0.0; SIDE * SIDE];
            self.tiles.push(Tile { key, layer: empty, total: empty, in_layer: false });
            self.tiles.len() - 1
        });
        if !core::mem::replace(&mut self.tiles[slot].in_layer, true) {
            self.layer_slots.push(slot);
        }
        slot
    }
}
