//! Where objects may be in the next seconds.

mod config;
mod fan;
mod forecast;
mod index;
mod kernel;
mod mode;
mod predictor;
mod variance;

pub use config::{PredictionConfig, Spread};
pub(crate) use forecast::Forecast;
pub use kernel::Kernel;
pub(crate) use mode::{Gap, Mode};
pub use predictor::Predictor;
