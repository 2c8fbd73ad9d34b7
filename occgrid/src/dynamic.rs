//! Moving obstacles, told by the half-formed evidence that they leave in a map.

use alloc::vec::Vec;

use nalgebra::{Isometry2, Point2};

use crate::error::{Error, require, require_non_negative, require_planar_pose, require_positive};
use crate::occupancy::OccupancyGrid;
use crate::sets::DisjointSets;

/// Where and how a [`DynamicDetector`] looks. Lengths are in metres.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(default, deny_unknown_fields)
)]
#[non_exhaustive]
pub struct DynamicDetectorConfig {
    /// How far ahead of the vehicle's centre the corridor starts: its front. Default 2.25.
    pub corridor_start: f64,
    /// The corridor's length from there. Default 10.
    pub corridor_length: f64,
    /// The corridor's width. The default, 4.8, is 1.5 to each side of a car.
    pub corridor_width: f64,
    /// A cell above this probability is a candidate. Default 0.5.
    pub min_probability: f64,
    /// A cell above this probability is a static obstacle instead. Default 0.7.
    pub max_probability: f64,
    /// Candidates and returns this near a static obstacle are taken to be part of it. Default 0.5.
    pub static_clearance: f64,
    /// The side of the square around a candidate in which returns confirm it. Default 2.
    pub confirmation_width: f64,
}

impl Default for DynamicDetectorConfig {
    fn default() -> Self {
        Self {
            corridor_start: 2.25,
            corridor_length: 10.0,
            corridor_width: 4.8,
            min_probability: 0.5,
            max_probability: 0.7,
            static_clearance: 0.5,
            confirmation_width: 2.0,
        }
    }
}

/// Something that seems to move.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DynamicObstacle {
    /// The mean of its returns, in the world: a point on its near side, not its centre.
    pub position: Point2<f64>,
    /// How many returns confirm it.
    pub return_count: usize,
}

/// Finds moving obstacles ahead of a vehicle (*Mapping of Static and Dynamic Obstacle for Unmanned
/// Ground Vehicle*, Istanbul Technical University, section 5.1).
///
/// A mover does not stay in a cell long enough to make it certain. Cells with such partial evidence,
/// inside a corridor and away from static obstacles, are candidates; the latest raw returns around
/// them confirm them. Candidates that share a return are one obstacle.
///
/// The method reads one map at one moment, so it has two blind spots. A static obstacle looks
/// dynamic in the first scan that sees it. And a mover shows only if its hits lift a cell past
/// `min_probability`, which in well-cleared space takes three under the default
/// [`OccupancyConfig`](crate::OccupancyConfig): give the map a
/// [`min_probability`](crate::OccupancyConfig::min_probability) of 0.35, and one is enough.
#[derive(Clone, Debug)]
pub struct DynamicDetector {
    config: DynamicDetectorConfig,
    /// Returns near the corridor and clear of static obstacles, and whether a candidate has them.
    returns: Vec<(Point2<f64>, bool)>,
    sets: DisjointSets,
    obstacles: Vec<DynamicObstacle>,
}

impl DynamicDetector {
    /// A detector with the given settings.
    ///
    /// # Errors
    /// Names the first field of `config` outside its range.
    pub fn new(config: DynamicDetectorConfig) -> Result<Self, Error> {
        let (min, max) = (config.min_probability, config.max_probability);
        require_non_negative("corridor_start", config.corridor_start)?;
        require_positive("corridor_length", config.corridor_length)?;
        require_positive("corridor_width", config.corridor_width)?;
        require((0.0..1.0).contains(&min), "min_probability", min, "from 0 to below 1")?;
        require(
            min < max && max <= 1.0,
            "max_probability",
            max,
            "above min_probability and at most 1",
        )?;
        require_non_negative("static_clearance", config.static_clearance)?;
        require_positive("confirmation_width", config.confirmation_width)?;
        Ok(Self {
            config,
            returns: Vec::new(),
            sets: DisjointSets::default(),
            obstacles: Vec::new(),
        })
    }

    /// The moving obstacles ahead, given a `map` that already holds the latest scan and that scan's
    /// `returns` in the world frame. Returns that are not finite are skipped.
    ///
    /// # Errors
    /// If the pose is not finite.
    pub fn detect(
        &mut self,
        map: &OccupancyGrid,
        returns: &[Point2<f64>],
        world_from_vehicle: &Isometry2<f64>,
    ) -> Result<&[DynamicObstacle], Error> {
        require_planar_pose("world_from_vehicle", world_from_vehicle)?;
        let (config, cells, geometry) = (&self.config, map.probabilities(), map.geometry());
        // One hit on an unknown cell gives 0.7 to within rounding, and must count as a candidate.
        let (min, max) = (config.min_probability as f32, config.max_probability as f32 + 1e-6);
        let near_static = |position| {
            geometry.circle(position, config.static_clearance).any(|cell| cells[cell] > max)
        };
        let (near, far, side) = (
            config.corridor_start,
            config.corridor_start + config.corridor_length,
            config.corridor_width / 2.0,
        );

        let margin = config.confirmation_width;
        let relevant = returns.iter().filter(|&position| {
            let ahead = world_from_vehicle.inverse_transform_point(position);
            (near - margin..=far + margin).contains(&ahead.x)
                && ahead.y.abs() <= side + margin
                && !near_static(*position)
        });
        self.returns.clear();
        self.returns.extend(relevant.map(|&position| (position, false)));
        self.sets.reset(self.returns.len());

        let corridor = [[near, -side], [far, -side], [far, side], [near, side]]
            .map(|corner| world_from_vehicle * Point2::from(corner));
        let candidates =
            geometry.polygon(&corridor).filter(|&cell| min < cells[cell] && cells[cell] <= max);
        for center in
            candidates.map(|cell| geometry.cell_center(cell)).filter(|&center| !near_static(center))
        {
            let mut first = None;
            for (index, (position, confirms)) in self.returns.iter_mut().enumerate() {
                if (*position - center).amax() <= config.confirmation_width / 2.0 {
                    *confirms = true;
                    self.sets.join(*first.get_or_insert(index), index);
                }
            }
        }
        self.average_returns();
        Ok(&self.obstacles)
    }

    fn average_returns(&mut self) {
        let (count, numbers) = self.sets.number();
        self.obstacles.clear();
        self.obstacles
            .resize(count, DynamicObstacle { position: Point2::origin(), return_count: 0 });
        for ((position, _), &number) in
            self.returns.iter().zip(numbers).filter(|((_, confirms), _)| *confirms)
        {
            let obstacle = &mut self.obstacles[number as usize];
            obstacle.return_count += 1;
            obstacle.position += (position - obstacle.position) / obstacle.return_count as f64;
        }
        self.obstacles.retain(|obstacle| obstacle.return_count > 0);
    }
}

setters!(DynamicDetectorConfig {
    with_corridor_start(corridor_start: f64),
    with_corridor_length(corridor_length: f64),
    with_corridor_width(corridor_width: f64),
    with_min_probability(min_probability: f64),
    with_max_probability(max_probability: f64),
    with_static_clearance(static_clearance: f64),
    with_confirmation_width(confirmation_width: f64),
});
