//! Time to collision for oriented boxes.

use crate::ego::Ego;
use crate::error::{Error, require};
use crate::footprint::Rectangle;
use crate::math::*;
use crate::motion::Motion;
use crate::object::Object;
use crate::prediction::Mode;

/// Motion is taken as straight and even for this long, in seconds: true to 1 mm at 10 m/s².
const STEP: f64 = 0.025;

/// The seconds until the footprints of `ego` and `object` first touch: 0 if they do now, and
/// `None` if they do not within `horizon` seconds.
///
/// Both keep their acceleration and their turn exactly as given, and whoever brakes stops. No
/// margin and no uncertainty is added. However brief the contact, it is found.
///
/// # Errors
/// If a value is not finite, a size is negative, or `horizon` is not from 0 to 60.
///
/// ```
/// use clearway_riskmap::nalgebra::{Isometry2, Vector2};
/// use clearway_riskmap::{Class, Ego, Footprint, Object, time_to_collision};
///
/// let car_at = |x| Footprint::new(Isometry2::translation(x, 0.0), 4.0, 1.8);
/// let lead = Object::new(1, Class::Car, car_at(24.0), Vector2::new(5.0, 0.0));
/// let time = time_to_collision(&Ego::new(car_at(0.0), 15.0), &lead, 10.0)?;
/// assert!((time.unwrap() - 2.0).abs() < 1e-9);
/// # Ok::<(), clearway_riskmap::Error>(())
/// ```
pub fn time_to_collision(ego: &Ego, object: &Object, horizon: f64) -> Result<Option<f64>, Error> {
    ego.validate()?;
    object.validate()?;
    require((0.0..=60.0).contains(&horizon), "horizon", horizon, "from 0 to 60")?;
    let ego = ego.motion();
    Ok(first_contact(|time| ego.at(time), ego.top_speed(horizon), &Motion::of(object), horizon))
}

/// When `object` first touches a vehicle whose centre never moves faster than `ego_speed`.
pub(crate) fn first_contact(
    ego_at: impl Fn(f64) -> Rectangle,
    ego_speed: f64,
    object: &Motion,
    horizon: f64,
) -> Option<f64> {
    let fastest = (ego_speed + object.top_speed(horizon)).max(1e-9);
    let radii = ego_at(0.0).half.norm() + object.start.half.norm();
    let mut time = 0.0;
    loop {
        // Skip the time in which the enclosing circles cannot meet.
        let clearance = (ego_at(time).center - object.at(time).center).norm() - radii;
        time += clearance.max(0.0) / fastest;
        if time > horizon {
            return None;
        }
        let end = (time + STEP).min(horizon);
        let [from, to] = [time, end].map(|time| {
            Mode { weight: 1.0, body: object.at(time), scale: Vector2::zeros(), shear: 0.0 }
                .gaps(&ego_at(time))
        });
        let axes = from.iter().zip(&to);
        let axes = axes.map(|(from, to)| {
            (from.offset, to.offset - from.offset, lerp(from.half, to.half, 0.5))
        });
        if let Some(share) = entry(axes) {
            return Some(lerp(time, end, share));
        }
        if end == horizon {
            return None;
        }
        time = end;
    }
}

/// The least share of a move, from 0 to 1, at which `|start + share·change| ≤ half` on every axis.
pub(super) fn entry(axes: impl IntoIterator<Item = (f64, f64, f64)>) -> Option<f64> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (start, change, half) in axes {
        if change != 0.0 {
            let (a, b) = ((-start - half) / change, (-start + half) / change);
            enter = enter.max(a.min(b));
            leave = leave.min(a.max(b));
        } else if start.abs() > half {
            return None;
        }
    }
    (enter <= leave).then_some(enter)
}
