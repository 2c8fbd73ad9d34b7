//! The height of the ground around the sensor, from one scan's ground returns.

use alloc::vec::Vec;

/// Rings and sectors that share one ground height.
pub(super) const PATCH_RINGS: usize = 8;
pub(super) const PATCH_SECTORS: usize = 16;

/// The ground in one patch, relative to the sensor.
#[derive(Clone, Copy, Debug)]
pub(super) struct Patch {
    pub(super) lowest: f32,
    pub(super) highest: f32,
    /// How far the true ground may lie outside these, where they were seen elsewhere.
    pub(super) doubt: f32,
}

const UNSEEN: Patch =
    Patch { lowest: f32::INFINITY, highest: f32::NEG_INFINITY, doubt: f32::INFINITY };

#[derive(Clone, Debug, Default)]
pub(super) struct Terrain {
    /// Ring by ring; the last ring holds whatever is out of reach.
    patches: Vec<Patch>,
    per_ring: usize,
}

impl Terrain {
    pub(super) fn reset(&mut self, outer_ring: usize, sectors: usize) {
        self.per_ring = sectors / PATCH_SECTORS;
        crate::kernels::refill(
            &mut self.patches,
            (outer_ring / PATCH_RINGS + 1) * self.per_ring,
            UNSEEN,
        );
    }

    #[inline]
    pub(super) fn add_ground(&mut self, ring: usize, sector: usize, z: f32) {
        let patch = &mut self.patches[ring / PATCH_RINGS * self.per_ring + sector / PATCH_SECTORS];
        // Neighbouring returns share a patch, and an unconditional store would chain them.
        if z < patch.lowest || z > patch.highest {
            *patch =
                Patch { lowest: patch.lowest.min(z), highest: patch.highest.max(z), doubt: 0.0 };
        }
    }

    /// Gives each patch without ground returns the ground of the nearest on its bearing, with
    /// `doubt_per_patch` more doubt for each patch between. A bearing with none starts from the
    /// ground nearest the sensor. With no ground at all, the sensor's own level stands in.
    pub(super) fn fill_gaps(&mut self, doubt_per_patch: f32) {
        let (per_ring, in_reach) = (self.per_ring, self.patches.len() - self.per_ring);
        let (patches, beyond) = self.patches.split_at_mut(in_reach);
        beyond.fill(Patch { lowest: 0.0, highest: 0.0, doubt: f32::INFINITY });
        let Some(nearest) = patches.iter().position(|patch| patch.doubt == 0.0) else {
            return patches.fill(Patch { lowest: 0.0, highest: 0.0, doubt: f32::INFINITY });
        };
        let ring = nearest / per_ring;
        let under_sensor =
            patches[ring * per_ring..][..per_ring].iter().fold(UNSEEN, |all, patch| Patch {
                lowest: all.lowest.min(patch.lowest),
                highest: all.highest.max(patch.highest),
                doubt: (ring + 1) as f32 * doubt_per_patch,
            });
        let inherit = |patches: &mut [Patch], from: usize, to: usize| {
            let doubt = patches[from].doubt + doubt_per_patch;
            if doubt < patches[to].doubt {
                patches[to] = Patch { doubt, ..patches[from] };
            }
        };
        (per_ring..in_reach).rev().for_each(|index| inherit(patches, index, index - per_ring));
        for patch in patches[..per_ring].iter_mut().filter(|patch| patch.doubt > under_sensor.doubt)
        {
            *patch = under_sensor;
        }
        (per_ring..in_reach).for_each(|index| inherit(patches, index - per_ring, index));
    }

    /// The patches of one ring, in the order of their sectors.
    #[inline]
    pub(super) fn ring(&self, ring: usize) -> &[Patch] {
        &self.patches[ring / PATCH_RINGS * self.per_ring..][..self.per_ring]
    }

    #[inline]
    pub(super) fn patch(&self, ring: usize, sector: usize) -> &Patch {
        &self.patches[ring / PATCH_RINGS * self.per_ring + sector / PATCH_SECTORS]
    }
}
