//! How the way to a goal stands.

use std::fmt;

use clearway_route::NoWay;

/// What a vehicle with a goal is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GoalStatus {
    /// It is on its way.
    Driving,
    /// It is at rest at its last goal, and stays so until it is given another.
    Arrived,
    /// It stands until something has passed, a route has been found or a goal is given.
    Waiting,
    /// There has been no way for [`GoalConfig::patience`](crate::GoalConfig::patience). It stands,
    /// and drives on if one opens.
    Unreachable(NoWay),
}

impl GoalStatus {
    /// `driving`, `arrived`, `waiting` or `unreachable`.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Driving => "driving",
            Self::Arrived => "arrived",
            Self::Waiting => "waiting",
            Self::Unreachable(_) => "unreachable",
        }
    }
}

/// Its name, and the reason if it has one.
impl fmt::Display for GoalStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unreachable(reason) => write!(f, "unreachable: {reason}"),
            _ => f.write_str(self.name()),
        }
    }
}
