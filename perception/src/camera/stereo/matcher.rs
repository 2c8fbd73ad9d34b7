use core::fmt;

use fearless_simd::{Level, dispatch};

use super::cleanup::{self, Regions};
use super::disparity::DisparityMap;
use super::kernels::{Scalar, Vector};
use super::paths::{Paths, Search, penalties};
use crate::camera::error::{require, require_same_size};
use crate::camera::{Error, Image, ImageSize};
use crate::simd;

/// Settings of a [`StereoMatcher`]. Penalties are in units of the matching cost, which is 0 to 36.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct StereoConfig {
    /// Disparities below this are searched, px, from 3 to 1024. Default 128. Anything nearer than
    /// `focal length × baseline / max_disparity` gets no disparity, or a wrong one. Time grows with
    /// each multiple of 32.
    pub max_disparity: usize,
    /// P₁, the cost of a change of one pixel between neighbours; at most `jump_penalty`. Default 12.
    pub step_penalty: u8,
    /// P₂, the cost of a larger change where the image shows no edge; at most 200. Default 120.
    pub jump_penalty: u8,
    /// A match is dropped if another, over a pixel away, costs no more than this share above it.
    /// From 0 to 1. Default 0.05.
    pub uniqueness: f64,
    /// Patches of fewer pixels that stand apart in depth are dropped as noise. Default 100.
    pub min_region_size: usize,
    /// Whether occlusions, other short gaps and burnt-out white take the disparity beside them.
    /// [`DisparityMap::measured`] leaves them out either way. Default true.
    pub fill_gaps: bool,
}

impl Default for StereoConfig {
    fn default() -> Self {
        Self {
            max_disparity: 128,
            step_penalty: 12,
            jump_penalty: 120,
            uniqueness: 0.05,
            min_region_size: 100,
            fill_gaps: true,
        }
    }
}

/// Dense disparity from a rectified pair, by semi-global matching (Hirschmüller, 2008).
///
/// Pixels are compared by a 5 x 5 census and their horizontal slope, and costs are summed along
/// four paths. Matches are refined to a fraction of a pixel, and kept only if they are unique and
/// the right image agrees. It runs on one thread, holds about `52 × width × max_disparity` bytes
/// and 16 for each pixel, and allocates nothing after the first pair of a size.
///
/// ```
/// use clearway_perception::camera::{Image, ImageSize, StereoConfig, StereoMatcher};
///
/// let size = ImageSize::new(96, 32)?;
/// let wall = |x: usize, y: usize| ((x * x * 31 + y * 17) * (x + y * y + 7) % 251) as u8;
/// let (left, right) = (Image::from_fn(size, wall), Image::from_fn(size, |x, y| wall(x + 9, y)));
///
/// let mut matcher = StereoMatcher::new(StereoConfig::default())?;
/// let disparity = matcher.compute(&left, &right)?;
/// assert_eq!(disparity.measured(50, 16).map(f32::round), Some(9.0));
/// assert_eq!(disparity.measured(4, 16), None); // out of the right camera's sight
/// # Ok::<(), clearway_perception::camera::Error>(())
/// ```
#[derive(Clone)]
pub struct StereoMatcher {
    config: StereoConfig,
    simd: Option<Level>,
    paths: Paths,
    regions: Regions,
    raw: Image<u16>,
    map: DisparityMap,
}

impl StereoMatcher {
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(config: StereoConfig) -> Result<Self, Error> {
        require("max_disparity", config.max_disparity as f64, 3.0..=1024.0, "from 3 to 1024")?;
        let jump = f64::from(config.jump_penalty);
        require("jump_penalty", jump, ..=200.0, "at most 200")?;
        require("step_penalty", config.step_penalty.into(), ..=jump, "at most jump_penalty")?;
        require("uniqueness", config.uniqueness, 0.0..=1.0, "from 0 to 1")?;
        let raw = Image::from_fn(ImageSize::ONE, |_, _| 0);
        Ok(Self {
            config,
            simd: simd::level(true),
            paths: Paths::default(),
            regions: Regions::default(),
            map: DisparityMap { values: raw.clone() },
            raw,
        })
    }

    /// The disparity of each pixel of `left`. A point must lie in the same row of both images.
    /// What is too far away to shift by half a pixel gets none.
    ///
    /// # Errors
    /// If the images differ in size.
    pub fn compute(&mut self, left: &Image<u8>, right: &Image<u8>) -> Result<&DisparityMap, Error> {
        require_same_size(("the right image", right.size()), ("the left image", left.size()))?;
        self.raw.reset(left.size(), 0);
        let (paths, raw) = (&mut self.paths, self.raw.as_mut_slice());
        let penalties = penalties(&self.config);
        let search = Search::new(left, right, &self.config, &penalties);
        match self.simd {
            Some(level) => dispatch!(level, simd => paths.run(Vector(simd), &search, raw)),
            None => paths.run(Scalar, &search, raw),
        }
        let map = &mut self.map.values;
        map.reset(left.size(), 0);
        cleanup::median(&self.raw, map);
        self.regions.remove_smaller(map, self.config.min_region_size);
        if self.config.fill_gaps {
            cleanup::fill_gaps(map);
        }
        cleanup::doubt_glare(map, left, self.config.fill_gaps);
        Ok(&self.map)
    }

    /// The settings.
    pub fn config(&self) -> &StereoConfig {
        &self.config
    }

    /// Chooses between the SIMD kernels, the default, and their scalar twins. Both give the same.
    pub fn set_simd(&mut self, enabled: bool) {
        self.simd = simd::level(enabled);
    }
}

impl fmt::Debug for StereoMatcher {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StereoMatcher").field("config", &self.config).finish_non_exhaustive()
    }
}

setters!(StereoConfig {
    with_max_disparity(max_disparity: usize),
    with_step_penalty(step_penalty: u8),
    with_jump_penalty(jump_penalty: u8),
    with_uniqueness(uniqueness: f64),
    with_min_region_size(min_region_size: usize),
    with_fill_gaps(fill_gaps: bool),
});
