//! How bad a collision would be.

mod index;
mod location;

pub use index::{SeverityConfig, crash_severity_index};
pub use location::ImpactLocation;

use crate::object::Class;

/// The expected collision with one object.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Impact {
    /// When contact is expected to begin, given that it does: seconds from now, to about 0.05 s.
    pub time: f64,
    /// Where, from the two expected footprints at that time.
    pub location: ImpactLocation,
    /// The [`crash_severity_index`] now.
    pub index: f64,
    /// From 0 to 1: the greater of `location.cost()/12` and `index/max_index`. Both describe harm
    /// to people in cars, so for a pedestrian or a cyclist it is 1.
    pub severity: f64,
}

impl Impact {
    pub(crate) fn new(
        time: f64,
        location: ImpactLocation,
        index: f64,
        class: Class,
        config: &SeverityConfig,
    ) -> Self {
        let severity = match class {
            Class::Pedestrian | Class::Cyclist => 1.0,
            _ => (f64::from(location.cost()) / 12.0).max(index / config.max_index).min(1.0),
        };
        Self { time, location, index, severity }
    }
}
