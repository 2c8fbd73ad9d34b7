//! Bayesian occupancy grids and voxel maps.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod error;
mod grid;

pub use error::Error;
pub use grid::{Cell, Grid, GridGeometry, GridSize};
pub use nalgebra;
