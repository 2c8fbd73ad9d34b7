//! What the sensor could and could not see in each direction.

use super::{buckets::Buckets, columns::Column};
use crate::cloud::CropTest;
use crate::polar::{NO_CELL, SECTOR_ANGLE, SECTORS, sector_of};
use nalgebra::Point3;

/// The widest beam spacing allowed for, in sectors (1.9°).
const MAX_BEAM_SPACING: usize = 4;
/// A stretch with no returns may be outside the field of view if it is this wide, in sectors.
const MIN_BLIND_SECTORS: usize = SECTORS / 8;

#[derive(Clone, Debug, Default)]
pub(super) struct View {
    by_sector: Buckets,
    /// Sectors from one firing to the next, at least 1.
    pub(super) beam_spacing: usize,
    /// The first sector outside the field of view, and how many there are.
    blind: (usize, usize),
}

impl View {
    pub(super) fn make_room(&mut self, columns: usize) {
        self.by_sector.make_room(SECTORS, columns);
    }

    pub(super) fn survey(&mut self, columns: &[Column], cells: &[u32], is_planar: bool) {
        self.by_sector.fill(SECTORS, columns.iter().map(|column| column.sector.into()));
        let mut seen: [bool; SECTORS] = core::array::from_fn(|s| self.by_sector.get(s).len() > 0);

        let (mut steps, mut span) = (0, 0);
        for (_, gap) in gaps(&seen).filter(|&(_, gap)| gap < MAX_BEAM_SPACING) {
            (steps, span) = (steps + 1, span + gap + 1);
        }
        self.beam_spacing = usize::checked_div(span + steps * 3 / 4, steps).unwrap_or(1);

        // A sample of all returns is enough to find a gap as wide as a blind side.
        let sample = cells.iter().step_by(cells.len() / 8192 * 2 + 1);
        sample.filter(|&&cell| cell != NO_CELL).for_each(|&cell| seen[sector_of(cell)] = true);
        let widest = gaps(&seen).max_by_key(|&(_, gap)| gap).unwrap_or((0, 0));
        // In open space a 2D scanner has no returns either, but its field is half a turn or more.
        let min_field = if is_planar { SECTORS * 17 / 36 } else { SECTORS / 16 };
        let (field, filled) = (SECTORS - widest.1, seen.iter().filter(|&&seen| seen).count());
        let is_blind = widest.1 >= MIN_BLIND_SECTORS
            && field >= min_field
            && 2 * filled * self.beam_spacing >= field;
        self.blind = if is_blind { widest } else { (0, 0) };
    }

    /// The growth of tolerance with range that keeps neighbouring firings in one cluster.
    pub(super) fn least_tolerance_growth(&self) -> f64 {
        if self.beam_spacing > 1 { self.beam_spacing as f64 * f64::from(SECTOR_ANGLE) } else { 0.0 }
    }

    pub(super) fn is_blind(&self, sector: usize) -> bool {
        (sector + SECTORS - self.blind.0) % SECTORS < self.blind.1
    }

    pub(super) fn columns_in(&self, sector: usize) -> impl Iterator<Item = usize> {
        self.by_sector.get(sector)
    }
}

/// The sine of the lowest beam's elevation in the sensor frame, from a sample of the points.
pub(super) fn lowest_beam(points: &[Point3<f32>], crop: &CropTest) -> f32 {
    // A prime stride cannot fall in with the order of the beams.
    let sample = points.iter().step_by(if points.len() > 4096 { 37 } else { 1 });
    let kept = sample.filter(|point| crop.keeps(point));
    kept.map(|point| point.z / point.coords.norm()).fold(f32::MAX, f32::min)
}

/// After each sector that is seen: the next sector, and how many unseen ones start there.
fn gaps(seen: &[bool; SECTORS]) -> impl Iterator<Item = (usize, usize)> {
    (0..SECTORS).filter(|&sector| seen[sector]).map(|sector| {
        let unseen = (1..SECTORS).take_while(|step| !seen[(sector + step) % SECTORS]).count();
        ((sector + 1) % SECTORS, unseen)
    })
}
