//! The four driver warnings.

use super::hold::{Hold, require_not_before};
use super::threats::Approach;
use super::{Lane, Side, Threat};
use crate::ego::Ego;
use crate::error::{Error, require};
use crate::motion::Motion;
use crate::object::{Class, Object};

/// Settings of a [`WarningMonitor`]. Each is from 0 to 20 unless it says otherwise.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct WarningConfig {
    /// Warn of a collision this many seconds ahead.
    pub forward_collision_time: f64,
    /// Warn when following something by fewer seconds than this.
    pub min_headway: f64,
    /// Warn of a pedestrian or cyclist this many seconds ahead.
    pub pedestrian_time: f64,
    /// Passing one closer than this, in metres, counts too.
    pub pedestrian_margin: f64,
    /// Warn this many seconds before a corner of the vehicle crosses a marking.
    pub lane_departure_time: f64,
    /// What the brakes give, in m/s²; 0.1 to 20.
    pub max_deceleration: f64,
    /// Seconds until they give it, the time to the next update included.
    pub brake_delay: f64,
    /// The gap to be left after an emergency stop, in metres.
    pub stopping_margin: f64,
    /// A warning stays on for this many seconds after its cause has gone.
    pub hold_duration: f64,
}

impl Default for WarningConfig {
    fn default() -> Self {
        Self {
            forward_collision_time: 2.7,
            min_headway: 0.6,
            pedestrian_time: 3.0,
            pedestrian_margin: 0.5,
            lane_departure_time: 1.0,
            max_deceleration: 6.0,
            brake_delay: 0.3,
            stopping_margin: 1.0,
            hold_duration: 0.5,
        }
    }
}

/// The warnings that are on. Of several objects, each names the soonest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Warnings {
    /// A collision with something ahead is near, or the vehicle follows too closely.
    pub forward_collision: Option<Threat>,
    /// The vehicle is about to hit or brush past a [`Class::Pedestrian`] or [`Class::Cyclist`].
    pub pedestrian: Option<Threat>,
    /// The vehicle is over a marking of its lane, or about to be.
    pub lane_departure: Option<Side>,
    /// A collision is coming and the last moment to brake has arrived.
    pub emergency_brake: Option<Threat>,
}

/// Raises the four warnings of Soltani 2021, 3.1, by [`time_to_collision`](crate::time_to_collision).
/// The thesis gives no thresholds; the defaults are this project's.
///
/// "Ahead" is the way the vehicle is going, so it works in reverse. Objects behind raise nothing,
/// nor does any while the vehicle stands still.
#[derive(Clone, Debug)]
pub struct WarningMonitor {
    config: WarningConfig,
    threats: [Hold<Threat>; 3],
    departure: Hold<Side>,
    time: f64,
}

impl WarningMonitor {
    /// A monitor with every warning off.
    ///
    /// # Errors
    /// If a setting is out of range.
    pub fn new(config: WarningConfig) -> Result<Self, Error> {
        for (name, value) in [
            ("forward_collision_time", config.forward_collision_time),
            ("min_headway", config.min_headway),
            ("pedestrian_time", config.pedestrian_time),
            ("pedestrian_margin", config.pedestrian_margin),
            ("lane_departure_time", config.lane_departure_time),
            ("brake_delay", config.brake_delay),
            ("stopping_margin", config.stopping_margin),
            ("hold_duration", config.hold_duration),
        ] {
            require((0.0..=20.0).contains(&value), name, value, "from 0 to 20")?;
        }
        let braking = config.max_deceleration;
        require((0.1..=20.0).contains(&braking), "max_deceleration", braking, "from 0.1 to 20")?;
        Ok(Self { config, threats: [Hold::OFF; 3], departure: Hold::OFF, time: f64::MIN })
    }

    /// The warnings at `time` seconds. Give no `lane` when it is unknown or is left on purpose.
    /// Nothing is allocated.
    ///
    /// # Errors
    /// If a value is not finite, a size is out of range, or `time` goes backwards.
    pub fn update(
        &mut self,
        time: f64,
        ego: &Ego,
        objects: &[Object],
        lane: Option<&Lane>,
    ) -> Result<Warnings, Error> {
        require_not_before(self.time, time)?;
        ego.validate()?;
        objects.iter().try_for_each(Object::validate)?;
        lane.map(Lane::validate).transpose()?;
        self.time = time;

        let (config, ego) = (&self.config, ego.motion());
        let mut soonest = [None::<Threat>; 3];
        for object in objects {
            let Some(approach) = Approach::new(config, &ego, Motion::of(object)) else { continue };
            let unprotected = matches!(object.class, Class::Pedestrian | Class::Cyclist);
            let pedestrian = unprotected.then(|| approach.pedestrian()).flatten();
            let times = [approach.forward_collision(), pedestrian, approach.emergency_brake()];
            for (soonest, time) in soonest.iter_mut().zip(times) {
                if let Some(time) = time.filter(|&time| soonest.is_none_or(|s| time < s.time)) {
                    *soonest = Some(Threat { id: object.id, time });
                }
            }
        }
        let departure = lane.and_then(|lane| lane.departure(&ego, config.lane_departure_time));

        let [forward_collision, pedestrian, emergency_brake] =
            [0, 1, 2].map(|i| self.threats[i].update(time, config.hold_duration, soonest[i]));
        let lane_departure = self.departure.update(time, config.hold_duration, departure);
        Ok(Warnings { forward_collision, pedestrian, lane_departure, emergency_brake })
    }
}

setters!(WarningConfig {
    with_forward_collision_time(forward_collision_time: f64),
    with_min_headway(min_headway: f64),
    with_pedestrian_time(pedestrian_time: f64),
    with_pedestrian_margin(pedestrian_margin: f64),
    with_lane_departure_time(lane_departure_time: f64),
    with_max_deceleration(max_deceleration: f64),
    with_brake_delay(brake_delay: f64),
    with_stopping_margin(stopping_margin: f64),
    with_hold_duration(hold_duration: f64),
});
