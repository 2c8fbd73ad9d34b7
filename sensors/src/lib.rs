//! LiDAR devices and recordings as stamped scans.
//!
//! [`open`] takes a file, a folder or a device, and gives a [`Source`] that fills a [`Scan`].
//!
//! ```no_run
//! use clearway_sensors::{Scan, SourceConfig};
//!
//! let mut source = clearway_sensors::open("velodyne://0.0.0.0:2368", &SourceConfig::default())?;
//! let mut scan = Scan::new();
//! loop {
//!     match source.read(&mut scan) {
//!         Ok(true) => println!("{} points at {:.3} s", scan.points().len(), scan.time),
//!         Ok(false) => break,
//!         Err(error) if error.is_timeout() => println!("the sensor is silent: brake"),
//!         Err(error) => return Err(error),
//!     }
//!     source.take_warnings().iter().for_each(|warning| eprintln!("{warning}"));
//! }
//! # Ok::<(), clearway_sensors::Error>(())
//! ```
//!
//! # By task
//! | to | use |
//! |---|---|
//! | read a recording or a live device | [`open`], [`Source`], [`SourceConfig`] |
//! | see what was lost or skipped | [`Source::take_warnings`], [`Counters`] |
//! | see what is wrong with the set-up, and whether it is safe to drive | [`Source::findings`] |
//! | decode a device's bytes yourself, also without `std` | [`Decoder`] and the device's module |
//! | feed in a sensor of your own | implement [`Source`]; fill the scan with [`Scan::push`] |
//! | write a cloud as PCD or PLY | [`CloudWriter`] |
//! | read CSV, or text for a TOML or YAML parser | [`text`] |
//!
//! # Sources
//! Each adapter has a Cargo feature, and none is on by default. Asking for one that is off gives
//! an error that names it.
//!
//! | feature | recordings | live |
//! |---|---|---|
//! | `velodyne` | pcap, pcapng, bare payloads | `velodyne://0.0.0.0:2368` |
//! | `ouster` | pcap, pcapng, with the metadata JSON beside it | `ouster://0.0.0.0:7502?metadata=FILE.json` |
//! | `hesai` | pcap, pcapng | `hesai://0.0.0.0:2368?sender=SENSOR_IP` |
//! | `robosense` | pcap, pcapng | `robosense://0.0.0.0:6699` |
//! | `livox` | pcap, pcapng, LVX2 | `livox://SENSOR_IP` |
//! | `ydlidar` | serial bytes | `ydlidar:///dev/ttyUSB0` |
//! | `ld06` | serial bytes | `ld06:///dev/ttyUSB0` |
//! | `rplidar` | serial bytes | `rplidar:///dev/ttyUSB0`, with `?express&baud=256000` |
//! | `hokuyo` | serial bytes, pcap, pcapng | `hokuyo:///dev/ttyACM0`, `hokuyo://HOST:10940` |
//! | `sick` | TCP bytes, pcap, pcapng | `sick://HOST:2112` |
//! | `mcap`, `rosbag2`, `rosbag1` | `.mcap`, `.db3`, `.bag`; a file or a folder of parts | |
//! | `ros2` | | `ros2://TOPIC`, with `?domain=7`; tf and odometry give the poses |
//! | `pcd`, `ply`, `xyz`, `las` | a file or a folder | |
//! | `kitti` | raw drive, odometry sequence, `.bin` file or folder | |
//! | `carmen` | log | |
//!
//! A UDP address with a port is the one to listen on. Without the default feature `std`,
//! the device decoders remain and need only `alloc`. The feature `serde` covers
//! [`SourceConfig`] and [`Counters`].
//!
//! # Frames and time
//! Points are in metres in the sensor's frame, which for the devices here has x forward, y left and
//! z up. They are not corrected for the sensor's motion during a sweep; [`Scan::time_offsets`] has
//! what that takes. Times are seconds, and increase for each scanner.

#![cfg_attr(not(feature = "std"), no_std)]
#![cfg_attr(docsrs, feature(doc_cfg))]
// Adapters share helpers, and which of them are used depends on the features chosen.
#![cfg_attr(
    not(all(
        feature = "kitti",
        feature = "carmen",
        feature = "pcd",
        feature = "ply",
        feature = "xyz",
        feature = "las",
        feature = "ouster",
        feature = "livox",
        feature = "ydlidar",
        feature = "ld06",
        feature = "rplidar",
        feature = "hokuyo",
        feature = "sick",
        feature = "mcap",
        feature = "rosbag1",
        feature = "rosbag2"
    )),
    allow(dead_code, unused_imports, unused_variables)
)]

extern crate alloc;

#[cfg(feature = "std")]
#[macro_use]
mod setters;

mod bytes;
mod clock;
mod error;
mod finding;
mod imu;
mod planar;
mod scan;
mod source;
#[cfg(feature = "_spinning")]
mod spinning;
mod stream;

pub use error::Error;
pub use finding::{Finding, Severity};
pub use imu::ImuSample;
pub use nalgebra;
pub use scan::{Return, Scan};
pub use source::{Counters, Decoder, Source};
#[cfg(feature = "_spinning")]
pub use spinning::Calibration;

#[cfg(feature = "adsb")]
pub mod adsb;
#[cfg(feature = "hesai")]
pub mod hesai;
#[cfg(feature = "hokuyo")]
pub mod hokuyo;
#[cfg(feature = "ld06")]
pub mod ld06;
#[cfg(feature = "livox")]
pub mod livox;
#[cfg(feature = "ouster")]
pub mod ouster;
#[cfg(feature = "robosense")]
pub mod robosense;
#[cfg(feature = "rplidar")]
pub mod rplidar;
#[cfg(feature = "sick")]
pub mod sick;
#[cfg(feature = "velodyne")]
pub mod velodyne;
#[cfg(feature = "ydlidar")]
pub mod ydlidar;

#[cfg(feature = "_ros")]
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
mod gravity;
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
#[cfg(feature = "_ros")]
mod ros;
#[cfg(feature = "ros2")]
mod ros2;
#[cfg(feature = "std")]
pub mod text;
#[cfg(feature = "std")]
mod units;
#[cfg(feature = "std")]
mod writer;
#[cfg(any(feature = "mcap", feature = "rosbag2"))]
mod zstd;

#[cfg(feature = "std")]
pub use {config::SourceConfig, open::open, writer::CloudWriter};

#[cfg(all(doctest, feature = "xyz"))]
#[doc = include_str!("../README.md")]
struct Readme;
