//! Cell ratings (chapter 5).

mod charted;
mod detected;
mod samples;
mod traffic;

use alloc::{vec, vec::Vec};

use nalgebra::Isometry3;

use crate::error::{Error, at_most, positive};
use crate::set::tree::Tree;
use crate::{AvoidanceGrid, Situation};
use detected::Detector;
use samples::CellSamples;
use traffic::TrafficRater;

const MAX_CONE_RAYS: usize = 100_000;

/// How the time at which an intruder passes a cell is weighed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Timing {
    /// Not at all: the whole course ahead of the intruder counts.
    Static,
    /// By the share of the vehicle's possible time in the cell that the intruder is there (5.5).
    #[default]
    Timed,
    /// As `Timed`, but a cell that the intruder has yet to leave when the vehicle can enter counts
    /// at least half, so that the vehicle passes behind (6.8). As printed it counts exactly half,
    /// which would lower the rating of a certain collision.
    FutureMovement,
}

/// How cells are rated.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RatingConfig {
    /// The frontal area, in m², of an object that makes its cell certainly occupied. Default 0.1.
    pub obstacle_area: f64,
    /// Whether an intruder occupies the cells that its centre passes (5.9). Default true.
    pub line: bool,
    /// Whether it occupies the cells that its body touches (5.13). A cell that the body misses by
    /// less than an eighth of the cell's diagonal may count too. Default true.
    pub body: bool,
    /// The number of courses that stand for its cone, at most 100,000. Default 64; 0 ignores cones.
    pub cone_rays: usize,
    /// How the time of its passing is weighed. Default [`Timing::Timed`].
    pub timing: Timing,
}

impl Default for RatingConfig {
    fn default() -> Self {
        Self { obstacle_area: 0.1, line: true, body: true, cone_rays: 64, timing: Timing::Timed }
    }
}

/// What is believed about one cell. Every field is a probability.
///
/// The default is a cell that nobody has looked at.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CellRating {
    /// The share of the cell that the best-placed LiDAR sees: the share it aims at, less hits over
    /// beams in each nearer cell (5.47). The printed (5.42) has the complement of that hindrance.
    pub visibility: f32,
    /// That a detected obstacle is there: the area that the hits stand for, over the smaller of
    /// [`RatingConfig::obstacle_area`] and the cell's own (5.45). So it is hits over beams (5.41)
    /// in small cells, and the same for an object near or far in the rest. Sensors combine as
    /// independent (5.38).
    pub detected: f32,
    /// That a charted obstacle is there: its share of the cell's volume, times the share of the
    /// cell that is hidden (5.54).
    pub map: f32,
    /// That an intruder is there: for each, the largest of line, body and cone (5.36), combined as
    /// independent (5.37).
    ///
    /// A cone counts its mean mass in the cell while any of it is there (5.23). Its cross-section
    /// is a normal density whose deviations are the ellipse's semi-axes, cut off at the ellipse.
    /// That is the product of (5.18) and (5.19); their printed average is not a joint density.
    pub intruder: f32,
    /// That the best trajectory gets through the cell (4.23); 0 if none passes it.
    pub reachability: f32,
}

impl CellRating {
    /// That any obstacle is there: `1 − (1 − intruder)(1 − map)(1 − detected)` (4.17).
    pub fn obstacle(&self) -> f32 {
        either(either(self.intruder, self.map), self.detected)
    }

    /// That the cell is both seen and free: `visibility·(1 − obstacle)`.
    ///
    /// A trajectory's reachability is the product of this over its footprint. The printed (4.22)
    /// takes `1 − visibility·obstacle`, which would make unseen space safe.
    pub fn safety(&self) -> f32 {
        self.visibility * (1.0 - self.obstacle())
    }
}

/// The probability of at least one of two independent events.
fn either(a: f32, b: f32) -> f32 {
    1.0 - (1.0 - a) * (1.0 - b)
}

/// The rating of every cell, and the buffers to work them out.
#[derive(Clone, Debug)]
pub(crate) struct Ratings {
    pub cells: Vec<CellRating>,
    samples: CellSamples,
    detector: Detector,
    traffic: TrafficRater,
}

impl Ratings {
    pub(crate) fn new(grid: &AvoidanceGrid, config: &RatingConfig) -> Result<Self, Error> {
        positive("obstacle_area", config.obstacle_area)?;
        at_most("cone_rays", config.cone_rays, MAX_CONE_RAYS)?;
        Ok(Self {
            cells: vec![CellRating::default(); grid.cell_count()],
            samples: CellSamples::new(grid),
            detector: Detector::new(grid, config.obstacle_area),
            traffic: TrafficRater::new(grid, config),
        })
    }

    /// Sets everything but the reachability.
    pub(crate) fn update(
        &mut self,
        grid: &AvoidanceGrid,
        tree: &Tree,
        world_from_grid: &Isometry3<f64>,
        situation: &Situation,
    ) {
        let Self { cells, samples, detector, traffic } = self;
        let grid_from_world = world_from_grid.inverse();
        cells.fill(CellRating::default());
        for scan in situation.scans.iter().filter(|scan| !scan.has_failed()) {
            detector.rate(grid, &(grid_from_world * scan.world_from_sensor), scan, cells);
        }
        charted::rate(grid, samples, world_from_grid, situation, cells);
        for intruder in situation.intruders {
            traffic.rate(grid, samples, tree, &grid_from_world, intruder, cells);
        }
    }
}

setters!(RatingConfig {
    with_obstacle_area(obstacle_area: f64),
    with_line(line: bool),
    with_body(body: bool),
    with_cone_rays(cone_rays: usize),
    with_timing(timing: Timing),
});
