//! The lowest point of each patch, which is all that the ground model is fitted to.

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
    tallies: Vec<Tally>,
    /// Ring by ring, from the sensor outwards.
    pub(super) occupied: Vec<Patch>,
}

impl Patches {
    pub(super) fn new(count: usize) -> Self {
        Self { tallies: alloc::vec![EMPTY; count], occupied: Vec::with_capacity(count) }
    }

    pub(super) fn collect(&mut self, scan: &PolarScan) {
        for (index, (&cell, &z)) in scan.cells.iter().zip(&scan.z).enumerate() {
            if let Some(tally) = self.tallies.get_mut(patch_of(cell)) {
                let height = fixed_point(z);
                tally.lowest = tally.lowest.min(u64::from(height) << 32 | index as u64);
                tally.layers |= 1 << (layer(height) % 64);
            }
        }
        self.occupied.clear();
        for index in 0..self.tallies.len() - PATCH_SECTORS {
            let Tally { lowest, layers } = core::mem::replace(&mut self.tallies[index], EMPTY);
            if layers == 0 {
                continue;
            }
            // A car's side leans away, so the beam above the lowest may land in the next patch.
            let behind = self.tallies[index + PATCH_SECTORS].layers;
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
