//! The risk of the ego vehicle's path.

mod assessor;
mod cells;
mod config;
mod driver;
mod encounter;
mod hidden;
mod path;
mod risk;
mod sweep;
mod views;

pub use assessor::RiskAssessor;
pub use cells::StillPoint;
pub use config::{Combination, RiskConfig};
pub use driver::DriverConfig;
pub use hidden::HiddenSpaceConfig;
pub use risk::{ObjectRisk, Risk};
