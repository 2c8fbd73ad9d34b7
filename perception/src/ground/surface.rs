//! Ground grown from patch to patch, outwards from the vehicle and then back.
//!
//! A patch is ground if its lowest point continues the plane of the nearest ground found so far.
//! Heights here are relative to the plane under the vehicle, so a tilted sensor changes nothing.

use super::{
    GroundConfig,
    hills::Hills,
    patches::Patch,
    plane::{Moments, Plane},
    ransac::INLIER_DISTANCE,
};
use crate::polar::PATCH_SECTORS;
use alloc::vec::Vec;
use nalgebra::ComplexField;

/// A region is this many patches wide, and reaches back over the last few rings with ground.
const REGION_SECTORS: usize = 8;
const REGIONS: usize = PATCH_SECTORS / REGION_SECTORS;

/// What a region's points count for after each further ring.
const FADE: f64 = 0.7;
/// Holds a region's plane parallel to the one under the vehicle until its points spread out, m².
const STIFFNESS: f64 = 4.0;
/// A gradient is followed this far beyond the last ground, m.
const REACH: f32 = 8.0;
/// How much the gradient may change over a gap. An obstacle looks like a rise, never like a fall.
const MAX_UPTURN: f32 = 0.08;
const MAX_DOWNTURN: f32 = 0.15;
/// The share of the highest step that one patch may rise above the next.
const STEP_SHARE: f32 = 0.6;
/// How quickly a step that was climbed is forgotten, per metre.
const STEP_RECOVERY: f32 = 0.05;
/// However long the gap, ground is not higher than a step and this above where it is expected, m.
const MAX_UNSEEN_RISE: f32 = 0.3;
/// Where something stands, the lowest point may be its underside, so it must not lift the ground, m.
const MAX_RISE_UNDER_OBSTACLE: f32 = 0.03;

/// A point on the ground, and the gradient of its region.
#[derive(Clone, Copy, Debug, Default)]
struct Anchor {
    point: [f32; 3],
    gradient: [f32; 2],
    /// How much of a step was lately climbed to get here, m. Without it, a beam along the side
    /// of a car would lead the ground up it step by step.
    climbed: f32,
}

#[derive(Clone, Copy, Debug)]
struct Site {
    lowest: [f32; 3],
    /// The nearest ground known, which is the site itself once it is ground.
    anchor: Anchor,
    gap_squared: f32,
    /// The anchor has changed since the site was last judged.
    stale: bool,
    is_ground: bool,
    bare: bool,
    sector: u8,
    ring: u16,
}

impl Site {
    fn offer(&mut self, anchor: &Anchor) {
        let (dx, dy) = (self.lowest[0] - anchor.point[0], self.lowest[1] - anchor.point[1]);
        let gap_squared = dx * dx + dy * dy;
        if gap_squared < self.gap_squared {
            (self.anchor, self.gap_squared, self.stale) = (*anchor, gap_squared, true);
        }
    }

    /// Where the anchor puts the ground here. Its gradient is trusted only so far.
    fn expected_z(&self, gap: f32) -> f32 {
        let Anchor { point, gradient, .. } = self.anchor;
        let (dx, dy) = (self.lowest[0] - point[0], self.lowest[1] - point[1]);
        point[2] + (gradient[0] * dx + gradient[1] * dy) * (REACH / gap.max(REACH))
    }

    fn judge(&mut self, max_step: f32) {
        self.stale = false;
        let gap = ComplexField::sqrt(self.gap_squared);
        let rise = self.lowest[2] - self.expected_z(gap);
        let step = STEP_SHARE * max_step;
        let (max_rise, max_fall) = if self.bare {
            let max_rise =
                (step - self.anchor.climbed + MAX_UPTURN * gap).min(max_step + MAX_UNSEEN_RISE);
            (max_rise, max_step + MAX_DOWNTURN * gap)
        } else {
            (MAX_RISE_UNDER_OBSTACLE, max_step + MAX_UPTURN * gap)
        };
        if rise <= max_rise && -rise <= max_fall {
            self.anchor.climbed =
                (self.anchor.climbed + rise - STEP_RECOVERY * gap).clamp(0.0, step);
            self.accept();
        }
    }

    fn accept(&mut self) {
        (self.is_ground, self.anchor.point, self.gap_squared) = (true, self.lowest, 0.0);
    }
}

#[derive(Clone, Debug)]
pub(super) struct Surface {
    sites: Vec<Site>,
}

impl Surface {
    pub(super) fn new(patch_count: usize) -> Self {
        Self { sites: Vec::with_capacity(patch_count) }
    }

    fn seed_hills(&mut self) {
        let mut hills = Hills::new();
        for id in 0..self.sites.len() {
            let Site { lowest: [x, y, height], sector, bare, .. } = self.sites[id];
            let range = ComplexField::sqrt(x * x + y * y);
            if !bare {
                hills.interrupt(sector.into());
            } else if let Some(hill) = hills.extend(sector.into(), id, range, height) {
                hill.into_iter().for_each(|id| self.sites[id].accept());
            }
        }
    }

    /// Writes each patch's plane. Of the first `seeds` patches, those on `base` start the growth.
    pub(super) fn grow(
        &mut self,
        patches: &[Patch],
        seeds: usize,
        base: &Plane,
        config: &GroundConfig,
        planes: &mut [Plane],
    ) {
        self.sites.clear();
        self.sites.extend(patches.iter().enumerate().map(|(order, patch)| {
            let [x, y, _] = patch.lowest;
            let mut site = Site {
                lowest: [x, y, base.height_of(patch.lowest)],
                anchor: Anchor::default(),
                gap_squared: x * x + y * y,
                stale: false,
                is_ground: false,
                bare: patch.bare,
                sector: (patch.index as usize % PATCH_SECTORS) as u8,
                ring: (patch.index as usize / PATCH_SECTORS) as u16,
            };
            if order < seeds && patch.bare && site.lowest[2].abs() < INLIER_DISTANCE {
                site.accept();
            }
            site
        }));
        self.seed_hills();

        let max_step = config.step_limit(Some((-base.offset).into()));
        let max_gradient = ComplexField::tan(config.max_slope) as f32;
        let mut front = [Anchor::default(); PATCH_SECTORS];
        let mut regions = [Moments::default(); REGIONS];
        for ring in self.sites.chunk_by_mut(|a, b| a.ring == b.ring) {
            spread(ring, &front, max_step);
            fit_regions(ring, &mut regions, max_gradient);
            ring.iter().for_each(|site| front[usize::from(site.sector)] = site.anchor);
        }
        // Ground that was reached round an obstacle grows back into the obstacle's shadow.
        for ring in self.sites.chunk_by_mut(|a, b| a.ring == b.ring).rev() {
            spread(ring, &front, max_step);
            ring.iter().for_each(|site| front[usize::from(site.sector)] = site.anchor);
        }

        for (site, patch) in self.sites.iter().zip(patches) {
            let z = site.expected_z(ComplexField::sqrt(site.gap_squared));
            let local = Plane::through([site.lowest[0], site.lowest[1], z], site.anchor.gradient);
            planes[patch.index as usize] = Plane {
                gradient: [0, 1].map(|axis| base.gradient[axis] + local.gradient[axis]),
                offset: base.offset + local.offset,
            };
        }
    }
}

/// Judges a ring against the rings before it, then passes ground along it in both directions.
fn spread(ring: &mut [Site], front: &[Anchor; PATCH_SECTORS], max_step: f32) {
    for site in ring.iter_mut().filter(|site| !site.is_ground) {
        let sector = usize::from(site.sector);
        site.offer(&front[sector]);
        site.offer(&front[(sector + 1) % PATCH_SECTORS]);
        site.offer(&front[(sector + PATCH_SECTORS - 1) % PATCH_SECTORS]);
        if site.stale {
            site.judge(max_step);
        }
    }
    let pass_on = |neighbor: Anchor, site: &mut Site| {
        if !site.is_ground {
            site.offer(&neighbor);
            if site.stale {
                site.judge(max_step);
            }
        }
        site.anchor
    };
    let last = ring[ring.len() - 1].anchor;
    ring.iter_mut().fold(last, pass_on);
    let first = ring[0].anchor;
    ring.iter_mut().rev().fold(first, pass_on);
}

/// Adds a ring's ground to its regions, and gives it their new gradients.
fn fit_regions(ring: &mut [Site], regions: &mut [Moments; REGIONS], max_gradient: f32) {
    let region_of = |site: &Site| usize::from(site.sector) / REGION_SECTORS;
    for sites in ring.chunk_by_mut(|a, b| region_of(a) == region_of(b)) {
        if !sites.iter().any(|site| site.is_ground) {
            continue;
        }
        let region = &mut regions[region_of(&sites[0])];
        region.fade(FADE);
        sites.iter().filter(|site| site.is_ground).for_each(|site| region.add(site.lowest));
        let plane = region.plane(STIFFNESS);
        let scale = (max_gradient / ComplexField::sqrt(plane.steepness())).min(1.0);
        for site in sites.iter_mut().filter(|site| site.is_ground) {
            site.anchor.gradient = plane.gradient.map(|value| value * scale);
        }
    }
}
