//! Where cells lie, and what they hold.

mod geometry;
mod storage;
#[cfg(feature = "serde")]
mod stored;

pub use geometry::{Cell, GridGeometry, GridSize};
pub use storage::Grid;
