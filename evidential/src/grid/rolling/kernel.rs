//! One step of temporal fusion: fade what the map holds, then revise it by the scan.

use clearway_occgrid::Sighting;
use fearless_simd::{dispatch, f32x16, mask32x16, prelude::*, u8x16};

use crate::grid::blocks::{LANES, flushed, level, load, store, sum_over_blocks};

/// The factors by which each kind of mass has faded since the last scan.
#[derive(Clone, Copy)]
pub(super) struct Fade {
    pub(super) free: f32,
    pub(super) occupied: f32,
    pub(super) conflict: f32,
    pub(super) transient: f32,
}

/// A scan's free, occupied and conflict masses, cell by cell.
#[derive(Clone, Copy)]
pub(super) enum Scan<'a> {
    Sightings { sightings: &'a [Sighting], free: f32, occupied: f32 },
    Masses([&'a [f32]; 3]),
}

impl Scan<'_> {
    #[inline]
    fn cell(self, at: usize) -> [f32; 3] {
        match self {
            Self::Sightings { sightings, free, occupied } => {
                let mass = |kind: Sighting, mass| if sightings[at] == kind { mass } else { 0.0 };
                [mass(Sighting::Free, free), mass(Sighting::Hit, occupied), 0.0]
            }
            Self::Masses(planes) => planes.map(|plane| plane[at]),
        }
    }

    #[inline(always)]
    fn lanes<S: Simd>(self, simd: S, at: usize) -> [f32x16<S>; 3] {
        match self {
            Self::Sightings { sightings, free, occupied } => {
                let group = &sightings[at..at + LANES];
                let sightings = u8x16::from_fn(simd, |lane| group[lane] as u8);
                [
                    mass_where(simd, sightings, Sighting::Free, free),
                    mass_where(simd, sightings, Sighting::Hit, occupied),
                    f32x16::splat(simd, 0.0),
                ]
            }
            Self::Masses([free, occupied, conflict]) => {
                [load(simd, free, at), load(simd, occupied, at), load(simd, conflict, at)]
            }
        }
    }
}

#[inline(always)]
fn mass_where<S: Simd>(simd: S, sightings: u8x16<S>, kind: Sighting, mass: f32) -> f32x16<S> {
    let matching = mask32x16::from_bitmask(simd, sightings.simd_eq(kind as u8).to_bitmask());
    matching.select(f32x16::splat(simd, mass), f32x16::splat(simd, 0.0))
}

/// Fuses `scan` into the free, occupied, conflict, appeared and free-memory planes.
pub(super) fn fuse(planes: [&mut [f32]; 5], scan: Scan<'_>, fade: Fade, simd: bool) {
    sum_over_blocks(0, planes, &|first, mut planes| {
        let cells = planes[0].len();
        let done = if simd { cells - cells % LANES } else { 0 };
        let head = planes.each_mut().map(|plane| &mut plane[..done]);
        dispatch!(level(), simd => fuse_lanes(simd, head, first, scan, fade));
        fuse_scalar(planes.map(|plane| &mut plane[done..]), first + done, scan, fade);
        0
    });
}

fn fuse_scalar(planes: [&mut [f32]; 5], first: usize, scan: Scan<'_>, fade: Fade) {
    let [free, occupied, conflict, appeared, free_memory] = planes;
    for at in 0..free.len() {
        let [seen_free, seen_occupied, seen_conflict] = scan.cell(first + at);
        let unseen = 1.0 - seen_free - seen_occupied - seen_conflict;
        let (was_free, was_occupied) = (free[at] * fade.free, occupied[at] * fade.occupied);
        let left = was_occupied * seen_free;
        let still_appeared = appeared[at] * fade.conflict * (1.0 - seen_free);
        let lately_free = free_memory[at] * fade.free;
        let lasting = 1.0 - lately_free * (1.0 - fade.transient);

        free[at] = flushed(was_free * unseen + (seen_free - left));
        free_memory[at] = flushed(lately_free.max(free[at]));
        occupied[at] = flushed(was_occupied * lasting * unseen + seen_occupied);
        conflict[at] = flushed(conflict[at] * fade.conflict * unseen + (left + seen_conflict));
        appeared[at] = flushed((was_free * seen_occupied).max(still_appeared));
    }
}

#[inline(always)]
fn fuse_lanes<S: Simd>(simd: S, planes: [&mut [f32]; 5], first: usize, scan: Scan<'_>, fade: Fade) {
    let [free, occupied, conflict, appeared, free_memory] = planes;
    let one = f32x16::splat(simd, 1.0);
    for at in (0..free.len()).step_by(LANES) {
        let [seen_free, seen_occupied, seen_conflict] = scan.lanes(simd, first + at);
        let unseen = one - seen_free - seen_occupied - seen_conflict;
        let was_free = load(simd, free, at) * fade.free;
        let was_occupied = load(simd, occupied, at) * fade.occupied;
        let left = was_occupied * seen_free;
        let still_conflict = load(simd, conflict, at) * fade.conflict * unseen;
        let still_appeared = load(simd, appeared, at) * fade.conflict * (one - seen_free);
        let lately_free = load(simd, free_memory, at) * fade.free;
        let lasting = one - lately_free * (1.0 - fade.transient);
        let now_free = was_free * unseen + (seen_free - left);

        store(simd, now_free, free, at);
        store(simd, lately_free.max(now_free), free_memory, at);
        store(simd, was_occupied * lasting * unseen + seen_occupied, occupied, at);
        store(simd, still_conflict + (left + seen_conflict), conflict, at);
        store(simd, (was_free * seen_occupied).max(still_appeared), appeared, at);
    }
}
