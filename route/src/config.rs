//! The vehicle, and what it prefers.

use crate::error::{Error, non_negative, require, size};

/// A rectangular vehicle, and the costs that choose between its ways.
///
/// Costs are in metres: driving one metre forwards over open, seen floor costs 1. The defaults
/// suit a robot of half a metre that turns on the spot.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RouterConfig {
    /// Metres. Default 0.5.
    pub length: f64,
    /// Metres. Default 0.4.
    pub width: f64,
    /// Metres from the centre of the footprint back to the axle that does not steer. Default 0.
    pub rear_axle_offset: f64,
    /// Of the middle of that axle, in metres; 0 turns on the spot. Default 0.
    pub turning_radius: f64,
    /// Whether a route may go backwards. Default false.
    pub reverses: bool,
    /// Metres kept between the footprint and every occupied cell. Default 0.03.
    pub margin: f64,
    /// Metres of clearance beyond which more is no better. Default 0.35.
    pub comfortable_clearance: f64,
    /// Added to each metre with no clearance, and falling with the square to 0 at the comfortable
    /// one. From 0 to 15. Default 10.
    pub proximity_cost: f64,
    /// Added to each metre over unknown cells. From 0 to 10. Default 0.25.
    pub unknown_cost: f64,
    /// Added to each metre backwards. Default 1.5.
    pub reverse_cost: f64,
    /// For each radian turned. Default 0.2.
    pub turn_cost: f64,
    /// For each change of [`Gear`](crate::Gear). Default 0.5.
    pub stop_cost: f64,
    /// A route that is still open is given up only for one that is cheaper by this. Default 0.5.
    pub commitment: f64,
    /// The weight of the estimate of the remaining cost, from 1 to 5. More finds a route sooner,
    /// which may be dearer by about this factor. A search that takes long raises it to a
    /// growing power. Default 1.3.
    pub greed: f64,
    /// Metres from the goal that count as there. Default 0.15.
    pub goal_tolerance: f64,
    /// Radians from the goal's heading that count as there. Default 0.15.
    pub heading_tolerance: f64,
    /// The most cells that one [`update`](crate::Router::update) searches; a pose counts as 40.
    /// At least 1,000. Default 150,000.
    pub work_per_update: usize,
    /// The most poses that one search holds, at about 90 bytes each. From 1,000 to 50 million.
    /// Default 400,000.
    pub max_poses: usize,
}

impl Default for RouterConfig {
    fn default() -> Self {
        Self {
            length: 0.5,
            width: 0.4,
            rear_axle_offset: 0.0,
            turning_radius: 0.0,
            reverses: false,
            margin: 0.03,
            comfortable_clearance: 0.35,
            proximity_cost: 10.0,
            unknown_cost: 0.25,
            reverse_cost: 1.5,
            turn_cost: 0.2,
            stop_cost: 0.5,
            commitment: 0.5,
            greed: 1.3,
            goal_tolerance: 0.15,
            heading_tolerance: 0.15,
            work_per_update: 150_000,
            max_poses: 400_000,
        }
    }
}

impl RouterConfig {
    pub(crate) fn turns_on_the_spot(&self) -> bool {
        self.turning_radius == 0.0
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        size("length", self.length)?;
        size("width", self.width)?;
        size("comfortable_clearance", self.comfortable_clearance)?;
        size("goal_tolerance", self.goal_tolerance)?;
        size("heading_tolerance", self.heading_tolerance)?;
        if !self.turns_on_the_spot() {
            size("turning_radius", self.turning_radius)?;
        }
        non_negative("margin", self.margin)?;
        non_negative("reverse_cost", self.reverse_cost)?;
        non_negative("turn_cost", self.turn_cost)?;
        non_negative("stop_cost", self.stop_cost)?;
        non_negative("commitment", self.commitment)?;
        let half = 0.5 * self.length;
        [
            ("rear_axle_offset", self.rear_axle_offset, 0.0..=half, "from 0 to half the length"),
            ("proximity_cost", self.proximity_cost, 0.0..=15.0, "from 0 to 15"),
            ("unknown_cost", self.unknown_cost, 0.0..=10.0, "from 0 to 10"),
            ("greed", self.greed, 1.0..=5.0, "from 1 to 5"),
            ("work_per_update", self.work_per_update as f64, 1e3..=f64::MAX, "at least 1000"),
            ("max_poses", self.max_poses as f64, 1e3..=5e7, "from 1000 to 50 million"),
        ]
        .into_iter()
        .try_for_each(|(name, value, range, allowed)| {
            require(range.contains(&value), name, value, allowed)
        })
    }
}

setters!(RouterConfig {
    with_length(length: f64),
    with_width(width: f64),
    with_rear_axle_offset(rear_axle_offset: f64),
    with_turning_radius(turning_radius: f64),
    with_reverses(reverses: bool),
    with_margin(margin: f64),
    with_comfortable_clearance(comfortable_clearance: f64),
    with_proximity_cost(proximity_cost: f64),
    with_unknown_cost(unknown_cost: f64),
    with_reverse_cost(reverse_cost: f64),
    with_turn_cost(turn_cost: f64),
    with_stop_cost(stop_cost: f64),
    with_commitment(commitment: f64),
    with_greed(greed: f64),
    with_goal_tolerance(goal_tolerance: f64),
    with_heading_tolerance(heading_tolerance: f64),
    with_work_per_update(work_per_update: usize),
    with_max_poses(max_poses: usize),
});
