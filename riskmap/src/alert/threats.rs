//! Whether one object calls for each kind of warning.

use super::WarningConfig;
use crate::math::*;
use crate::motion::Motion;
use crate::timing::first_contact;

/// The object behind a warning.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Threat {
    /// The object's id.
    pub id: u64,
    /// Seconds until the vehicle reaches it, as last seen. For following too closely, the headway.
    pub time: f64,
}

/// The vehicle, and one object that is not behind it.
pub(super) struct Approach<'a> {
    config: &'a WarningConfig,
    ego: &'a Motion,
    object: Motion,
}

impl<'a> Approach<'a> {
    /// `None` when braking could not help: the vehicle stands still, or the object is behind it.
    pub(super) fn new(config: &'a WarningConfig, ego: &'a Motion, object: Motion) -> Option<Self> {
        let depth = object.start.half_in_frame(ego.direction).x;
        let ahead = (object.start.center - ego.start.center).dot(&ego.direction) + depth > 0.0;
        let overtaking = object.velocity.dot(&ego.direction) > ego.speed
            && (object.start.center - ego.start.center).dot(&ego.direction) < 0.0;
        (ahead && !overtaking && ego.top_speed(1.0) > 0.0).then_some(Self { config, ego, object })
    }

    pub(super) fn forward_collision(&self) -> Option<f64> {
        self.contact(&self.object, self.config.forward_collision_time).or_else(|| {
            let leading = self.object.velocity.dot(&self.ego.direction) > 0.5 * self.ego.speed;
            let in_place = Motion {
                velocity: Vector2::zeros(),
                speed: 0.0,
                acceleration: 0.0,
                yaw_rate: 0.0,
                ..self.object
            };
            leading.then(|| self.contact(&in_place, self.config.min_headway))?
        })
    }

    pub(super) fn pedestrian(&self) -> Option<f64> {
        let start = self.object.start.grown(Vector2::repeat(self.config.pedestrian_margin));
        self.contact(&Motion { start, ..self.object }, self.config.pedestrian_time)
    }

    /// The time to a collision, if braking any later than now would not stop the vehicle in time.
    pub(super) fn emergency_brake(&self) -> Option<f64> {
        let WarningConfig { brake_delay: delay, max_deceleration, stopping_margin, .. } =
            *self.config;
        let braking = self.ego.braking_after(delay, max_deceleration);
        let horizon = (delay + braking.speed / max_deceleration).min(60.0);
        let late = |time: f64| {
            let body = if time < delay { self.ego.at(time) } else { braking.at(time - delay) };
            body.grown(Vector2::new(stopping_margin, 0.0))
        };
        first_contact(late, self.ego.top_speed(delay), &self.object, horizon)?;
        // A slow approach reaches the margin long before the object.
        self.contact(&self.object, horizon + self.config.forward_collision_time)
    }

    fn contact(&self, object: &Motion, horizon: f64) -> Option<f64> {
        first_contact(|time| self.ego.at(time), self.ego.top_speed(horizon), object, horizon)
    }
}
