//! Cell-by-cell fusion of grids.

use clearway_occgrid::Grid;
use fearless_simd::{dispatch, f32x16, prelude::*};

use super::MassGrid;
use super::blocks::{LANES, NEGLIGIBLE, flushed, level, load, store, sum_over_blocks};
use super::masses::from_planes;
use crate::{CellMass, Error, Rule};

/// The least unknown mass that survives being stored as 1 minus three `f32` planes.
const MIN_UNKNOWN: f32 = 1e-6;

const TOTAL_CONFLICT: CellMass = CellMass { free: 0.0, occupied: 0.0, unknown: 0.0, conflict: 1.0 };

impl MassGrid {
    /// Combines `other` into this grid, cell by cell, and returns the number of cells in total
    /// conflict. `rule` has no result for those, so they get a conflict mass of 1.
    ///
    /// A cell with some unknown mass in both grids keeps at least 10⁻⁶ of it, so no number of
    /// fusions locks it. The conjunctive, Dempster and Yager rules run on SIMD.
    ///
    /// # Errors
    /// If the grids do not have the same cells, or the cautious rule meets a cell with no unknown
    /// mass. The grid is then unchanged.
    pub fn combine(&mut self, other: &Self, rule: Rule) -> Result<usize, Error> {
        self.check_same_cells(other)?;
        if rule == Rule::Cautious && self.iter().chain(other.iter()).any(|c| c.1.unknown == 0.0) {
            return Err(Error::Dogmatic);
        }
        let simd = self.simd && matches!(rule, Rule::Conjunctive | Rule::Dempster | Rule::Yager);
        let with_conflict = self.may_conflict || other.may_conflict || rule == Rule::Conjunctive;
        let planes = self.planes_mut().map(Grid::as_mut_slice);
        let undefined = sum_over_blocks(0, planes, &|first, mut own| {
            let cells = own[0].len();
            let other = other.slices().map(|plane| &plane[first..first + cells]);
            let done = if simd { cells - cells % LANES } else { 0 };
            let head = own.each_mut().map(|plane| &mut plane[..done]);
            let undefined = dispatch!(level(), simd => match (rule, with_conflict) {
                (Rule::Dempster, false) => combine_lanes(simd, head, other, Rule::Dempster, false),
                _ => combine_lanes(simd, head, other, rule, true),
            });
            undefined + combine_scalar(own.map(|p| &mut p[done..]), other.map(|p| &p[done..]), rule)
        });
        self.may_conflict = match rule {
            Rule::Dempster | Rule::Yager | Rule::Murphy => undefined > 0,
            _ => with_conflict || rule == Rule::Cautious,
        };
        Ok(undefined)
    }

    /// Merges three sources by priority: each cell takes the mass of `road` or of `obstacles`,
    /// whichever is more occupied, and keeps its own, the free space, where neither is at all.
    ///
    /// This is (16) of Mouhagir et al., *Evidential-Based Approach for Trajectory Planning With
    /// Tentacles*, 2019. The print has no case for a tie above 0; here the obstacle wins it. As
    /// printed, a road edge also replaces whatever this grid held, so put every real obstacle in
    /// `obstacles`.
    ///
    /// # Errors
    /// If the grids do not have the same cells. The grid is then unchanged.
    pub fn overlay_by_priority(&mut self, road: &Self, obstacles: &Self) -> Result<(), Error> {
        self.check_same_cells(road)?;
        self.check_same_cells(obstacles)?;
        let occupied = road.occupied.as_slice().iter().zip(obstacles.occupied.as_slice());
        for (index, (&by_road, &by_obstacle)) in occupied.enumerate() {
            if by_road > by_obstacle {
                self.put(index, road.mass(index));
            } else if by_obstacle > 0.0 {
                self.put(index, obstacles.mass(index));
            }
        }
        Ok(())
    }
}

fn combine_scalar(own: [&mut [f32]; 3], other: [&[f32]; 3], rule: Rule) -> usize {
    let [free, occupied, conflict] = own;
    let mut undefined = 0;
    for index in 0..free.len() {
        let a = from_planes(free[index], occupied[index], conflict[index]);
        let b = from_planes(other[0][index], other[1][index], other[2][index]);
        let mut mass = a.combine(b, rule).unwrap_or_else(|_| {
            undefined += 1;
            TOTAL_CONFLICT
        });
        if mass.unknown > 0.0 && mass.unknown < MIN_UNKNOWN {
            mass = mass.map(|part| part / (1.0 + MIN_UNKNOWN - mass.unknown));
        }
        let mass = mass.map(flushed);
        (free[index], occupied[index], conflict[index]) = (mass.free, mass.occupied, mass.conflict);
    }
    undefined
}

/// `with_conflict` may be false if both conflict planes are zero and the rule leaves none.
#[inline(always)]
fn combine_lanes<S: Simd>(
    simd: S,
    [free, occupied, conflict]: [&mut [f32]; 3],
    other: [&[f32]; 3],
    rule: Rule,
    with_conflict: bool,
) -> usize {
    let (zero, one) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 1.0));
    let (mut undefined, mut waiting) = (0, None);
    // Of one length, so that the loop checks its bounds once.
    let cells = free.len() / LANES * LANES;
    let (free, occupied, conflict) =
        (&mut free[..cells], &mut occupied[..cells], &mut conflict[..cells]);
    let other = [&other[0][..cells], &other[1][..cells], &other[2][..cells]];
    for at in (0..cells / LANES).map(|vector| vector * LANES) {
        let (b_free, b_occupied) = (load(simd, other[0], at), load(simd, other[1], at));
        // Much of a scan is unseen, which changes nothing, and memory traffic sets the pace.
        if !with_conflict && (b_free + b_occupied).simd_eq(zero).all_true() {
            continue;
        }
        let (a_free, a_occupied) = (load(simd, free, at), load(simd, occupied, at));
        let (a_conflict, b_conflict) = match with_conflict {
            true => (load(simd, conflict, at), load(simd, other[2], at)),
            false => (zero, zero),
        };
        let a_unknown = (one - a_free - a_occupied - a_conflict).max(zero);
        let b_unknown = (one - b_free - b_occupied - b_conflict).max(zero);

        let new_free = a_free.mul_add(b_free + b_unknown, a_unknown * b_free);
        let new_occupied = a_occupied.mul_add(b_occupied + b_unknown, a_unknown * b_occupied);
        let clash = a_free * b_occupied
            + a_occupied * b_free
            + (a_conflict + b_conflict - a_conflict * b_conflict);
        let (unknown, new_conflict) = match rule {
            Rule::Conjunctive => (a_unknown * b_unknown, clash),
            Rule::Yager => (a_unknown * b_unknown + clash, zero),
            _ => (a_unknown * b_unknown, zero),
        };

        let committed = new_free + new_occupied;
        let committed = if with_conflict { committed + new_conflict } else { committed };
        let floor = unknown.simd_gt(zero).select(committed * MIN_UNKNOWN, zero);
        let total = committed + unknown.max(floor);
        let sums = Sums { at, masses: [new_free, new_occupied, new_conflict], total };
        // Each vector is finished a turn late, so that its division need not be waited for.
        if let Some(sums) = waiting.replace(sums) {
            undefined += sums.normalize(simd, [free, occupied, conflict], with_conflict);
        }
    }
    if let Some(sums) = waiting {
        undefined += sums.normalize(simd, [free, occupied, conflict], with_conflict);
    }
    undefined
}

/// The combined free, occupied and conflict masses of the cells from `at`, before scaling.
struct Sums<S: Simd> {
    at: usize,
    masses: [f32x16<S>; 3],
    total: f32x16<S>,
}

impl<S: Simd> Sums<S> {
    /// Stores the masses, and returns how many cells have none left.
    #[inline(always)]
    fn normalize(self, simd: S, planes: [&mut [f32]; 3], with_conflict: bool) -> usize {
        let (Self { at, masses, total }, one) = (self, f32x16::splat(simd, 1.0));
        // Stored masses are 0 or above NEGLIGIBLE, so this clamp only keeps 0 / 0 from arising.
        let scale = one / total.max(NEGLIGIBLE * NEGLIGIBLE);
        store(simd, masses[0] * scale, planes[0], at);
        store(simd, masses[1] * scale, planes[1], at);
        let nothing_left = total.simd_eq(0.0);
        if !with_conflict && !nothing_left.any_true() {
            return 0;
        }
        store(simd, nothing_left.select(one, masses[2] * scale), planes[2], at);
        nothing_left.to_bitmask().count_ones() as usize
    }
}
