//! The camera features, through the public API.

#![cfg(feature = "camera")]

mod association;
mod calibration;
mod common;
mod detections;
#[cfg(feature = "onnx")]
mod onnx;
#[cfg(feature = "panorama")]
mod panorama;
#[cfg(feature = "stereo")]
mod road;
#[cfg(feature = "stereo")]
mod stereo;
mod synchronizer;
#[cfg(feature = "panorama")]
mod tiles;
