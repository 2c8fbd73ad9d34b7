//! Dempster-Shafer belief functions and evidential grids.
//!
//! A probability of 0.5 cannot tell "never seen" from "seen both ways". A mass function can: it
//! puts mass on sets of hypotheses, so ignorance and conflict have places of their own.
//!
//! ```
//! use clearway_evidential::{CellMass, Rule};
//!
//! let lidar = CellMass::<f64>::from_occupied(0.9)?;
//! let camera = CellMass::from_free(0.8)?;
//! let fused = lidar.combine(camera, Rule::Yager)?;
//! assert!((fused.occupied() - 0.18).abs() < 1e-12);
//! assert!((fused.unknown() - 0.74).abs() < 1e-12);
//! # Ok::<(), clearway_evidential::Error>(())
//! ```
//!
//! # By task
//!
//! | to | use | feature |
//! |---|---|---|
//! | fuse evidence that one cell is free or occupied | [`CellMass`] | |
//! | choose a combination rule | [`Rule`] | |
//! | read belief, plausibility, a bet, conflict or a distance | [`MassFunction`] | |
//! | reason about up to 64 hypotheses | [`Frame`], [`Set`], [`Mass`] | `alloc` |
//! | work fast on a small frame where most sets have mass | [`DenseMass`] | `alloc` |
//! | keep one source from vetoing a hypothesis | [`Mass::modified_assignments`] | `alloc` |
//! | map around a vehicle, and find moving cells | [`EvidentialGrid`] | `grid` |
//! | turn a scan into masses | [`SensorModel`], [`MassGrid::set_scan`] | `grid` |
//! | fuse, convert or colour whole grids | [`MassGrid`] | `grid` |
//! | judge a command (v, ω) against a grid | [`CommandCheck`] | `grid` |
//!
//! # Features
//!
//! | feature | adds |
//! |---|---|
//! | `std` (default) | `alloc`, and the choice of SIMD instructions at run time |
//! | `alloc` | [`Mass`] and [`DenseMass`]; with no features the crate needs no allocator |
//! | `grid` | the grids, on `clearway-occgrid` |
//! | `rayon` | grid fusion in the caller's thread pool, with the same result on any number of threads |
//! | `serde` | versioned stored forms, checked on loading |

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]
// The index above links to items of every feature.
#![cfg_attr(not(feature = "grid"), allow(rustdoc::broken_intra_doc_links))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

#[cfg(feature = "grid")]
#[macro_use]
mod setters;

mod cell;
#[cfg(feature = "alloc")]
mod dense;
mod error;
mod frame;
mod function;
#[cfg(feature = "grid")]
mod grid;
mod pcr;
mod real;
mod rule;
#[cfg(feature = "alloc")]
mod sparse;
#[cfg(feature = "serde")]
mod stored;

pub use cell::{CellMass, CellState};
pub use error::Error;
pub use frame::{Frame, Set};
pub use function::MassFunction;
#[cfg(feature = "grid")]
pub use grid::{
    Admissibility, CommandCheck, CommandCheckConfig, EvidentialGrid, EvidentialGridConfig,
    MassGrid, Pooling, SensorModel,
};
pub use real::Real;
pub use rule::Rule;
#[cfg(feature = "grid")]
pub use {clearway_occgrid as occgrid, nalgebra};
#[cfg(feature = "alloc")]
pub use {dense::DenseMass, sparse::Mass};

#[cfg(all(doctest, feature = "grid"))]
#[doc = include_str!("../README.md")]
struct Readme;
