//! The crate through its public interface.

mod alerts;
mod among;
mod bad_input;
mod correlation;
mod hidden;
mod maps;
mod probability;
mod properties;
mod severity;
mod steadiness;
#[cfg(feature = "serde")]
mod stored;
mod support;
mod timing;
