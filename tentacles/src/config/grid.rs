use crate::error::{Error, fraction, non_negative, positive, require};

/// How the vehicle treats space that is not known to be free.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Policy {
    /// Drive through it at full speed; it only earns less reward. For when another sensor watches
    /// the way ahead.
    Pass,
    /// Head for it, but slowly enough to stop before it.
    Slow,
    /// Treat its edge as an obstacle.
    Block,
}

/// What blocked, unknown and off-map cells mean for driving.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct PlanningGridConfig {
    /// A cell blocks when its occupied and conflict masses add up to more than this. Default 0.5.
    pub blocked_mass: f64,
    /// Metres to keep between the footprint and anything that blocks. Something that is already
    /// nearer does not block a tentacle that draws away from it. Default 0.25.
    pub margin: f64,
    /// Metres of side gap below which passing costs reward. Default 1.
    pub clearance: f64,
    /// The occupied mass of cells off the road. Above `blocked_mass` they block; otherwise they
    /// only cost reward. Default 0.6.
    pub road_edge_mass: f64,
    /// For cells that have not been seen. Default [`Policy::Slow`].
    pub unknown: Policy,
    /// For space outside the grid. Default [`Policy::Slow`].
    pub off_map: Policy,
    /// A cell has been seen when its free mass exceeds this. Default 0.2.
    pub seen_mass: f64,
    /// Metres ahead of the bumper that the sensor cannot see. They count as free only if there
    /// is free space right beyond. Default 5.
    pub blind_range: f64,
    /// The longest unseen stretch between seen ones that still counts as free, in metres, such as
    /// the ground between two rings of a LiDAR. Default 4.
    pub max_unknown_gap: f64,
    /// Seconds after which a grid is stale and the vehicle stops. Default 0.5.
    pub max_age: f64,
}

impl Default for PlanningGridConfig {
    fn default() -> Self {
        Self {
            blocked_mass: 0.5,
            margin: 0.25,
            clearance: 1.0,
            road_edge_mass: 0.6,
            unknown: Policy::Slow,
            off_map: Policy::Slow,
            seen_mass: 0.2,
            blind_range: 5.0,
            max_unknown_gap: 4.0,
            max_age: 0.5,
        }
    }
}

impl PlanningGridConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        for (name, mass) in
            [("grid.blocked_mass", self.blocked_mass), ("grid.seen_mass", self.seen_mass)]
        {
            require((0.0..1.0).contains(&mass), name, mass, "at least 0 and below 1")?;
        }
        non_negative("grid.margin", self.margin)?;
        non_negative("grid.clearance", self.clearance)?;
        fraction("grid.road_edge_mass", self.road_edge_mass)?;
        non_negative("grid.blind_range", self.blind_range)?;
        non_negative("grid.max_unknown_gap", self.max_unknown_gap)?;
        positive("grid.max_age", self.max_age)
    }
}

setters!(PlanningGridConfig {
    with_blocked_mass(blocked_mass: f64),
    with_margin(margin: f64),
    with_clearance(clearance: f64),
    with_road_edge_mass(road_edge_mass: f64),
    with_unknown(unknown: Policy),
    with_off_map(off_map: Policy),
    with_seen_mass(seen_mass: f64),
    with_blind_range(blind_range: f64),
    with_max_unknown_gap(max_unknown_gap: f64),
    with_max_age(max_age: f64),
});
