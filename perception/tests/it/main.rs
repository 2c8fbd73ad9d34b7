//! Tests of the LiDAR side of the crate, through its public API.

mod alignment;
mod bad_input;
mod cloud;
mod cluster;
mod ground;
mod mounted;
mod obstacles;
mod odometry;
mod resources;
mod scene;
