//! The planner's settings.

mod fan;
mod grid;
mod reward;
mod speed;
mod traffic;
mod vehicle;

pub use fan::FanConfig;
pub use grid::{PlanningGridConfig, Policy};
pub use reward::{MassWeights, RewardConfig};
pub use speed::SpeedConfig;
pub use traffic::TrafficConfig;
pub use vehicle::VehicleConfig;

use crate::error::{Error, require};

/// All settings of a [`Planner`](crate::Planner). The defaults suit a car in town.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
#[derive(Default)]
pub struct PlannerConfig {
    /// The vehicle's size and steering.
    pub vehicle: VehicleConfig,
    /// The tentacles.
    pub fan: FanConfig,
    /// What the cells of the grid mean for driving.
    pub grid: PlanningGridConfig,
    /// Speeding up and slowing down.
    pub speed: SpeedConfig,
    /// Keeping away from tracked obstacles.
    pub traffic: TrafficConfig,
    /// How tentacles are ranked.
    pub reward: RewardConfig,
}

impl PlannerConfig {
    /// These settings with the method cut back to what Mouhagir et al. 2019 give, for comparison:
    /// the fan alone, obstacles frozen into the grid with their safety distances, the reward (12)
    /// with whole cell counts and γ_o = γ_t, and a speed that drops only when no tentacle is navigable.
    #[must_use]
    pub fn without_additions(mut self) -> Self {
        self.fan.lane_offsets = 0;
        self.grid.unknown = Policy::Pass;
        self.grid.off_map = Policy::Pass;
        self.speed.adaptive = false;
        self.traffic.predict = false;
        self.reward.count_shares = false;
        // With no speed term, only the far states give warning of an obstacle.
        self.reward.occupancy_discount = self.reward.reference_discount;
        self.reward.consistency_weight = 0.0;
        self.reward.speed_weight = 0.0;
        self.reward.clearance_weight = 0.0;
        self.reward.timed_cost_weight = 0.0;
        self
    }

    /// Settings for an indoor robot 0.35 m square that turns about its centre, at 0.6 m/s on a grid
    /// of about 5 cm. It steers in arcs of 0.2 m radius or more, and does not turn on the spot.
    pub fn small_robot() -> Self {
        let vehicle = VehicleConfig {
            length: 0.35,
            width: 0.35,
            wheelbase: 0.2,
            rear_axle_offset: 0.0,
            max_steering_angle: core::f64::consts::FRAC_PI_4,
            max_steering_rate: 3.0,
            max_lateral_acceleration: 1.0,
        };
        let mut config = Self { vehicle, ..Self::default() };
        config.fan.min_length = 1.0;
        config.fan.horizon = 3.0;
        config.fan.ramp_duration = 0.5;
        config.fan.lane_spacing = 0.1;
        config.grid.margin = 0.04;
        config.grid.clearance = 0.25;
        config.grid.blind_range = 0.4;
        config.grid.max_unknown_gap = 0.3;
        config.speed.cruise_speed = 0.6;
        config.speed.max_acceleration = 0.6;
        config.speed.comfortable_deceleration = 0.6;
        config.speed.max_deceleration = 1.5;
        config.speed.stop_gap = 0.15;
        config.speed.standoff = 0.3;
        config.speed.squeeze_speed = 0.8;
        config.traffic.min_speed = 0.1;
        config.traffic.follower_delay = 1.0;
        config.reward.state_diameter = 0.5;
        // The reference term is in metres, and this robot's detours are a tenth of a car's.
        config.reward.speed_weight = 120.0;
        config.reward.clearance_weight = 15.0;
        config.reward.occupancy_discount = 0.3;
        config.reward.yaw_weight = 0.07;
        // Its crash distance is a metre. Any nearer, a way back to the path shows only as a yaw error.
        config.reward.reference_shares = [1.0; 3];
        config.reward.reference_weights = [4.0 / 3.0; 3];
        config
    }

    /// The highest speed at which to pass something `gap` metres to the side.
    pub(crate) fn passing_speed(&self, gap: f64) -> f64 {
        let gap = gap.max(self.grid.margin).max(0.1 * self.grid.clearance);
        let lacking = self.grid.clearance - gap;
        if lacking > 0.0 { self.speed.squeeze_speed * gap / lacking } else { f64::INFINITY }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        self.vehicle.validate()?;
        self.fan.validate()?;
        self.grid.validate()?;
        self.speed.validate()?;
        self.traffic.validate()?;
        self.reward.validate()?;
        let turn = self.vehicle.max_curvature() * self.fan.min_length;
        require(turn <= 1e3, "fan.min_length", self.fan.min_length, "at most 1000 turning radii")
    }
}

setters!(PlannerConfig {
    with_vehicle(vehicle: VehicleConfig),
    with_fan(fan: FanConfig),
    with_grid(grid: PlanningGridConfig),
    with_speed(speed: SpeedConfig),
    with_traffic(traffic: TrafficConfig),
    with_reward(reward: RewardConfig),
});
