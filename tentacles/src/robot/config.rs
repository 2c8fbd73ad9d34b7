//! The robot, and its manners.

use crate::error::{Error, fraction, non_negative, positive, require};

/// The settings of a [`RobotPlanner`](crate::RobotPlanner).
///
/// Costs are in seconds: a second at rest, where the robot could have driven at full speed,
/// costs 1. The defaults suit an indoor robot 0.35 m square that turns about its centre.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RobotConfig {
    /// Metres. Default 0.35.
    pub length: f64,
    /// Metres. Default 0.35.
    pub width: f64,
    /// Metres from the centre of the footprint back to the axle that does not steer. Default 0.
    pub rear_axle_offset: f64,
    /// Metres from there to the axle that steers; 0 for a robot that turns on the spot. Default 0.
    pub wheelbase: f64,
    /// With a wheelbase: radians to either side. Default 0.5.
    pub max_steering_angle: f64,
    /// With a wheelbase: rad/s. Default 2.
    pub max_steering_rate: f64,
    /// Without a wheelbase: rad/s. Default 2.
    pub max_yaw_rate: f64,
    /// Without a wheelbase: rad/s². Default 3.
    pub max_yaw_acceleration: f64,
    /// m/s. Default 1.
    pub max_speed: f64,
    /// m/s; 0 never reverses. Default 0.
    pub max_reverse_speed: f64,
    /// m/s². Default 0.6.
    pub max_acceleration: f64,
    /// m/s². Default 1.5.
    pub max_deceleration: f64,
    /// m/s². Default 2.
    pub max_lateral_acceleration: f64,
    /// The share of the brakes and of the yaw limits that plans count on. The rest corrects
    /// errors. From 0.05 to 1. Default 0.6.
    pub effort: f64,
    /// Seconds for which a command stays in force. Default 0.1.
    pub period: f64,
    /// Seconds that each tentacle is followed for, at most 60. Costs fade with a time constant of
    /// 0.4 times this. Default 5.
    pub horizon: f64,
    /// Metres kept from everything. Default 0.04.
    pub margin: f64,
    /// Metres that a thing may reach beyond what is seen of it, as a body does beyond its legs.
    /// Whatever moves is taken to be larger by this, and a tentacle that comes so near to anything
    /// else, where the route does not, costs as a contact. Default 0.15.
    pub overhang: f64,
    /// Metres beyond the margin at which more clearance is no better. Default 0.25.
    pub comfortable_clearance: f64,
    /// The share of its progress that driving at the margin forfeits, from 0 to 1. Default 0.7.
    pub proximity_cost: f64,
    /// Beside an obstacle the robot slows until it would take this many seconds to cover the
    /// clearance beyond the margin. Default 0.12.
    pub side_headway: f64,
    /// But it may always go this fast, m/s. Default 0.25.
    pub creep_speed: f64,
    /// Metres that it likes to keep from whatever moves. Default 0.5.
    pub polite_distance: f64,
    /// For each second with none of that distance, falling with the square. Default 6.
    pub intrusion_cost: f64,
    /// For each second within the margin of something that moves; twice that while driving
    /// towards it. Default 15.
    pub contact_cost: f64,
    /// How far the velocity of an obstacle may be wrong, or change, in m/s. No command is given
    /// unless the robot can stop before one that errs so much meets it head-on. Default 0.6.
    pub velocity_error: f64,
}

impl Default for RobotConfig {
    fn default() -> Self {
        Self {
            length: 0.35,
            width: 0.35,
            rear_axle_offset: 0.0,
            wheelbase: 0.0,
            max_steering_angle: 0.5,
            max_steering_rate: 2.0,
            max_yaw_rate: 2.0,
            max_yaw_acceleration: 3.0,
            max_speed: 1.0,
            max_reverse_speed: 0.0,
            max_acceleration: 0.6,
            max_deceleration: 1.5,
            max_lateral_acceleration: 2.0,
            effort: 0.6,
            period: 0.1,
            horizon: 5.0,
            margin: 0.04,
            overhang: 0.15,
            comfortable_clearance: 0.25,
            proximity_cost: 0.7,
            side_headway: 0.12,
            creep_speed: 0.25,
            polite_distance: 0.5,
            intrusion_cost: 6.0,
            contact_cost: 15.0,
            velocity_error: 0.6,
        }
    }
}

impl RobotConfig {
    pub(super) fn turns_on_the_spot(&self) -> bool {
        self.wheelbase == 0.0
    }

    pub(super) fn validate(&self) -> Result<(), Error> {
        [
            ("length", self.length),
            ("width", self.width),
            ("max_steering_rate", self.max_steering_rate),
            ("max_yaw_rate", self.max_yaw_rate),
            ("max_yaw_acceleration", self.max_yaw_acceleration),
            ("max_speed", self.max_speed),
            ("max_acceleration", self.max_acceleration),
            ("max_deceleration", self.max_deceleration),
            ("max_lateral_acceleration", self.max_lateral_acceleration),
            ("period", self.period),
            ("margin", self.margin),
            ("overhang", self.overhang),
            ("comfortable_clearance", self.comfortable_clearance),
            ("side_headway", self.side_headway),
            ("creep_speed", self.creep_speed),
            ("polite_distance", self.polite_distance),
        ]
        .into_iter()
        .try_for_each(|(name, value)| positive(name, value))?;
        if !self.turns_on_the_spot() {
            positive("wheelbase", self.wheelbase)?;
        }
        non_negative("max_reverse_speed", self.max_reverse_speed)?;
        non_negative("intrusion_cost", self.intrusion_cost)?;
        non_negative("contact_cost", self.contact_cost)?;
        non_negative("velocity_error", self.velocity_error)?;
        fraction("proximity_cost", self.proximity_cost)?;
        let half = 0.5 * self.length;
        [
            ("rear_axle_offset", self.rear_axle_offset, 0.0..=half, "from 0 to half the length"),
            ("max_steering_angle", self.max_steering_angle, 0.01..=1.5, "from 0.01 to 1.5 rad"),
            ("effort", self.effort, 0.05..=1.0, "from 0.05 to 1"),
            ("horizon", self.horizon, self.period..=60.0, "from the period to 60 s"),
        ]
        .into_iter()
        .try_for_each(|(name, value, range, allowed)| {
            require(range.contains(&value), name, value, allowed)
        })
    }
}

setters!(RobotConfig {
    with_length(length: f64),
    with_width(width: f64),
    with_rear_axle_offset(rear_axle_offset: f64),
    with_wheelbase(wheelbase: f64),
    with_max_steering_angle(max_steering_angle: f64),
    with_max_steering_rate(max_steering_rate: f64),
    with_max_yaw_rate(max_yaw_rate: f64),
    with_max_yaw_acceleration(max_yaw_acceleration: f64),
    with_max_speed(max_speed: f64),
    with_max_reverse_speed(max_reverse_speed: f64),
    with_max_acceleration(max_acceleration: f64),
    with_max_deceleration(max_deceleration: f64),
    with_max_lateral_acceleration(max_lateral_acceleration: f64),
    with_effort(effort: f64),
    with_period(period: f64),
    with_horizon(horizon: f64),
    with_margin(margin: f64),
    with_overhang(overhang: f64),
    with_comfortable_clearance(comfortable_clearance: f64),
    with_proximity_cost(proximity_cost: f64),
    with_side_headway(side_headway: f64),
    with_creep_speed(creep_speed: f64),
    with_polite_distance(polite_distance: f64),
    with_intrusion_cost(intrusion_cost: f64),
    with_contact_cost(contact_cost: f64),
    with_velocity_error(velocity_error: f64),
});
