//! The confidence that a driving command is safe to follow.

mod config;
mod sweep;

use clearway_occgrid::GridGeometry;
use nalgebra::{Isometry2, Point2, Vector2};
use num_traits::Float;

use super::MassGrid;
use crate::cell::Conjunction;
use crate::error::{check_finite, check_size};
use crate::{CellMass, CellState, Error};
pub use config::{CommandCheckConfig, Pooling};
use sweep::Sweep;

const MAX_CELLS: usize = 1 << 24;

/// Judges a command (v, ω) by the cells that the vehicle would sweep, after Soltani, *Collision
/// Avoidance for Automated Vehicles Using Occupancy Grid Map and Belief Theory*, 2021, 4.3-4.6.
///
/// The vehicle can stop before a cell that it would reach after d metres if |v| ≤ √(2 d a) and
/// |ω| ≤ √(2 d α), (4.9) and (4.10). Then P(stop) is the configured probability; otherwise it is
/// 0. On the frame {admissible, not admissible}, that cell gives
///
/// - m(admissible) = free + (1 − free) P(stop),
/// - m(not admissible) = occupied (1 − P(stop)),
///
/// and the rest is ignorance. A cell off the grid is unknown. A cell already under the vehicle is
/// left out unless it reads occupied, as sensors do not see there. So is one that the vehicle
/// touches but does not close in on.
///
/// The print calls the occupied state admissible, and exchanges the two cases of P(stop). It also
/// pools the cells by Dempster's rule, which here is [not the default](Pooling).
///
/// ```
/// use clearway_evidential::nalgebra::{Isometry2, Point2};
/// use clearway_evidential::occgrid::{GridGeometry, GridSize};
/// use clearway_evidential::{CellMass, CommandCheck, MassGrid};
///
/// let geometry = GridGeometry::centered(0.2, GridSize::new(400, 100), Point2::origin())?;
/// let (road, wall) = (CellMass::from_free(0.9)?, CellMass::from_occupied(0.9)?);
/// let grid = MassGrid::from_fn(geometry, |cell| {
///     if geometry.cell_center(cell).x < 12.0 { road } else { wall }
/// });
/// let check = CommandCheck::new(Default::default())?;
/// assert!(check.assess(&grid, &Isometry2::identity(), 5.0, 0.0)?.confidence > 0.89);
/// assert_eq!(check.assess(&grid, &Isometry2::identity(), 15.0, 0.0)?.confidence, 0.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct CommandCheck {
    config: CommandCheckConfig,
}

/// The evidence about a command. The three masses sum to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Admissibility {
    /// The belief that the command is admissible: Soltani's confidence level, (4.14).
    pub confidence: f64,
    /// The belief that it is not.
    pub inadmissible: f64,
    /// The mass that says neither.
    pub unknown: f64,
    /// How many cells were swept. With none, as at a standstill, the confidence is 1.
    pub cell_count: usize,
}

impl CommandCheck {
    /// A check for one vehicle. A setting outside its range is an error.
    pub fn new(config: CommandCheckConfig) -> Result<Self, Error> {
        config.validate()?;
        Ok(Self { config })
    }

    /// The settings.
    pub fn config(&self) -> &CommandCheckConfig {
        &self.config
    }

    /// Judges driving at `speed` (m/s, negative in reverse) and `yaw_rate` (rad/s, positive to the
    /// left) with the centre of the footprint at `world_from_vehicle`. Does not allocate.
    ///
    /// # Errors
    /// If an argument is not finite, or the box around the arc holds more than 2²⁴ cells.
    /// [`Pooling::Dempster`] can also end in [`Error::TotalConflict`].
    pub fn assess(
        &self,
        grid: &MassGrid,
        world_from_vehicle: &Isometry2<f64>,
        speed: f64,
        yaw_rate: f64,
    ) -> Result<Admissibility, Error> {
        check_finite("speed", speed)?;
        check_finite("yaw_rate", yaw_rate)?;
        let pose = world_from_vehicle.to_matrix();
        pose.iter().try_for_each(|&entry| check_finite("world_from_vehicle", entry))?;

        let config = &self.config;
        let braking_distance = (speed * speed / (2.0 * config.max_deceleration))
            .max(yaw_rate * yaw_rate / (2.0 * config.max_yaw_deceleration));
        let duration = config.horizon.max(speed.abs() / (2.0 * config.max_deceleration));
        let half_size = Vector2::new(config.length, config.width) / 2.0;
        // Grown by half a cell's diagonal, the footprint holds the centre of any cell it touches.
        let margin = grid.geometry().resolution() * core::f64::consts::FRAC_1_SQRT_2;
        let sweep = Sweep::new(half_size.add_scalar(margin), speed, yaw_rate, duration);
        let footprint = Sweep::new(half_size, speed, yaw_rate, duration);

        let mut cell_count = 0;
        let verdicts = centers_around(&sweep, grid.geometry(), world_from_vehicle)?;
        let verdicts = verdicts.filter_map(|center| {
            let point = world_from_vehicle.inverse_transform_point(&center);
            let time = sweep.first_contact(point)?;
            let mass = grid.at(center).unwrap_or_default();
            let is_struck = footprint.starts_on(point) && mass.state() == CellState::Occupied;
            if time == 0.0 && !is_struck && !footprint.closes_in_on(point) {
                return None;
            }
            cell_count += 1;
            let can_stop = speed.abs() * time >= braking_distance;
            let stop = if can_stop { config.stop_probability } else { 0.0 };
            Some(verdict(mass, stop))
        });
        let pooled = match config.pooling {
            Pooling::WeakestCell => weakest(verdicts),
            Pooling::Dempster => Conjunction::of(verdicts).dempster()?,
        };
        let (confidence, inadmissible) =
            if cell_count == 0 { (1.0, 0.0) } else { (pooled.free, pooled.occupied) };
        let unknown = (1.0 - confidence - inadmissible).max(0.0);
        Ok(Admissibility { confidence, inadmissible, unknown, cell_count })
    }
}

/// A mass on {admissible, not admissible}, in the places of free and occupied.
type Verdict = CellMass<f64>;

fn verdict(cell: CellMass, stop_probability: f64) -> Verdict {
    let (cell, overrun) = (cell.map(f64::from), 1.0 - stop_probability);
    Verdict {
        free: cell.free + (1.0 - cell.free) * stop_probability,
        occupied: cell.occupied * overrun,
        unknown: (cell.unknown + cell.conflict) * overrun,
        conflict: 0.0,
    }
}

fn weakest(verdicts: impl Iterator<Item = Verdict>) -> Verdict {
    let (free, occupied) = verdicts.fold((1.0_f64, 0.0_f64), |(least, greatest), verdict| {
        (least.min(verdict.free), greatest.max(verdict.occupied))
    });
    Verdict { free, occupied, unknown: 1.0 - free - occupied, conflict: 0.0 }
}

/// The world centres of the cells in a box around the sweep, on the grid or off it.
fn centers_around(
    sweep: &Sweep,
    geometry: &GridGeometry,
    world_from_vehicle: &Isometry2<f64>,
) -> Result<impl Iterator<Item = Point2<f64>>, Error> {
    let (centers, radius) = sweep.cover();
    let (mut low, mut high) = (Vector2::repeat(f64::INFINITY), Vector2::repeat(f64::NEG_INFINITY));
    for center in centers {
        let at = geometry.grid_coordinates(world_from_vehicle * center).coords;
        (low, high) = (low.inf(&at), high.sup(&at));
    }
    let radius = radius / geometry.resolution();
    let low = low.add_scalar(-radius).map(Float::floor);
    let size = (high.add_scalar(radius) - low).map(Float::ceil);
    // A box that overflowed, or lies too far out to tell its cells apart, is refused as well.
    let is_sound = low.iter().all(|at| at.abs() < 1e15) && size.iter().all(|side| *side >= 1.0);
    let cells = if is_sound { (size.x * size.y) as usize } else { usize::MAX };
    check_size(cells, "cells around the arc", MAX_CELLS)?;
    let (width, geometry) = (size.x as usize, *geometry);
    Ok((0..cells).map(move |index| {
        let within = Point2::new((index % width) as f64 + 0.5, (index / width) as f64 + 0.5);
        geometry.position_at(within + low)
    }))
}
