//! The planning grid: what was seen, the road's edges and the safety distances, in one.

mod bits;
mod classify;
mod road;
mod widen;
mod window;

use alloc::vec::Vec;
use core::ops::Range;

use clearway_evidential::CellMass;
use clearway_occgrid::{Cell, GridGeometry};
use fearless_simd::Level;

pub(crate) use bits::{Bits, Tiles};
pub(crate) use window::{Rect, Window};

use crate::math::prelude::*;
use crate::{Error, EvidenceGrid, PlannerConfig, Situation, Tentacle};

/// Cells in a vector. Rows are loaded in whole vectors, and the planes end with a spare one.
pub(crate) const LANES: usize = 16;
/// Rows that share one range of loaded columns.
const BAND: usize = 8;
const MAX_CELLS: u64 = 1 << 24;

/// Row-major masses; the rest of each cell's mass is unknown.
#[derive(Clone, Debug, Default)]
pub(crate) struct Planes {
    pub free: Vec<f32>,
    pub occupied: Vec<f32>,
    pub conflict: Vec<f32>,
}

/// Only the cells near a tentacle are loaded. The others keep old masses and have no bits set.
#[derive(Clone, Debug, Default)]
pub(crate) struct PlanningGrid {
    pub window: Window,
    pub planes: Planes,
    pub blocked: Bits,
    pub blocked_tiles: Tiles,
    /// Empty unless the road's edge blocks.
    pub off_road: Bits,
    pub off_road_tiles: Tiles,
    pub seen: Bits,
    /// The loaded columns of each band.
    loaded: Vec<Range<usize>>,
}

impl PlanningGrid {
    /// Section II-B and II-C of Mouhagir et al. 2019, over the cells that `tentacles` can touch.
    pub(crate) fn build(
        &mut self,
        config: &PlannerConfig,
        situation: &Situation<'_>,
        tentacles: &[Tentacle],
        simd: Option<Level>,
    ) -> Result<(), Error> {
        let geometry = situation.grid.geometry();
        let corner = self.lay_out(config, &geometry, tentacles)?;
        self.load(situation.grid, &geometry, corner);
        if config.traffic.predict {
            self.classify(config, simd);
            self.lift_moving_obstacles(config, situation);
            self.paint_obstacles(config, situation);
        } else {
            self.paint_obstacles(config, situation);
            self.classify(config, simd);
        }
        if let Some(road) = situation.road {
            self.paint_road(config, road, &situation.vehicle);
        }
        self.lift_own_cells(config, situation);
        self.blocked_tiles.rebuild(&self.blocked, self.window.height);
        self.off_road_tiles.rebuild(&self.off_road, self.window.height);
        Ok(())
    }

    pub(crate) fn mass_at(&self, position: Point2<f64>) -> Option<CellMass> {
        let [x, y] = self.window.coordinates(position).map(|at| (at + 0.5).floor());
        let inside = x >= 0.0 && y >= 0.0 && y < self.window.height as f64;
        if !inside || !self.loaded_columns(y as usize).contains(&(x as usize)) {
            return None;
        }
        let (index, planes) = (y as usize * self.window.width + x as usize, &self.planes);
        CellMass::with_conflict(planes.free[index], planes.occupied[index], planes.conflict[index])
            .ok()
    }

    fn loaded_columns(&self, y: usize) -> Range<usize> {
        self.loaded[y / BAND].clone()
    }

    /// Places the window, and returns its lowest cell as a cell of `geometry`.
    fn lay_out(
        &mut self,
        config: &PlannerConfig,
        geometry: &GridGeometry,
        tentacles: &[Tentacle],
    ) -> Result<[i64; 2], Error> {
        let centers = tentacles.iter().flat_map(|tentacle| {
            let offset = tentacle.rear_axle_offset;
            tentacle.stations.iter().map(move |station| station.frame.shifted(offset, 0.0).position)
        });
        let resolution = geometry.resolution();
        let side = 0.5 * config.vehicle.width + config.grid.margin.max(config.grid.clearance);
        let body = side.hypot(0.5 * config.vehicle.length + config.grid.margin);
        let step = tentacles.first().map_or(0.0, |tentacle| tentacle.step);
        let reach = (body + step).max(0.5 * config.reward.state_diameter) / resolution + 3.0;

        let far = Point2::new(f64::INFINITY, f64::INFINITY);
        let (low, high) =
            centers.clone().fold((far, -far), |(low, high), at| (low.inf(&at), high.sup(&at)));
        let low = geometry.grid_coordinates(low).map(|at| (at - reach).floor());
        let size = geometry.grid_coordinates(high).map(|at| (at + reach).ceil()) - low;
        let cells = ((size.x + LANES as f64) * size.y) as u64;
        if cells > MAX_CELLS || !size.sum().is_finite() {
            return Err(Error::TooManyCells { cells, limit: MAX_CELLS });
        }
        let (width, height) = ((size.x as usize).next_multiple_of(LANES), size.y as usize);
        let origin = geometry.position_at(low);
        self.window = Window { origin, resolution, scale: 1.0 / resolution, width, height };

        self.loaded.clear();
        self.loaded.resize(height.div_ceil(BAND), width..0);
        for center in centers {
            let [x, y] = self.window.coordinates(center);
            let columns = self.window.columns(x - reach, x + reach);
            let rows = self.window.rows(y - reach, y + reach);
            for band in &mut self.loaded[rows.start / BAND..rows.end.div_ceil(BAND)] {
                *band = band.start.min(columns.start)..band.end.max(columns.end);
            }
        }
        for band in &mut self.loaded {
            let end = band.end.next_multiple_of(LANES);
            *band = (band.start / LANES * LANES).min(end)..end;
        }
        for plane in [&mut self.planes.free, &mut self.planes.occupied, &mut self.planes.conflict] {
            plane.resize(plane.len().max(width * height + LANES), 0.0);
        }
        for bits in [&mut self.blocked, &mut self.off_road, &mut self.seen] {
            bits.reset(width, height);
        }
        Ok([low.x as i64, low.y as i64])
    }

    /// Copies the loaded cells from `source`. Those outside it are unknown.
    fn load(&mut self, source: &dyn EvidenceGrid, geometry: &GridGeometry, corner: [i64; 2]) {
        let stored = source.as_mass_grid().filter(|stored| stored.geometry() == geometry);
        for y in 0..self.window.height {
            let (columns, row_start) = (self.loaded_columns(y), y * self.window.width);
            let Planes { free, occupied, conflict } = &mut self.planes;
            let mut planes = [free, occupied, conflict]
                .map(|plane| &mut plane[row_start + columns.start..row_start + columns.end]);
            let source_y = corner[1].saturating_add(y as i64);
            let source_x = corner[0].saturating_add(columns.start as i64);
            let first = source_x.max(0);
            let end = source_x.saturating_add(columns.len() as i64).min(geometry.width() as i64);
            if first >= end || !(0..geometry.height() as i64).contains(&source_y) {
                planes.iter_mut().for_each(|plane| plane.fill(0.0));
                continue;
            }
            let (skipped, count) = ((first - source_x) as usize, (end - first) as usize);
            let [free, occupied, conflict] = planes.map(|plane| {
                plane[..skipped].fill(0.0);
                plane[skipped + count..].fill(0.0);
                &mut plane[skipped..][..count]
            });
            if let Some(stored) = stored {
                let start = source_y as usize * geometry.width() + first as usize;
                free.copy_from_slice(&stored.free().as_slice()[start..][..count]);
                occupied.copy_from_slice(&stored.occupied().as_slice()[start..][..count]);
                conflict.copy_from_slice(&stored.conflict().as_slice()[start..][..count]);
            } else {
                for index in 0..count {
                    let mass = source.mass(Cell::new(first as usize + index, source_y as usize));
                    (free[index], occupied[index]) = (mass.free(), mass.occupied());
                    conflict[index] = mass.conflict();
                }
            }
        }
    }

    /// A cell wholly under the vehicle is a return from the vehicle itself, or a stale one.
    fn lift_own_cells(&mut self, config: &PlannerConfig, situation: &Situation<'_>) {
        let frame = Frame::of(&situation.vehicle.world_from_vehicle);
        let inset = self.window.cell_reach(&frame);
        let (ahead, left) =
            (0.5 * config.vehicle.length - inset, 0.5 * config.vehicle.width - inset);
        if ahead > 0.0 && left > 0.0 {
            let rect = Rect { frame, ahead: [-ahead, ahead], left: [-left, left] };
            for (y, columns) in self.window.cover(&rect).spans() {
                self.blocked.fill(y, columns, false);
            }
        }
    }
}
