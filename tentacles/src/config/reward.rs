use crate::Rule;
use crate::error::{Error, bounded, fraction, non_negative, positive, require};

/// The reward for each kind of mass: a₁ to a₄ of (13)-(15).
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
#[non_exhaustive]
pub struct MassWeights {
    /// For free space.
    pub free: f64,
    /// For occupied space.
    pub occupied: f64,
    /// For unknown space.
    pub unknown: f64,
    /// For conflict.
    pub conflict: f64,
}

impl MassWeights {
    /// Weights from their fields.
    pub const fn new(free: f64, occupied: f64, unknown: f64, conflict: f64) -> Self {
        Self { free, occupied, unknown, conflict }
    }
}

/// The weights of the [`Reward`](crate::Reward). Symbols are those of Mouhagir et al. 2019, and
/// defaults marked with a table are theirs; the rest are this project's.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RewardConfig {
    /// How the cells of a state become a reward. Default [`Rule::CellCount`].
    pub rule: Rule,
    /// n_s, the circles spread evenly along a tentacle, from 1 to 48. Default 16.
    pub states: usize,
    /// Of each circle, in metres: the vehicle's width and a margin. Default 2.
    pub state_diameter: f64,
    /// γ_t, from one state to the next. Default 0.95.
    pub reference_discount: f64,
    /// γ_o, from one state to the next. Default 0.7.
    pub occupancy_discount: f64,
    /// R_t. Table I: 30.
    pub reference_reward: f64,
    /// a_m of the crash distance (7), in m/s². That distance is kept between
    /// [`FanConfig::min_length`](crate::FanConfig::min_length) and the tentacle's end. Default 1.5.
    pub crash_deceleration: f64,
    /// κ, the shares of the crash distance at which the path is compared. Table I: 1/10, 1/2, 1.
    pub reference_shares: [f64; 3],
    /// λ, the weight of each comparison. Table I: 10, 2, 1/3.
    pub reference_weights: [f64; 3],
    /// c_α, metres per radian of yaw error. Table I: 0.7.
    pub yaw_weight: f64,
    /// R_l, for tentacles to the left; make it negative where traffic keeps left. Table I: 0.5.
    pub overtaking_bonus: f64,
    /// R_f of (11). Default 20.
    pub free_reward: f64,
    /// R_o of (11). Default −50.
    pub occupied_reward: f64,
    /// f_s: under [`Rule::Binary`] a state with more occupied cells is occupied. Default 0.
    pub max_occupied_cells: u32,
    /// Whether (15) counts cells as shares of their circle, so that its weight against the other
    /// terms does not depend on the resolution. The paper counts whole cells. Default true.
    pub count_shares: bool,
    /// The cost of parting from the tentacle chosen last, as a share of the cost of being that far
    /// from the reference path. Default 0.3.
    pub consistency_weight: f64,
    /// The cost of leaving the lane tentacle chosen last for any but the one on the reference path,
    /// as a share of `speed_weight`. It keeps the steering from chattering. Default 0.03.
    pub switch_share: f64,
    /// The cost of a fan tentacle where there are lane tentacles, or of starting a detour, likewise.
    /// An arc looks fast for a moment, and then leaves the road. Default 0.15.
    pub arc_share: f64,
    /// The cost of standing still for the whole horizon. Raise it to overtake more readily.
    /// Default 600.
    pub speed_weight: f64,
    /// The cost of passing something with no side gap, or of being blocked, close by. Default 150.
    pub clearance_weight: f64,
    /// The cost of a collision with a tracked obstacle right now; it halves with every 40% of the
    /// horizon. Default 6,000.
    pub collision_weight: f64,
    /// The cost of a [`TimedCost`](crate::TimedCost) of 1 right now, which fades likewise. The
    /// worst moment of a tentacle counts. Default 1,500.
    pub timed_cost_weight: f64,
    /// For [`Rule::CellCount`]. Table II: 20, −50, −2; and 0 for conflict.
    pub cell_count: MassWeights,
    /// For [`Rule::Conjunctive`]. Table II: 10, −10, −1, −10.
    pub conjunctive: MassWeights,
    /// For [`Rule::Dempster`]. Table II: 50, −20, −1; and −20 for total conflict.
    pub dempster: MassWeights,
}

impl Default for RewardConfig {
    fn default() -> Self {
        Self {
            rule: Rule::CellCount,
            states: 16,
            state_diameter: 2.0,
            reference_discount: 0.95,
            occupancy_discount: 0.7,
            reference_reward: 30.0,
            crash_deceleration: 1.5,
            reference_shares: [0.1, 0.5, 1.0],
            reference_weights: [10.0, 2.0, 1.0 / 3.0],
            yaw_weight: 0.7,
            overtaking_bonus: 0.5,
            free_reward: 20.0,
            occupied_reward: -50.0,
            max_occupied_cells: 0,
            count_shares: true,
            consistency_weight: 0.3,
            switch_share: 0.03,
            arc_share: 0.15,
            speed_weight: 600.0,
            clearance_weight: 150.0,
            collision_weight: 6000.0,
            timed_cost_weight: 1500.0,
            cell_count: MassWeights::new(20.0, -50.0, -2.0, 0.0),
            conjunctive: MassWeights::new(10.0, -10.0, -1.0, -10.0),
            dempster: MassWeights::new(50.0, -20.0, -1.0, -20.0),
        }
    }
}

impl RewardConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let states = self.states;
        require((1..=48).contains(&states), "reward.states", states as f64, "from 1 to 48")?;
        positive("reward.state_diameter", self.state_diameter)?;
        fraction("reward.reference_discount", self.reference_discount)?;
        fraction("reward.occupancy_discount", self.occupancy_discount)?;
        bounded("reward.reference_reward", self.reference_reward)?;
        positive("reward.crash_deceleration", self.crash_deceleration)?;
        for (share, weight) in self.reference_shares.into_iter().zip(self.reference_weights) {
            fraction("reward.reference_shares", share)?;
            non_negative("reward.reference_weights", weight)?;
        }
        non_negative("reward.yaw_weight", self.yaw_weight)?;
        bounded("reward.overtaking_bonus", self.overtaking_bonus)?;
        bounded("reward.free_reward", self.free_reward)?;
        bounded("reward.occupied_reward", self.occupied_reward)?;
        fraction("reward.consistency_weight", self.consistency_weight)?;
        non_negative("reward.switch_share", self.switch_share)?;
        non_negative("reward.arc_share", self.arc_share)?;
        non_negative("reward.speed_weight", self.speed_weight)?;
        non_negative("reward.clearance_weight", self.clearance_weight)?;
        non_negative("reward.collision_weight", self.collision_weight)?;
        non_negative("reward.timed_cost_weight", self.timed_cost_weight)?;
        for (name, weights) in [
            ("reward.cell_count", self.cell_count),
            ("reward.conjunctive", self.conjunctive),
            ("reward.dempster", self.dempster),
        ] {
            for weight in [weights.free, weights.occupied, weights.unknown, weights.conflict] {
                bounded(name, weight)?;
            }
        }
        Ok(())
    }
}

setters!(MassWeights {
    with_free(free: f64),
    with_occupied(occupied: f64),
    with_unknown(unknown: f64),
    with_conflict(conflict: f64),
});

setters!(RewardConfig {
    with_rule(rule: Rule),
    with_states(states: usize),
    with_state_diameter(state_diameter: f64),
    with_reference_discount(reference_discount: f64),
    with_occupancy_discount(occupancy_discount: f64),
    with_reference_reward(reference_reward: f64),
    with_crash_deceleration(crash_deceleration: f64),
    with_reference_shares(reference_shares: [f64; 3]),
    with_reference_weights(reference_weights: [f64; 3]),
    with_yaw_weight(yaw_weight: f64),
    with_overtaking_bonus(overtaking_bonus: f64),
    with_free_reward(free_reward: f64),
    with_occupied_reward(occupied_reward: f64),
    with_max_occupied_cells(max_occupied_cells: u32),
    with_count_shares(count_shares: bool),
    with_consistency_weight(consistency_weight: f64),
    with_switch_share(switch_share: f64),
    with_arc_share(arc_share: f64),
    with_speed_weight(speed_weight: f64),
    with_clearance_weight(clearance_weight: f64),
    with_collision_weight(collision_weight: f64),
    with_timed_cost_weight(timed_cost_weight: f64),
    with_cell_count(cell_count: MassWeights),
    with_conjunctive(conjunctive: MassWeights),
    with_dempster(dempster: MassWeights),
});
