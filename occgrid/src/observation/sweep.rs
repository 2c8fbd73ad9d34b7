//! The passes over a located cloud: find the ground, mark the returns, cast the rays.

use alloc::vec::Vec;

use super::Sighting;
use super::polar::{
    INVALID, Located, MAX_SLOPE, OUTSIDE_GRID, PolarFrame, SLOPE_SCALE, TOO_FAR, TOO_NEAR,
};
use super::terrain::{PATCH_SECTORS, Terrain};
use crate::kernels::{LANES, refill};
use crate::returns::{GroundPoints, PointKind, ScanCounts};

/// Above the slope of any ray.
const NO_RAY: i16 = i16::MAX;

#[derive(Clone, Debug, Default)]
pub(super) struct Buffers {
    pub(super) located: Vec<Located>,
    pub(super) terrain: Terrain,
    /// For each ring and sector, first the least slope of the rays that end there, then 1 if a
    /// ray passes low enough to clear it and 0 if none does.
    pub(super) bins: Vec<i16>,
    /// For each sector, the least slope of the rays that end beyond the ring being swept.
    passing: Vec<i16>,
}

fn ring_and_sector(bin: i32) -> (usize, usize) {
    ((bin >> 16) as usize, (bin & 0xffff) as usize)
}

impl Buffers {
    pub(super) fn survey_ground(
        &mut self,
        frame: &PolarFrame,
        ground: GroundPoints<'_>,
        count: usize,
    ) {
        self.terrain.reset(frame.outer_ring, frame.sectors);
        for (start, group) in (0..).step_by(LANES).zip(&self.located) {
            for lane in 0..LANES.min(count - start) {
                if ground.kind_of(start + lane, group.z[lane]) == PointKind::Ground
                    && group.cell[lane] >= TOO_FAR
                {
                    let (ring, sector) = ring_and_sector(group.bin[lane]);
                    self.terrain.add_ground(ring, sector, group.z[lane]);
                }
            }
        }
    }

    /// Marks the cell of each return, and notes the lowest ray that ends in each bin.
    pub(super) fn mark_returns(
        &mut self,
        frame: &PolarFrame,
        ground: GroundPoints<'_>,
        count: usize,
        [min_height, max_height]: [f32; 2],
        cells: &mut [Sighting],
    ) -> ScanCounts {
        refill(&mut self.bins, (frame.outer_ring + 1) * frame.sectors, NO_RAY);
        let mut counts = ScanCounts::default();
        for (start, group) in (0..).step_by(LANES).zip(&self.located) {
            for lane in 0..LANES.min(count - start) {
                let (cell, z) = (group.cell[lane], group.z[lane]);
                let kind = ground.kind_of(start + lane, z);
                if cell <= TOO_NEAR || kind == PointKind::Ignored {
                    *match cell {
                        INVALID => &mut counts.invalid,
                        TOO_NEAR => &mut counts.too_near,
                        _ => &mut counts.ignored,
                    } += 1;
                    continue;
                }
                let (ring, sector) = ring_and_sector(group.bin[lane]);
                let mut overhead = kind == PointKind::Overhead;
                if kind == PointKind::Obstacle {
                    let patch = self.terrain.patch(ring, sector);
                    if z < patch.lowest - patch.doubt + min_height {
                        // A reflection's straight ray was never travelled, so it clears nothing.
                        counts.outside_band += 1;
                        continue;
                    }
                    overhead = z > patch.highest + patch.doubt + max_height;
                }
                let lowest_ray = &mut self.bins[ring * frame.sectors + sector];
                *lowest_ray = (group.slope[lane] as i16).min(*lowest_ray);
                match cell {
                    TOO_FAR => counts.too_far += 1,
                    OUTSIDE_GRID => counts.outside_grid += 1,
                    _ if overhead => counts.outside_band += 1,
                    _ if kind == PointKind::Ground => {
                        counts.ground += 1;
                        cells[cell as usize] = Sighting::Free.max(cells[cell as usize]);
                    }
                    _ => {
                        counts.hits += 1;
                        cells[cell as usize] = Sighting::Hit;
                    }
                }
            }
        }
        counts
    }

    /// Casts every ray at once: walking inwards, each bin learns the lowest ray that ends beyond it.
    pub(super) fn find_clear_bins(&mut self, frame: &PolarFrame, clearing_height: f32) {
        refill(&mut self.passing, frame.sectors, NO_RAY);
        for (ring, bins) in self.bins.chunks_exact_mut(frame.sectors).enumerate().rev() {
            let slope_per_height = SLOPE_SCALE * frame.rings_per_cell / (ring as f32 + 0.5);
            let bins = bins.as_chunks_mut::<PATCH_SECTORS>().0;
            let passing = self.passing.as_chunks_mut::<PATCH_SECTORS>().0;
            for ((bins, passing), patch) in
                bins.iter_mut().zip(passing).zip(self.terrain.ring(ring))
            {
                let steepest =
                    ((patch.lowest + clearing_height) * slope_per_height).min(MAX_SLOPE) as i16;
                let (ending_here, beyond) = (*bins, *passing);
                *bins = beyond.map(|slope| i16::from(slope <= steepest));
                *passing = core::array::from_fn(|sector| ending_here[sector].min(beyond[sector]));
            }
        }
        self.bridge_skipped_sectors(frame.sectors);
    }

    /// A lone sector with no return at all fell between two firings, and is clear where both are.
    fn bridge_skipped_sectors(&mut self, sectors: usize) {
        for sector in 0..sectors {
            let [before, after] = [sector + sectors - 1, sector + 1].map(|other| other % sectors);
            if [before, sector, after].map(|sector| self.passing[sector] == NO_RAY)
                == [false, true, false]
            {
                for bins in self.bins.chunks_exact_mut(sectors) {
                    bins[sector] = bins[before] & bins[after];
                }
            }
        }
    }
}
