//! The lowest point of each patch, which is all that the ground model is fitted to.

use crate::parallel;
use crate::polar::{PATCH_SECTORS, PolarScan, patch_of};
use alloc::vec::Vec;

const LAYERS_PER_METRE: f32 = 8.0;
/// Layers above the lowest point, about 0.3 to 1.8 m, in which a return means that something
/// stands on the patch. A branch or a sign above them does not count.
const STANDING_LAYERS: u64 = (1 << 15) - (1 << 3);

/// A patch that holds points.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    pub(super) index: u32,
    pub(super) lowest: [f32; 3],
    /// Nothing stands on it, or just behind it.
    pub(super) bare: bool,
}

#[derive(Clone, Copy, Debug)]
struct Tally {
    /// The lowest point: its height in the high half, its index in the low half.
    lowest: u64,
    /// A bit for each layer that holds a point. Heights wrap round every 8 m.
    layers: u64,
}

const EMPTY: Tally = Tally { lowest: u64::MAX, layers: 0 };

#[derive(Clone, Debug)]
pub(super) struct Patches {
    /// A table for each half of the points. One thread uses only the first.
    tallies: [Vec<Tally>; 2],
    /// Ring by ring, from the sensor outwards.
    pub(super) occupied: Vec<Patch>,
}

impl Patches {
    pub(super) fn new(count: usize) -> Self {
        let tallies = [alloc::vec![EMPTY; count], alloc::vec![EMPTY; count]];
        Self { tallies, occupied: Vec::with_capacity(count) }
    }

    pub(super) fn collect(&mut self, scan: &PolarScan) {
        let (count, is_shared) = (scan.cells.len(), parallel::threads() > 1);
        let len = if is_shared { count.div_ceil(2) } else { count }.max(1);
        let halves = scan.cells.chunks(len).zip(scan.z.chunks(len)).enumerate();
        parallel::for_each(halves.zip(&mut self.tallies), |((half, (cells, z)), tallies)| {
            for (index, (&cell, &z)) in (half * len..).zip(cells.iter().zip(z)) {
                if let Some(tally) = tallies.get_mut(patch_of(cell)) {
                    let height = fixed_point(z);
                    tally.lowest = tally.lowest.min(u64::from(height) << 32 | index as u64);
                    tally.layers |= 1 << (layer(height) % 64);
                }
            }
        });
        let [tallies, second] = &mut self.tallies;
        if is_shared {
            for (tally, other) in tallies.iter_mut().zip(second).filter(|pair| pair.1.layers != 0) {
                tally.lowest = tally.lowest.min(other.lowest);
                tally.layers |= core::mem::replace(other, EMPTY).layers;
            }
        }
        self.occupied.clear();
        for index in 0..tallies.len() - PATCH_SECTORS {
            let Tally { lowest, layers } = core::mem::replace(&mut tallies[index], EMPTY);
            if layers == 0 {
                continue;
            }
            // A car's side leans away, so the beam above the lowest may land in the next patch.
            let behind = tallies[index + PATCH_SECTORS].layers;
            let above = (layers | behind).rotate_right(layer((lowest >> 32) as u32));
            let point = lowest as u32 as usize;
            self.occupied.push(Patch {
                index: index as u32,
                lowest: [scan.x[point], scan.y[point], scan.z[point]],
                bare: above & STANDING_LAYERS == 0,
            });
        }
    }
}

/// An integer that grows by 1024 a metre. Floats from 8192 to 16384 have just that spacing, and
/// the crop keeps heights well within ±4096 m.
fn fixed_point(z: f32) -> u32 {
    (z + 12_288.0).to_bits()
}

fn layer(fixed_point: u32) -> u32 {
    fixed_point / (1024.0 / LAYERS_PER_METRE) as u32
}
