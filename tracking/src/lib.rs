//! Kalman filters and a multi-object tracker.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(test)]
extern crate std;

mod check;
mod error;
mod estimate;
mod filter;
mod innovation;
mod linalg;
mod model;
mod real;
#[cfg(feature = "serde")]
mod stored;
#[cfg(feature = "alloc")]
mod tracker;

pub use error::Error;
pub use estimate::Estimate;
pub use filter::*;
pub use innovation::Innovation;
pub use model::*;
pub use real::{Real, wrap_angle};
#[cfg(feature = "alloc")]
pub use tracker::{Class, Detection, Edges, Track, TrackStatus, Tracker, TrackerConfig};
