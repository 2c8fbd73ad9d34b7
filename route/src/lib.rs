//! A way to a goal over a grid, for the true footprint of a vehicle that turns on the spot or steers.
//!
//! A [`Router`] keeps a map, a goal and a route. Tell it what has been seen and where the vehicle
//! is, and it finds the route, mends it as the map changes, or says why there is none. The search
//! is Hybrid A* (Dolgov, Thrun, Montemerlo and Diebel, 2010), led by the cost of the way over cells.
//!
//! ```
//! use clearway_route::nalgebra::{Isometry2, Point2};
//! use clearway_route::occgrid::{Cell, GridGeometry, GridSize, Occupancy};
//! use clearway_route::{Goal, Progress, Router, RouterConfig};
//!
//! let floor = GridGeometry::new(0.05, GridSize::new(120, 120), Point2::origin())?;
//! let mut router = Router::new(RouterConfig::default(), floor)?;
//! for row in 0..80 {
//!     router.mark(Cell::new(60, row), Occupancy::Occupied)?;
//! }
//!
//! router.set_goal(Some(Goal::new(Point2::new(5.0, 1.0), None)?));
//! assert_eq!(router.finish(&Isometry2::translation(1.0, 1.0))?, Progress::Following);
//! // Round the end of the wall, at (3, 4).
//! assert!(router.length() > 2.0 * 2f64.hypot(3.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # By task
//!
//! | to | use |
//! |---|---|
//! | plan once on a map of any cell type | [`Router::load`], [`Router::finish`] |
//! | plan while driving, with bounded work a call | [`Router::mark`], [`Router::update`] |
//! | describe the vehicle and what it prefers | [`RouterConfig`] |
//! | learn why there is no way | [`NoWay`] |
//! | find the cheapest chain of cells, with no footprint | [`CellSearch`] |
//! | join two poses in the open | [`Curve::reeds_shepp`], [`Curve::dubins`] |
//!
//! # Features
//!
//! `std` (default) picks the SIMD level at run time; without it the crate needs only `alloc`.
//! `serde` serialises the settings.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;

#[macro_use]
mod setters;

mod arc;
mod buckets;
mod cells;
mod config;
mod cost;
mod curve;
mod error;
mod floor;
mod footprint;
mod goal;
mod join;
mod route;
mod router;
mod search;

pub use arc::{Arc, Gear};
pub use cells::CellSearch;
pub use clearway_occgrid as occgrid;
pub use config::RouterConfig;
pub use curve::Curve;
pub use error::Error;
pub use goal::{Goal, NoWay};
pub use nalgebra;
pub use route::Waypoint;
pub use router::{Progress, Router};

/// Import with `*`: `Float` supplies `sqrt` and its kin only when `std` does not.
mod prelude {
    pub(crate) use nalgebra::{Isometry2, Point2, UnitComplex, Vector2};
    #[allow(unused_imports, reason = "unused whenever some dependency links std")]
    pub(crate) use num_traits::Float as _;
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
