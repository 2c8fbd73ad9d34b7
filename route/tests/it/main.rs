//! The crate, as a user sees it.

mod cells;
mod curves;
mod driving;
mod real_maps;
mod routes;
mod support;
