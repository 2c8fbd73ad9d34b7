//! What the spinning LiDARs of Velodyne, Hesai and RoboSense share.
//!
//! Each sends packets of a few firings: an azimuth, and a distance and an intensity for each laser.
//! A maker's module says where these are ([`Layout`]) and where the lasers point ([`Optics`]).

mod beams;
mod calibration;
#[cfg(feature = "std")]
mod files;
mod gaps;
mod packet;
mod points;
mod turns;
#[cfg(feature = "velodyne")]
mod yaml;

pub(crate) use beams::{Laser, Optics};
pub use calibration::Calibration;
pub(crate) use packet::{Layout, Packet};
pub(crate) use turns::Turns;
