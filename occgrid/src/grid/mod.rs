//! Where cells lie, and what they hold.

mod clip;
mod geometry;
mod shapes;
mod storage;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "serde")]
mod value;

pub(crate) use clip::{CellRect, clip_ray};
pub use geometry::{Cell, GridGeometry, GridSize};
pub use storage::Grid;
