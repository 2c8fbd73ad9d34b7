//! Grids of two-state masses.

mod admissibility;
mod blocks;
mod combine;
mod convert;
mod masses;
mod rolling;
mod sensor;
#[cfg(feature = "serde")]
mod stored;

pub use admissibility::{Admissibility, CommandCheck, CommandCheckConfig, Pooling};
pub use masses::MassGrid;
pub use rolling::{EvidentialGrid, EvidentialGridConfig};
pub use sensor::SensorModel;
