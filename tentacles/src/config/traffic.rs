use crate::error::{Error, fraction, non_negative, positive};

/// The distances kept from tracked [`Obstacle`](crate::Obstacle)s. Numbers in brackets are
/// equations of Mouhagir et al. 2019.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TrafficConfig {
    /// Whether obstacles are met where they will be. If not, they and their safety distances block
    /// where they are now, as in the paper. Default true.
    pub predict: bool,
    /// An obstacle slower than this, in m/s, stays in the grid and is not widened. Default 0.5.
    pub min_speed: f64,
    /// Seconds of travel to keep behind a lead vehicle, on top of the stop gap. Default 1.
    pub headway: f64,
    /// a_max of the safety distance (3), in m/s². Default 10.
    pub deceleration: f64,
    /// τ of (3) for the other driver, which sets the gap for cutting in, in seconds. Default 2.
    pub follower_delay: f64,
    /// τ of (3) for this vehicle, which sets the widening behind an obstacle. Default 0.3.
    pub own_delay: f64,
    /// The occupied mass of an obstacle's own cells. Default 0.8.
    pub obstacle_mass: f64,
    /// d₀ of (4), the first circle's diameter in metres, but at most twice the obstacle's width.
    /// Circles shrink to a sixth of it. Default 3.
    pub circle_diameter: f64,
    /// α of (6), which fades to 0.02 over the safety distance; 0 turns widening off. Default 0.8.
    pub circle_mass: f64,
}

impl Default for TrafficConfig {
    fn default() -> Self {
        Self {
            predict: true,
            min_speed: 0.5,
            headway: 1.0,
            deceleration: 10.0,
            follower_delay: 2.0,
            own_delay: 0.3,
            obstacle_mass: 0.8,
            circle_diameter: 3.0,
            circle_mass: 0.8,
        }
    }
}

impl TrafficConfig {
    pub(super) fn validate(&self) -> Result<(), Error> {
        positive("traffic.min_speed", self.min_speed)?;
        non_negative("traffic.headway", self.headway)?;
        positive("traffic.deceleration", self.deceleration)?;
        non_negative("traffic.follower_delay", self.follower_delay)?;
        non_negative("traffic.own_delay", self.own_delay)?;
        fraction("traffic.obstacle_mass", self.obstacle_mass)?;
        positive("traffic.circle_diameter", self.circle_diameter)?;
        fraction("traffic.circle_mass", self.circle_mass)
    }
}

setters!(TrafficConfig {
    with_predict(predict: bool),
    with_min_speed(min_speed: f64),
    with_headway(headway: f64),
    with_deceleration(deceleration: f64),
    with_follower_delay(follower_delay: f64),
    with_own_delay(own_delay: f64),
    with_obstacle_mass(obstacle_mass: f64),
    with_circle_diameter(circle_diameter: f64),
    with_circle_mass(circle_mass: f64),
});
