//! Where something that crosses the road will be when the vehicle gets there.

use super::time_to_occupancy;
use crate::ego::Ego;
use crate::error::{Error, require_non_negative};
use crate::math::*;
use crate::motion::Motion;
use crate::object::Object;

/// The moment at which the vehicle reaches the line along which an object is crossing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// Seconds from now; 0 if the vehicle is already on the line.
    pub time: f64,
    /// The vehicle's speed then, in m/s and never negative.
    pub speed: f64,
    /// How far the object's centre then is to the left of the vehicle's, in metres.
    pub lateral_offset: f64,
    /// Whether the object is then within the vehicle's width.
    pub in_path: bool,
}

/// Predicts an object that crosses in front of a vehicle, which holds its speed (`deceleration` 0)
/// or brakes at `deceleration` m/s². `None` if the vehicle stops first, or is already past.
///
/// Soltani 2021, (3.3)-(3.5), which are times although printed as positions. The vehicle goes
/// straight, and only the object's velocity across that line counts; for any other encounter use
/// [`time_to_collision`](crate::time_to_collision).
///
/// # Errors
/// If a value is not finite, or a size or `deceleration` is negative.
pub fn predict_crossing(
    ego: &Ego,
    object: &Object,
    deceleration: f64,
) -> Result<Option<Crossing>, Error> {
    ego.validate()?;
    object.validate()?;
    require_non_negative("deceleration", deceleration)?;
    let (ego, object) = (ego.motion(), Motion::of(object));
    let ahead = (object.start.center - ego.start.center).dot(&ego.direction);
    let half = ego.start.half + object.start.half_in_frame(ego.start.axis);
    if ahead < -half.x {
        return Ok(None);
    }
    let time = time_to_occupancy((ahead - half.x).max(0.0), ego.speed, -deceleration)?;
    Ok(time.map(|time| {
        let lateral_offset =
            ego.start.local(object.start.center + object.velocity * saturate(time)).y;
        let speed = (ego.speed - deceleration * time).max(0.0);
        Crossing { time, speed, lateral_offset, in_path: lateral_offset.abs() <= half.y }
    }))
}
