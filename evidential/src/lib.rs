//! Dempster-Shafer belief functions and evidential grids.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod cell;
mod error;
mod frame;
mod function;
#[cfg(feature = "grid")]
mod grid;
mod pcr;
mod real;
mod rule;

pub use cell::{CellMass, CellState};
#[cfg(feature = "grid")]
pub use clearway_occgrid as occgrid;
pub use error::Error;
pub use frame::{Frame, Set};
pub use function::MassFunction;
#[cfg(feature = "grid")]
pub use grid::MassGrid;
#[cfg(feature = "grid")]
pub use nalgebra;
pub use real::Real;
pub use rule::Rule;
