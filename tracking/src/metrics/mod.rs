//! How good tracks are, given the truth.

mod clear_mot;
mod gospa;

pub use self::{clear_mot::ClearMot, gospa::Gospa};
