//! The planner in closed loop, through the whole pipeline.

#[path = "../common/mod.rs"]
mod common;
mod commonroad;
mod example;
mod open_road;
mod overtake;
mod random;
mod record;
mod scenes;
mod town;
