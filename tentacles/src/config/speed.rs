use crate::error::{Error, non_negative, positive, require};

/// Limits on speeding up and slowing down.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SpeedConfig {
    /// The speed to hold, in m/s, unless the [`Situation`](crate::Situation) names another.
    /// Default 13.9 (50 km/h).
    pub cruise_speed: f64,
    /// Whether each tentacle gets a speed of its own. If not, the vehicle holds the target speed
    /// until no tentacle is navigable, as in the paper. Default true.
    pub adaptive: bool,
    /// In m/s². Default 2.
    pub max_acceleration: f64,
    /// What speeds are planned with, in m/s². Default 3.
    pub comfortable_deceleration: f64,
    /// What an emergency may use, in m/s². Default 8.
    pub max_deceleration: f64,
    /// Seconds from a sighting to the brakes acting. Default 0.2.
    pub brake_delay: f64,
    /// Metres to leave ahead when stopped. Default 2.5.
    pub stop_gap: f64,
    /// Metres to leave before an occupied cell if comfortable braking allows, so that there is
    /// room to steer round it later. Default 6.
    pub standoff: f64,
    /// The speed at which to pass something at half the [clearance](crate::PlanningGridConfig::clearance),
    /// in m/s. It falls to 0 with the gap, and has no limit at the whole clearance. Default 6.
    pub squeeze_speed: f64,
    /// The most that the acceleration changes by outside an emergency, in m/s³. Default 1,000, which
    /// holds nothing back.
    pub max_jerk: f64,
}

impl Default for SpeedConfig {
    fn default() -> Self {
        Self {
            cruise_speed: 13.9,
            adaptive: true,
            max_acceleration: 2.0,
            comfortable_deceleration: 3.0,
            max_deceleration: 8.0,
            brake_delay: 0.2,
            stop_gap: 2.5,
            standoff: 6.0,
            squeeze_speed: 6.0,
            max_jerk: 1000.0,
        }
    }
}

impl SpeedConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        let cruise = self.cruise_speed;
        require((0.0..=200.0).contains(&cruise), "speed.cruise_speed", cruise, "from 0 to 200")?;
        positive("speed.max_acceleration", self.max_acceleration)?;
        positive("speed.comfortable_deceleration", self.comfortable_deceleration)?;
        let (name, hardest) = ("speed.max_deceleration", self.max_deceleration);
        positive(name, hardest)?;
        let ordered = hardest >= self.comfortable_deceleration;
        require(ordered, name, hardest, "at least speed.comfortable_deceleration")?;
        non_negative("speed.brake_delay", self.brake_delay)?;
        positive("speed.squeeze_speed", self.squeeze_speed)?;
        positive("speed.max_jerk", self.max_jerk)?;
        non_negative("speed.standoff", self.standoff)?;
        non_negative("speed.stop_gap", self.stop_gap)
    }
}

setters!(SpeedConfig {
    with_cruise_speed(cruise_speed: f64),
    with_adaptive(adaptive: bool),
    with_max_acceleration(max_acceleration: f64),
    with_comfortable_deceleration(comfortable_deceleration: f64),
    with_max_deceleration(max_deceleration: f64),
    with_brake_delay(brake_delay: f64),
    with_stop_gap(stop_gap: f64),
    with_standoff(standoff: f64),
    with_squeeze_speed(squeeze_speed: f64),
    with_max_jerk(max_jerk: f64),
});
