//! The guard against a vehicle that is simulated here, with no code of the crate.

mod cases;
mod properties;
mod vehicle;
