//! Bayesian occupancy grids and voxel maps.
//!
//! A scan is cast once into an [`Observation`], which says of each cell that it was unseen, free or
//! hit. An [`OccupancyGrid`] adds observations up over time. A [`VoxelMap`] does both in 3D.
//!
//! ```
//! use clearway_occgrid::nalgebra::{Isometry3, Point2, Point3};
//! use clearway_occgrid::*;
//!
//! let window = GridGeometry::centered(0.2, GridSize::new(400, 400), Point2::origin())?;
//! let mut map = OccupancyGrid::new(window, OccupancyConfig::default())?;
//! let mut observation = Observation::new(window);
//!
//! // From 1.7 m up: the road, a post, and a bridge.
//! let cloud = [Point3::new(8.1, 0.1, -1.7), Point3::new(9.1, 0.1, -1.0), Point3::new(8.1, 0.1, 3.0)];
//! let world_from_sensor = Isometry3::translation(0.0, 0.0, 1.7);
//! observation.add_cloud(&cloud, GroundPoints::Below(0.15), &world_from_sensor, &CloudConfig::default())?;
//! map.apply(&observation)?;
//!
//! let ahead = [8.1, 9.1, 12.0].map(|x| map.occupancy_at(Point2::new(x, 0.1)));
//! assert_eq!(ahead, [Occupancy::Free, Occupancy::Occupied, Occupancy::Unknown]);
//! # Ok::<(), Error>(())
//! ```
//!
//! Units are metres, seconds and radians; z points up. Positions are `f64` in the world frame, and
//! points are `f32` in their sensor's, so a map in UTM coordinates is as sharp as one at the origin.
//!
//! # By task
//!
//! | to | use |
//! |---|---|
//! | keep any value in each cell, in a fixed, rolling or growing window | [`Grid`], [`GridGeometry`] |
//! | visit the cells of a shape | [`GridGeometry::line`], [`circle`](GridGeometry::circle), [`polygon`](GridGeometry::polygon), [`ray`](GridGeometry::ray) |
//! | map with a 2D scanner | [`Observation::add_beams`], [`add_planar_points`](Observation::add_planar_points) |
//! | map in 2D with a 3D LiDAR | [`Observation::add_cloud`] |
//! | map with sonar, radar or a model of your own | [`OccupancyGrid::apply_model`], [`ConeReading`], [`InverseSensorModel`] |
//! | fuse several sensors | one [`Observation`] for all, or [`OccupancyGrid::linear_pool`] and [`independent_pool`](OccupancyGrid::independent_pool) |
//! | forget old evidence | [`OccupancyGrid::decay`], [`VoxelMap::decay`], [`VoxelMap::crop`] |
//! | remember an obstacle until its place is seen empty at its height | [`ObstacleMemory`], [`Sightlines`] |
//! | check a line of sight | [`OccupancyGrid::cast_ray`], [`VoxelMap::cast_ray`] |
//! | keep a margin from obstacles | [`BinaryGrid::inflated`], [`OccupancyGrid::inflated`], [`VoxelMap::inflated`], [`Costmap`] |
//! | measure the distance from obstacles | [`DistanceMap`] anywhere in a changing 2D or 3D map, with its gradient; [`DistanceField`] for every cell of a grid, however far |
//! | find where to explore | [`BinaryGrid::frontiers`] |
//! | mark one place by hand | [`OccupancyGrid::set`], [`VoxelMap::set`] |
//! | clean a map and list its obstacles | [`BinaryGrid`], [`Regions`] |
//! | notice what moves ahead | [`DynamicDetector`] |
//! | map in 3D, query a box, flatten a band of heights | [`VoxelMap`], [`occupancy_in`](VoxelMap::occupancy_in), [`project`](VoxelMap::project) |
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `std` (default) | SIMD chosen at run time. Without it the crate needs only `alloc`, and uses the target's baseline. |
//! | `rayon` | threads for [`Observation::add_cloud`], in the caller's pool, with the same result |
//! | `serde` | settings, grids and maps in versioned forms, checked on load |
//! | `map-server` | `RosMap`: ROS YAML with PGM or PNG, in and out |
//! | `octomap` | `VoxelMap::load_bt` and `VoxelMap::save_bt` |

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[macro_use]
mod setters;

mod belief;
mod binary;
mod costmap;
mod distance_map;
mod dynamic;
mod error;
#[cfg(any(feature = "map-server", feature = "octomap"))]
mod file;
mod grid;
mod kernels;
#[cfg(feature = "map-server")]
mod map_server;
mod memory;
mod observation;
mod occupancy;
mod ray;
mod returns;
mod sensor_model;
mod sets;
mod voxel;

pub use belief::{Occupancy, OccupancyConfig};
pub use binary::{BinaryGrid, Connectivity, DistanceField, Region, Regions};
pub use costmap::{Costmap, CostmapConfig};
pub use distance_map::{DistanceMap, DistanceMapConfig};
pub use dynamic::{DynamicDetector, DynamicDetectorConfig, DynamicObstacle};
pub use error::Error;
pub use grid::{Cell, Grid, GridGeometry, GridSize};
#[cfg(feature = "map-server")]
pub use map_server::{MapImage, MapMode, MapWarning, RosMap};
pub use memory::{Echo, Mark, ObstacleMemory, Sightlines, Upright};
pub use nalgebra;
pub use observation::{Beam, CloudConfig, LaserConfig, Observation, Sighting};
pub use occupancy::OccupancyGrid;
pub use ray::RayHit;
pub use returns::{GroundPoints, PointKind, ScanCounts};
pub use sensor_model::{CellView, ConeConfig, ConeReading, InverseSensorModel};
pub use voxel::{Voxel, VoxelMap, VoxelMapConfig};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
