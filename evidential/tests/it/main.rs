//! The crate's tests, through its public API.

#[cfg(feature = "grid")]
mod admissibility;
mod endurance;
#[cfg(feature = "grid")]
mod grids;
mod papers;
mod properties;
mod reference;
mod refusals;
#[cfg(feature = "grid")]
mod rolling;
#[cfg(all(feature = "grid", feature = "serde"))]
mod stored;
mod support;
