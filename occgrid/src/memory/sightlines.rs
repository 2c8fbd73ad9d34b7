//! A scan's rays, kept so that any place can be held against them.

use alloc::vec::Vec;
use core::f32::consts::TAU;
use core::ops::Range;

use nalgebra::{Isometry3, Matrix3, Point2, Point3, Vector3};
use num_traits::Float;

use super::angles::{ELEVATIONS, SECTORS, elevation_of, sector_of};
use crate::error::{Error, require_finite, require_spatial_pose};
use crate::kernels::{make_room, refill};

/// Firings up to this many sectors apart are neighbours: 2°, more than any usual scanner's step.
const MAX_GAP: usize = 12;
/// Firings on each side of a place that speak for it.
const FIRINGS: usize = 3;
/// The most sectors to either side that are searched for a return beside a place.
const MAX_BREADTH: usize = 32;
/// Silence counts if it holds for this many sectors to either side: two firings or more in all.
const SKY_BREADTH: usize = 2;
/// Beams whose slopes differ by less are neighbours: a little more than the 2° of a 16-beam LiDAR.
const BEAM_SPACING: f32 = 0.04;

/// One return of a scan.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Echo {
    /// In the sensor's frame.
    pub point: Point3<f32>,
    /// Above the ground beneath it, m. For a level 2D scanner it is the scanner's own.
    pub height: f32,
    /// Whether it is in a vehicle's way, as the ground and what is overhead are not.
    pub blocks: bool,
}

impl Echo {
    /// A return from its fields.
    pub fn new(point: Point3<f32>, height: f32, blocks: bool) -> Self {
        Self { point, height, blocks }
    }
}

/// An upright line over a place, such as the part of a cell in which returns were found.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Upright {
    /// In the world.
    pub position: Point2<f64>,
    /// Its lowest and highest point above the ground, m.
    pub heights: [f32; 2],
}

impl Upright {
    /// A line from its fields.
    pub fn new(position: Point2<f64>, heights: [f32; 2]) -> Self {
        Self { position, heights }
    }
}

/// What is asked most about one sector's rays.
#[derive(Clone, Copy, Debug)]
struct Extremes {
    least_slope: f32,
    longest: f32,
    /// Of the highest ray: its slope, its signed range, and its return in the sensor's frame.
    top: (f32, f32, Point3<f32>),
}

impl Extremes {
    const NONE: Self = Self {
        least_slope: f32::INFINITY,
        longest: 0.0,
        top: (f32::NEG_INFINITY, 0.0, Point3::new(0.0, 0.0, 0.0)),
    };
}

/// The rays of one scan, which tell whether a place was empty *at a given height*.
///
/// A grid calls a cell free when a ray passes over it. That says nothing about a kerb below the
/// ray, or a barrier above it. Here a ray's height is measured from the ground, at the sensor and at
/// its end, so that a vehicle's pitching does not matter.
///
/// Keep one for each scanner and [`load`](Self::load) it again: it learns the scanner's beams, so
/// that one which returns nothing from the sky counts too.
#[derive(Clone, Debug, Default)]
pub struct Sightlines {
    origin: Point2<f64>,
    height: f32,
    /// Where each sector's rays start in the lists below, and then their number.
    starts: Vec<u32>,
    /// Height gained for each metre over the ground.
    slopes: Vec<f32>,
    /// Over the ground; negative if the return blocks.
    ranges: Vec<f32>,
    extremes: Vec<Extremes>,
    /// Whether a return ever came from each elevation.
    beams: Vec<bool>,
    unsorted: Vec<(u32, [f32; 2])>,
}

impl Sightlines {
    /// The rays of no scan.
    pub const fn new() -> Self {
        Self {
            origin: Point2::new(0.0, 0.0),
            height: 0.0,
            starts: Vec::new(),
            slopes: Vec::new(),
            ranges: Vec::new(),
            extremes: Vec::new(),
            beams: Vec::new(),
            unsorted: Vec::new(),
        }
    }

    /// Replaces the rays with those of a scan from `sensor_height` above the ground.
    ///
    /// `no_echo` holds the directions of beams that met nothing within `no_echo_range`. Returns
    /// that are not finite are left out.
    ///
    /// # Errors
    /// If the pose or the height is not finite.
    pub fn load(
        &mut self,
        world_from_sensor: &Isometry3<f64>,
        sensor_height: f64,
        echoes: impl Iterator<Item = Echo>,
        (no_echo, no_echo_range): (&[Vector3<f32>], f64),
    ) -> Result<(), Error> {
        require_spatial_pose("world_from_sensor", world_from_sensor)?;
        require_finite("sensor_height", sensor_height)?;
        self.origin = world_from_sensor.translation.vector.xy().into();
        self.height = sensor_height as f32;
        let rotation = world_from_sensor.rotation.to_rotation_matrix().into_inner().cast::<f32>();
        let (height, reach) = (self.height, no_echo_range.min(1e4) as f32);
        refill(&mut self.starts, SECTORS + 1, 0);
        refill(&mut self.extremes, SECTORS, Extremes::NONE);
        self.beams.resize(ELEVATIONS + 1, false);
        self.unsorted.clear();
        make_room(&mut self.unsorted, echoes.size_hint().1.unwrap_or(0) + no_echo.len());
        for echo in echoes {
            self.add(&rotation, echo);
        }
        for &beam in no_echo {
            self.add(&rotation, Echo::new((beam * reach).into(), height, false));
        }
        self.sort();
        Ok(())
    }

    #[inline(always)]
    fn add(&mut self, rotation: &Matrix3<f32>, Echo { point, height, blocks }: Echo) {
        let row = |row: usize| {
            rotation[(row, 0)] * point.x
                + rotation[(row, 1)] * point.y
                + rotation[(row, 2)] * point.z
        };
        let (x, y) = (row(0), row(1));
        let range = Float::sqrt(x * x + y * y);
        let slope = (height - self.height) / range;
        if !(slope + range).is_finite() {
            return;
        }
        let (sector, signed) = (sector_of(x, y), if blocks { -range } else { range });
        self.unsorted.push((sector as u32, [slope, signed]));
        self.starts[sector] += 1;
        let extremes = &mut self.extremes[sector];
        extremes.least_slope =
            if slope < extremes.least_slope { slope } else { extremes.least_slope };
        extremes.longest = if range > extremes.longest { range } else { extremes.longest };
        if slope > extremes.top.0 {
            extremes.top = (slope, signed, point);
        }
        // A steeper beam always meets the ground, and so is never silent.
        if blocks && slope >= -BEAM_SPACING {
            self.beams[elevation_of(rise_of(&point))] = true;
        }
    }

    fn sort(&mut self) {
        for list in [&mut self.slopes, &mut self.ranges] {
            make_room(list, self.unsorted.len());
            list.resize(self.unsorted.len(), 0.0);
        }
        for sector in 0..SECTORS {
            self.starts[sector + 1] += self.starts[sector];
        }
        for &(sector, [slope, range]) in &self.unsorted {
            let start = &mut self.starts[sector as usize];
            *start -= 1;
            (self.slopes[*start as usize], self.ranges[*start as usize]) = (slope, range);
        }
    }

    /// Whether there are no rays.
    pub fn is_empty(&self) -> bool {
        self.slopes.is_empty()
    }

    /// `Some(true)` if rays passed through `line` on both sides of it and went on, `Some(false)` if
    /// something that blocks was found within `tolerance` metres of it, and `None` if the scan
    /// could not see it: it is hidden, out of view, or between two beams.
    pub fn is_clear(&self, line: &Upright, tolerance: f64) -> Option<bool> {
        if self.company(line.position, tolerance, None) > 0 {
            return Some(false);
        }
        self.passes_through(line, tolerance).then_some(true)
    }

    /// Whether the scanner looks towards `position`, whatever may be in between.
    pub fn faces(&self, position: Point2<f64>) -> bool {
        self.nearest_extremes(position).is_some()
    }

    /// Whether a ray at any height got as far as `position`.
    pub fn reaches(&self, position: Point2<f64>) -> bool {
        self.nearest_extremes(position).is_some_and(|(range, [_, longest])| longest >= range)
    }

    /// The height above the ground of the lowest ray towards `position`, when it gets there, m.
    /// Anything lower is in the scanner's blind zone. `None` outside its field of view.
    pub fn lowest_ray(&self, position: Point2<f64>) -> Option<f64> {
        let (range, [slope, _]) = self.nearest_extremes(position)?;
        Some((self.height + slope * range).into())
    }

    pub(super) fn origin(&self) -> Point2<f64> {
        self.origin
    }

    /// Whether rays passed through `line`. Returns beside it are not looked for.
    pub(super) fn passes_through(&self, line: &Upright, tolerance: f64) -> bool {
        let Some((sector, range)) = self.locate(line.position) else { return false };
        let [low, high] = line.heights;
        // A ray that grazes the top or the bottom of something does not show that it has gone.
        let half = (0.5 * (high - low) - height_error(range)).max(0.03 + 0.0005 * range);
        let [low, high] = [-half, half].map(|by| (0.5 * (low + high) + by - self.height) / range);
        let beyond = range + depth(tolerance, range);
        let tops =
            self.around(sector, SKY_BREADTH).map(|sector| &self.extremes[sector % SECTORS].top);
        let top = tops.reduce(|a, b| if b.0 > a.0 { b } else { a });
        if top.is_some_and(|top| self.is_open_sky(top, [low, high], beyond)) {
            return true;
        }
        // Of the rays at its height: `None` if there are none, and else whether one went on.
        let passes_in = |sector: usize| {
            let rays = self.slopes[self.rays(sector)].iter().zip(&self.ranges[self.rays(sector)]);
            let found = rays.fold(0, |found, (&slope, &range)| {
                let is_level = u32::from((slope >= low) & (slope <= high));
                found | (is_level * (1 + 2 * u32::from(range.abs() > beyond)))
            });
            (found != 0).then_some(found > 1)
        };
        let passes_on = |turn: usize| {
            self.firings(sector, turn).any(|sector| self.extremes[sector].longest > beyond)
                && self.firings(sector, turn).find_map(passes_in) == Some(true)
        };
        passes_on(1) && passes_on(SECTORS - 1) && passes_in(sector) != Some(false)
    }

    /// Whether a beam is known to lie between two `slopes`, and met nothing. 3D scanners do not
    /// report such beams, so that is taken from the `top` ray being lower, and not blocked short of
    /// `beyond`.
    fn is_open_sky(&self, top: &(f32, f32, Point3<f32>), slopes: [f32; 2], beyond: f32) -> bool {
        let &(slope, range, point) = top;
        slope.is_finite() && slope < slopes[0] && !(-beyond..0.0).contains(&range) && {
            let [from, to] = slopes.map(|wanted| elevation_of(wanted - slope + rise_of(&point)));
            self.beams[from.min(to)..=to].contains(&true)
        }
    }

    /// The nearest sectors with rays on one side of `sector`. Several, since any one ray may be lost.
    fn firings(&self, sector: usize, turn: usize) -> impl Iterator<Item = usize> {
        let sectors = (1..=MAX_GAP).map(move |step| (sector + step * turn) % SECTORS);
        sectors.filter(|&sector| self.extremes[sector].longest > 0.0).take(FIRINGS)
    }

    /// How many returns that block lie within `tolerance` of `position`. With a `height`, it counts
    /// instead those of the firings and beams next to it that are about as far away.
    pub(super) fn company(
        &self,
        position: Point2<f64>,
        tolerance: f64,
        height: Option<f32>,
    ) -> u32 {
        let Some((sector, range)) = self.locate(position) else { return 0 };
        let depth = depth(tolerance, range);
        let (breadth, middle, spread) = match height {
            Some(height) => (MAX_GAP, (height - self.height) / range, BEAM_SPACING),
            None => {
                let breadth = 0.5 * tolerance as f32 / range * (SECTORS as f32 / TAU);
                ((breadth as usize).clamp(1, MAX_BREADTH), 0.0, f32::INFINITY)
            }
        };
        let count_in = |sector: usize| {
            let rays = self.slopes[self.rays(sector)].iter().zip(&self.ranges[self.rays(sector)]);
            let is_near = |(&slope, &end): (&f32, &f32)| {
                (end < 0.0) & ((end + range).abs() <= depth) & ((slope - middle).abs() <= spread)
            };
            rays.map(|ray| u32::from(is_near(ray))).sum::<u32>()
        };
        self.around(sector, breadth).map(count_in).sum()
    }

    /// The range of `position`, and the extremes of the nearest firings on both sides of it.
    fn nearest_extremes(&self, position: Point2<f64>) -> Option<(f32, [f32; 2])> {
        let (sector, range) = self.locate(position)?;
        let side = |turn: usize| {
            let firings = self.firings(sector, turn).map(|sector| &self.extremes[sector]);
            let firings = firings.map(|extremes| [extremes.least_slope, extremes.longest]);
            firings.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
        };
        let (left, right) = (side(1)?, side(SECTORS - 1)?);
        Some((range, [left[0].min(right[0]), left[1].max(right[1])]))
    }

    fn locate(&self, position: Point2<f64>) -> Option<(usize, f32)> {
        let offset = (position - self.origin).cast::<f32>();
        let range = offset.norm();
        (range.is_normal() && !self.is_empty()).then(|| (sector_of(offset.x, offset.y), range))
    }

    fn around(&self, sector: usize, breadth: usize) -> Range<usize> {
        sector + SECTORS - breadth..sector + SECTORS + breadth + 1
    }

    fn rays(&self, sector: usize) -> Range<usize> {
        self.starts[sector % SECTORS] as usize..self.starts[sector % SECTORS + 1] as usize
    }
}

/// How wrong a height may be at `range`: the noise of a return, and 0.1° in the ground's slope.
pub(super) fn height_error(range: f32) -> f32 {
    0.02 + 0.002 * range
}

/// `tolerance`, and what 0.3° of error in the pose adds to it along a slanted surface.
fn depth(tolerance: f64, range: f32) -> f32 {
    tolerance as f32 + 0.005 * range
}

/// The tangent of a return's elevation in the sensor's frame.
#[inline]
fn rise_of(point: &Point3<f32>) -> f32 {
    point.z / Float::sqrt(point.x * point.x + point.y * point.y)
}
