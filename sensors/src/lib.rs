//! LiDAR devices and recordings as stamped scans.

#![no_std]
#![cfg_attr(docsrs, feature(doc_cfg))]

#[cfg(feature = "adsb")]
pub mod adsb;
