//! Decisions: when to warn, and when to take over.

mod activation;
mod hold;
mod lane;
mod threats;
mod warnings;

pub use activation::{Activation, ActivationConfig};
pub use lane::{Lane, Side};
pub use threats::Threat;
pub use warnings::{WarningConfig, WarningMonitor, Warnings};
