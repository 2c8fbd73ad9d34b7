//! A scan's rays, kept so that any place can be held against them.

use alloc::vec::Vec;
use core::f32::consts::{FRAC_PI_2, PI, TAU};
use core::ops::Range;

use nalgebra::{Isometry3, Point2, Point3, Vector3};
use num_traits::Float;

use crate::error::{Error, require_finite, require_spatial_pose};
use crate::kernels::{make_room, refill};

/// Sectors of 0.18°, about a spinning LiDAR's finest step.
const SECTORS: usize = 2048;
/// Firings up to this many sectors apart are neighbours: 2°, more than any usual scanner's step.
const MAX_GAP: usize = 12;
/// The most sectors to either side that are searched for a return beside a place.
const MAX_BREADTH: usize = 32;
/// Silence counts if it holds for this many sectors to either side: two firings or more in all.
const SKY_BREADTH: usize = 2;
/// Beams whose slopes differ by less are neighbours: a little more than the 2° of a 16-beam LiDAR.
const BEAM_SPACING: f32 = 0.04;
/// Elevations are told apart to 0.1°.
const ELEVATIONS: usize = 1800;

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
    /// The slopes in the sensor's own frame.
    rises: Vec<f32>,
    /// For each sector: its least slope, and its longest ray.
    extremes: Vec<[f32; 2]>,
    /// Whether a return ever came from each elevation.
    beams: Vec<bool>,
    unsorted: Vec<(u32, [f32; 3])>,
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
            rises: Vec::new(),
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
        let silent = no_echo.iter().map(|&beam| Echo::new((beam * reach).into(), height, false));

        self.unsorted.clear();
        make_room(&mut self.unsorted, echoes.size_hint().1.unwrap_or(0) + no_echo.len());
        echoes.chain(silent).for_each(|Echo { point, height: end, blocks }| {
            let level = rotation * point.coords;
            let range = Float::sqrt(level.x * level.x + level.y * level.y);
            let slope = (end - height) / range;
            if slope.is_finite() && range.is_finite() {
                let rise = point.z / Float::sqrt(point.x * point.x + point.y * point.y);
                let ray = [slope, if blocks { -range } else { range }, rise];
                self.unsorted.push((sector_of(level.x, level.y) as u32, ray));
            }
        });
        self.sort();
        Ok(())
    }

    fn sort(&mut self) {
        refill(&mut self.starts, SECTORS + 1, 0);
        refill(&mut self.extremes, SECTORS, [f32::INFINITY, 0.0]);
        self.beams.resize(ELEVATIONS + 1, false);
        for list in [&mut self.slopes, &mut self.ranges, &mut self.rises] {
            make_room(list, self.unsorted.len());
            list.resize(self.unsorted.len(), 0.0);
        }
        self.unsorted.iter().for_each(|&(sector, _)| self.starts[sector as usize] += 1);
        for sector in 0..SECTORS {
            self.starts[sector + 1] += self.starts[sector];
        }
        for &(sector, [slope, range, rise]) in &self.unsorted {
            let start = &mut self.starts[sector as usize];
            *start -= 1;
            let index = *start as usize;
            (self.slopes[index], self.ranges[index], self.rises[index]) = (slope, range, rise);
            let [lowest, longest] = &mut self.extremes[sector as usize];
            (*lowest, *longest) = (lowest.min(slope), longest.max(range.abs()));
            // A steeper beam always meets the ground, and so is never silent.
            if slope >= -2.0 * BEAM_SPACING {
                self.beams[elevation_of(rise)] = true;
            }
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
        let passes_in = |sector: usize| {
            let rays = self.slopes[self.rays(sector)].iter().zip(&self.ranges[self.rays(sector)]);
            let (any, passes) = rays.fold((false, false), |(any, passes), (&slope, &range)| {
                let is_level = (slope >= low) & (slope <= high);
                (any | is_level, passes | (is_level & (range.abs() > beyond)))
            });
            any.then_some(passes)
        };
        let side = |turn: usize| (1..=MAX_GAP).find_map(|step| passes_in(sector + step * turn));
        if self.around(sector, SKY_BREADTH).all(|sector| passes_in(sector).is_none())
            && self.is_open_sky(sector, [low, high], beyond)
        {
            return true;
        }
        passes_in(sector) != Some(false)
            && [1, SECTORS - 1].into_iter().all(|turn| side(turn) == Some(true))
    }

    /// Whether a beam is known to lie between two `slopes`, and met nothing. 3D scanners do not
    /// report such beams, so that is taken from the highest ray being lower, and not blocked short of `beyond`.
    fn is_open_sky(&self, sector: usize, slopes: [f32; 2], beyond: f32) -> bool {
        let rays = self.around(sector, SKY_BREADTH).flat_map(|sector| self.rays(sector));
        let Some(top) = rays.max_by(|&a, &b| self.slopes[a].total_cmp(&self.slopes[b])) else {
            return false;
        };
        let [from, to] =
            slopes.map(|slope| elevation_of(slope - self.slopes[top] + self.rises[top]));
        self.slopes[top] < slopes[0]
            && !(-beyond..0.0).contains(&self.ranges[top])
            && self.beams[from..=to].contains(&true)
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
            let extremes =
                (1..=MAX_GAP).map(|step| self.extremes[(sector + step * turn) % SECTORS]);
            // Two firings, since any one ray may be lost.
            let firings = extremes.filter(|[_, longest]| *longest > 0.0).take(2);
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

/// The arctangent of a `ratio` from 0 to 1, to 10⁻⁵ (Abramowitz and Stegun, 4.4.47).
#[inline]
fn small_atan(ratio: f32) -> f32 {
    let square = ratio * ratio;
    let terms = [0.020_835_1, -0.085_133, 0.180_141, -0.330_299_5, 0.999_866];
    ratio * terms.iter().fold(0.0, |sum, term| sum * square + term)
}

/// The angle of a direction with no negative part.
#[inline]
fn quadrant_angle(x: f32, y: f32) -> f32 {
    let angle = small_atan(x.min(y) / x.max(y));
    if y > x { FRAC_PI_2 - angle } else { angle }
}

#[inline]
fn sector_of(x: f32, y: f32) -> usize {
    let angle = quadrant_angle(x.abs(), y.abs());
    let angle = if x < 0.0 { PI - angle } else { angle };
    ((PI + angle.copysign(y)) * (SECTORS as f32 / TAU)) as usize % SECTORS
}

fn elevation_of(rise: f32) -> usize {
    let angle = quadrant_angle(1.0, rise.abs()).copysign(rise);
    (((angle + FRAC_PI_2) * (ELEVATIONS as f32 / PI)) as usize).min(ELEVATIONS)
}
