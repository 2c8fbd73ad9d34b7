//! The crate through its public interface.

mod bad_input;
mod maps;
mod probability;
mod properties;
mod support;
