//! The `segment` example as a user runs it, and perception against the public data.

#[path = "../common/mod.rs"]
mod common;
mod example;
mod labelled;
mod odometry;
