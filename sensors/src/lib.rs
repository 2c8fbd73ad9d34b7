//! LiDAR devices and recordings as stamped scans.
//!
//! # Sources

#![cfg_attr(not(feature = "std"), no_std)]
#![cfg_attr(docsrs, feature(doc_cfg))]
// Adapters share helpers, and which of them are used depends on the features chosen.
#![allow(dead_code, unused_imports)]

extern crate alloc;

mod bytes;
mod clock;
mod error;
mod planar;
mod scan;
mod source;
mod stream;

pub use error::Error;
pub use scan::{Return, Scan};
pub use source::{Counters, Decoder, Source};

#[cfg(feature = "adsb")]
pub mod adsb;
#[cfg(feature = "hokuyo")]
pub mod hokuyo;
#[cfg(feature = "ld06")]
pub mod ld06;
#[cfg(feature = "ouster")]
pub mod ouster;
#[cfg(feature = "rplidar")]
pub mod rplidar;
#[cfg(feature = "sick")]
pub mod sick;
#[cfg(feature = "velodyne")]
pub mod velodyne;

#[cfg(feature = "ros")]
mod bag;
#[cfg(feature = "std")]
mod capture;
#[cfg(feature = "carmen")]
mod carmen;
#[cfg(feature = "std")]
mod clouds;
#[cfg(feature = "std")]
mod config;
#[cfg(feature = "std")]
mod device;
#[cfg(feature = "std")]
mod folder;
#[cfg(feature = "std")]
mod format;
#[cfg(feature = "std")]
mod geometry;
#[cfg(feature = "std")]
mod input;
#[cfg(feature = "std")]
mod live;
#[cfg(feature = "std")]
mod log;
#[cfg(feature = "std")]
mod open;
#[cfg(feature = "std")]
mod poses;
#[cfg(feature = "std")]
mod recording;
#[cfg(feature = "ros")]
mod ros;
#[cfg(feature = "std")]
pub mod text;
#[cfg(any(feature = "mcap", feature = "rosbag2"))]
mod zstd;

#[cfg(feature = "std")]
pub use {config::SourceConfig, open::open};
