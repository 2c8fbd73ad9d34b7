//! Cameras with the grids and the pipeline, and the examples that use them.

mod classes;
#[path = "../common/mod.rs"]
mod common;
mod stereo;
