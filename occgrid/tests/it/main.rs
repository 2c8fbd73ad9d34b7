//! The crate, tested through its public API.

mod cloud;
mod common;
mod grid;
mod laser;
#[cfg(feature = "map-server")]
mod map_server;
mod occupancy;
