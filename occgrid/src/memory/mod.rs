//! Obstacles that stay until they are seen to have gone.

mod angles;
mod sightlines;

use alloc::vec::Vec;

use nalgebra::Point2;
use num_traits::Float;

pub use sightlines::{Echo, Sightlines, Upright};

use crate::error::{Error, require_finite};
use crate::grid::GridGeometry;
use sightlines::height_error;

/// Returns that show something to be there: next to each other in one scan, or at one place in
/// several. Raindrops come in pairs now and then, but hardly ever in threes.
const CONFIRMING_RETURNS: u32 = 3;
/// A cell with this many returns of one scan needs no other company.
const CROWD: u32 = 2 * CONFIRMING_RETURNS;
/// How long a lone return waits to be confirmed, s.
const PATIENCE: f64 = 0.5;
/// Scans that must see through a place to clear it, since any one ray may go astray.
const CLEARING_SCANS: u8 = 2;
const NO_MARK: u32 = u32::MAX;

/// What is known to stand in one cell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mark {
    /// The mean of the latest returns in the cell, and the heights between which it is solid.
    pub line: Upright,
    /// When it was first hit, s.
    pub first_seen: f64,
    /// When it was last hit, s.
    pub last_seen: f64,
    /// The group of its returns, if the latest scan hit it.
    pub group: Option<u32>,
    /// Yours to set in [`ObstacleMemory::retain`], such as the id of a track.
    pub owner: Option<u64>,
    /// Rays now pass through it, but so low in the field of view that it may only have moved into
    /// the blind zone. It stays.
    pub is_in_doubt: bool,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    mark: Mark,
    /// Its cell, counted from the world's origin.
    key: [i64; 2],
    /// Scans that hit it at one height, or [`CONFIRMING_RETURNS`] once it is confirmed.
    support: u32,
    misses: u8,
    /// The returns of the scan being taken in: their number, their sum and their heights.
    fresh: (u32, Point2<f64>, [f32; 2]),
}

/// The obstacles round a vehicle, each kept until its place is seen empty at its height.
///
/// Nothing fades. A block that has passed under the lowest beam is still there, and so is a barrier
/// that hangs between two beams. A lone return that nothing confirms is no obstacle. What leaves the
/// window round the vehicle is forgotten.
///
/// ```
/// use clearway_occgrid::nalgebra::{Isometry3, Point2, Point3};
/// use clearway_occgrid::{Echo, GridGeometry, GridSize, ObstacleMemory, Sightlines};
///
/// let window = GridGeometry::centered(0.05, GridSize::new(400, 400), Point2::origin())?;
/// let (mut memory, mut rays) = (ObstacleMemory::new(window), Sightlines::new());
/// // A 2D scanner at `height` sees a board `range` metres ahead.
/// let mut scan = |time, height: f32, range| {
///     let points = (-20..=20).map(|i| Point3::new(range, 0.005 * range * i as f32, 0.0));
///     let echoes = points.clone().map(|point| Echo::new(point, height, true));
///     rays.load(&Isometry3::identity(), height.into(), echoes, (&[], 0.0))?;
///     let hits = points.map(|point| (point.xy().cast(), height, 0));
///     memory.update(&rays, hits, Point2::origin(), time)?;
///     Ok::<_, clearway_occgrid::Error>(memory.at(Point2::new(2.02, 0.02)).is_some())
/// };
/// assert!(scan(0.0, 0.1, 2.02)?);
/// assert!(scan(0.1, 0.6, 5.0)? && scan(0.2, 0.6, 5.0)?, "rays pass over it");
/// assert!(scan(0.3, 0.1, 5.0)? && !scan(0.4, 0.1, 5.0)?, "rays pass through it");
/// # Ok::<(), clearway_occgrid::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ObstacleMemory {
    window: GridGeometry,
    /// Each cell's entry. The window wraps round in this table, so that nothing moves when it does.
    slots: Vec<u32>,
    /// The width and height of that table, which are powers of two.
    table: [usize; 2],
    cells_per_metre: f64,
    entries: Vec<Entry>,
}

impl ObstacleMemory {
    /// An empty memory with the size and the cells of `window`.
    pub fn new(window: GridGeometry) -> Self {
        let table = [window.width(), window.height()].map(usize::next_power_of_two);
        Self {
            window,
            slots: alloc::vec![NO_MARK; table[0] * table[1]],
            table,
            cells_per_metre: Float::recip(window.resolution()),
            entries: Vec::with_capacity(window.cell_count() / 16),
        }
    }

    /// The window, as of the last update.
    pub fn geometry(&self) -> &GridGeometry {
        &self.window
    }

    /// Takes in a scan at `time`, and moves the window to `center`.
    ///
    /// `hits` are the scan's returns that block: the position in the world, the height above the
    /// ground, and any number that groups them, such as a cluster's.
    ///
    /// # Errors
    /// If `time` is not finite, or `center` is not or is over 2⁴⁰ cells away. Nothing changes then.
    pub fn update(
        &mut self,
        rays: &Sightlines,
        hits: impl Iterator<Item = (Point2<f64>, f32, u32)>,
        center: Point2<f64>,
        time: f64,
    ) -> Result<(), Error> {
        require_finite("time", time)?;
        self.window = self.window.centered_on(center)?;
        let (low, high) = self.key_range();
        let is_inside =
            |[x, y]: [i64; 2]| (x >= low[0]) & (x < high[0]) & (y >= low[1]) & (y < high[1]);
        self.retain_entries(|entry| {
            entry.mark.group = None;
            is_inside(entry.key)
        });
        hits.for_each(|(position, height, group)| {
            let key = self.key_of(position);
            if is_inside(key) && (position.x + position.y).is_finite() && height.is_finite() {
                self.add(key, Upright::new(position, [height; 2]), group, time);
            }
        });
        let tolerance = self.window.resolution();
        self.retain_entries(|entry| match entry.mark.group {
            Some(_) => {
                entry.absorb(rays, tolerance, time);
                true
            }
            None => entry.survives(rays, tolerance, time),
        });
        Ok(())
    }

    /// Every confirmed mark.
    pub fn marks(&self) -> impl Iterator<Item = &Mark> + Clone {
        self.entries.iter().filter(|entry| entry.is_confirmed()).map(|entry| &entry.mark)
    }

    /// The confirmed mark in the cell of `position`, if any.
    pub fn at(&self, position: Point2<f64>) -> Option<&Mark> {
        let key = self.key_of(position);
        let entry = self.entries.get(self.slots[self.slot_of(key)] as usize)?;
        (entry.key == key && entry.is_confirmed()).then_some(&entry.mark)
    }

    /// Lets `keep` set the owner of each confirmed mark, and drops those that it refuses, such as
    /// the marks of something that was seen to leave.
    pub fn retain(&mut self, mut keep: impl FnMut(&mut Mark) -> bool) {
        self.retain_entries(|entry| !entry.is_confirmed() || keep(&mut entry.mark));
    }

    /// Forgets everything.
    pub fn clear(&mut self) {
        self.retain_entries(|_| false);
    }

    #[inline]
    fn add(&mut self, key: [i64; 2], line: Upright, group: u32, time: f64) {
        let slot = self.slot_of(key);
        if self.slots[slot] == NO_MARK {
            self.slots[slot] = self.entries.len() as u32;
            let mark = Mark {
                line,
                first_seen: time,
                last_seen: time,
                group: None,
                owner: None,
                is_in_doubt: false,
            };
            let fresh = (0, line.position, line.heights);
            self.entries.push(Entry { mark, key, support: 0, misses: 0, fresh });
        }
        let entry = &mut self.entries[self.slots[slot] as usize];
        let (count, sum, [low, high]) = entry.fresh;
        entry.fresh = match entry.mark.group.replace(group) {
            None => (1, line.position, line.heights),
            Some(_) => {
                let heights = [low.min(line.heights[0]), high.max(line.heights[1])];
                (count + 1, sum + line.position.coords, heights)
            }
        };
    }

    fn retain_entries(&mut self, mut keep: impl FnMut(&mut Entry) -> bool) {
        let mut index = 0;
        while let Some(entry) = self.entries.get_mut(index) {
            if keep(entry) {
                index += 1;
                continue;
            }
            let gone = self.entries.swap_remove(index);
            let moved = self.entries.get(index).map(|entry| (entry.key, index as u32));
            for (key, value) in [(gone.key, NO_MARK)].into_iter().chain(moved) {
                let slot = self.slot_of(key);
                self.slots[slot] = value;
            }
        }
    }

    /// The keys of the window's first cell, and of one past its last.
    fn key_range(&self) -> ([i64; 2], [i64; 2]) {
        let low = self.key_of(self.window.cell_center(crate::Cell::new(0, 0)));
        (low, [low[0] + self.window.width() as i64, low[1] + self.window.height() as i64])
    }

    #[inline]
    fn key_of(&self, position: Point2<f64>) -> [i64; 2] {
        let per_metre = self.cells_per_metre;
        // Faster than `floor`, which is a library call on some targets.
        let floor =
            |value: f64| (value as i64).saturating_sub(i64::from((value as i64 as f64) > value));
        [floor(position.x * per_metre), floor(position.y * per_metre)]
    }

    #[inline]
    fn slot_of(&self, key: [i64; 2]) -> usize {
        let [width, height] = self.table;
        (key[1] as usize & (height - 1)) * width + (key[0] as usize & (width - 1))
    }
}

impl Entry {
    fn is_confirmed(&self) -> bool {
        self.support >= CONFIRMING_RETURNS
    }

    /// Takes in this scan's returns.
    fn absorb(&mut self, rays: &Sightlines, tolerance: f64, time: f64) {
        let (count, sum, [low, high]) = self.fresh;
        let position = sum / f64::from(count);
        // Heights are kept only as far as they are sure, so that a far sighting adds no false top.
        let error = height_error((position - rays.origin()).norm() as f32);
        let [old_low, old_high] = self.mark.line.heights;
        let is_same = self.is_confirmed()
            || self.support > 0 && low - error <= old_low && old_high <= high + error;
        let mut heights = [low + error, high - error];
        if is_same {
            heights = [heights[0].min(old_low), heights[1].max(old_high)];
        }
        if !self.is_confirmed() {
            self.support = if is_same { self.support + 1 } else { 1 };
            if count >= CROWD || rays.company(position, tolerance, Some(high)) >= CONFIRMING_RETURNS
            {
                self.support = CONFIRMING_RETURNS;
            }
        }
        self.mark.line = Upright::new(position, heights);
        (self.mark.last_seen, self.mark.is_in_doubt, self.misses) = (time, false, 0);
    }

    /// Takes in a scan that did not hit it. False once it has gone.
    fn survives(&mut self, rays: &Sightlines, tolerance: f64, time: f64) -> bool {
        let line = self.mark.line;
        if !self.is_confirmed() {
            return time - self.mark.last_seen <= PATIENCE;
        }
        if !rays.passes_through(&line, tolerance)
            || rays.company(line.position, tolerance, None) > 0
        {
            return true;
        }
        // Would it still be in view, had it come two cells nearer?
        let offset = line.position - rays.origin();
        let nearer = line.position - offset * (2.0 * tolerance / offset.norm()).min(0.5);
        let [here, there] = [line.position, nearer].map(|at| rays.lowest_ray(at).unwrap_or(0.0));
        let top = line.heights[0].max(line.heights[1]);
        self.mark.is_in_doubt = there > here + 1e-3 && there > top.into();
        self.misses += u8::from(!self.mark.is_in_doubt);
        self.misses < CLEARING_SCANS
    }
}
