//! Grids of two-state masses.

mod blocks;
mod combine;
mod masses;

pub use masses::MassGrid;
