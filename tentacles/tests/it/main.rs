//! Tests of the public API.

mod clothoid;
mod driving;
mod fan;
mod inputs;
mod manners;
mod planning_grid;
mod robot;
mod rules;
mod speed;
mod sweep;
mod world;
