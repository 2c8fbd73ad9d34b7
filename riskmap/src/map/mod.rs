//! Turns predictions into cells.

mod canvas;
mod tile;

pub(crate) use canvas::{Canvas, Clip};
