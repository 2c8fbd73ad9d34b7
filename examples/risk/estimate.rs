//! Stands in for a tracker: what an actor's rows up to now say about its motion.

use clearway::nalgebra::{Isometry2, Matrix2, UnitComplex, Vector2};
use clearway::riskmap::{Ego, Footprint, Object, PredictionConfig};

use crate::trajectory::{Actor, State};

/// An actor is gone if its next row is more than this many seconds after its last.
const MAX_GAP: f64 = 2.0;
/// Times this close, in seconds, are the same moment.
const SAME_TIME: f64 = 1e-3;
/// Seconds of the past that give a trend, and that give the size of the jitter.
const TREND_WINDOW: f64 = 1.0;
const JITTER_WINDOW: f64 = 2.0;
const MAX_ROWS: usize = 200;

/// The actor at `time`, which may fall between its rows, or `None` if it is not there then.
pub(crate) fn object(actor: &Actor, id: u64, time: f64) -> Option<Object> {
    let count = actor.states.partition_point(|state| state.time <= time + SAME_TIME);
    let past = &actor.states[count.saturating_sub(MAX_ROWS)..count];
    let last = past.last()?;
    let (mut position, late) = (Vector2::from(last.position), time - last.time);
    if late > SAME_TIME {
        let next = actor.states.get(count).filter(|next| next.time - last.time <= MAX_GAP)?;
        position = position.lerp(&next.position.into(), late / (next.time - last.time));
    }

    let heading = UnitComplex::new(last.yaw);
    let speed = Trend::of(past, |state| state.speed.clamp(-1e6, 1e6));
    let turn = Trend::of(past, |state| heading.angle_to(&UnitComplex::new(state.yaw)));
    let pose = Isometry2::from_parts(position.into(), heading * UnitComplex::new(turn.value));
    let footprint = Footprint::new(pose, last.size[0], last.size[1]);
    let mut object = Object::new(id, last.class, footprint, pose * Vector2::new(speed.value, 0.0));
    object.acceleration = if speed.value < 0.0 { -speed.rate } else { speed.rate };
    object.yaw_rate = turn.rate;
    let std = Matrix2::from_diagonal(&Vector2::new(speed.std, speed.value * turn.std));
    let std = pose.rotation.to_rotation_matrix() * std;
    object.covariance.fixed_view_mut::<2, 2>(2, 2).copy_from(&(std * std.transpose()));
    Some(object)
}

/// The library takes the vehicle's rates as exact, so these are rid of noise as an object's are.
pub(crate) fn ego(actor: &Actor, time: f64, config: &PredictionConfig) -> Option<Ego> {
    let denoised = |rate: f64, noise: f64| rate.powi(3) / (rate * rate + noise * noise + 1e-30);
    let object = object(actor, 0, time)?;
    let speed = object.footprint.world_from_footprint.inverse_transform_vector(&object.velocity).x;
    let mut ego = Ego::new(object.footprint, speed);
    let acceleration = denoised(object.acceleration, config.acceleration_noise);
    ego.acceleration = if speed < 0.0 { -acceleration } else { acceleration };
    ego.yaw_rate = denoised(object.yaw_rate, config.yaw_rate_noise);
    Some(ego)
}

/// A quantity at the last row, averaged only as far as it jitters, and its rate over the last
/// second. Recorded traffic has brief surges that must not be carried on for the whole horizon.
struct Trend {
    value: f64,
    rate: f64,
    std: f64,
}

impl Trend {
    fn of(past: &[State], quantity: impl Fn(&State) -> f64) -> Self {
        let now = past[past.len() - 1].time;
        let since = |window: f64| -> Vec<(f64, f64)> {
            let recent = past.iter().filter(|state| now - state.time <= window + SAME_TIME);
            recent.map(|state| (state.time - now, quantity(state))).collect()
        };
        let points = since(TREND_WINDOW);
        let (count, last) = (points.len() as f64, points[points.len() - 1].1);
        let mean_time = points.iter().map(|point| point.0).sum::<f64>() / count;
        let mean = points.iter().map(|point| point.1).sum::<f64>() / count;
        let spread = points.iter().map(|point| (point.0 - mean_time).powi(2)).sum::<f64>() + 1e-12;
        let slope = points.iter().map(|(t, v)| (t - mean_time) * (v - mean)).sum::<f64>() / spread;

        // A slope within about three standard errors of zero is mostly jitter.
        let jitter = jitter(&since(JITTER_WINDOW));
        let slope = slope.powi(3) / (slope * slope + 9.0 * jitter * jitter / spread + 1e-30);
        // The first rows cannot tell jitter from a change.
        let trust = (-points[0].0 / TREND_WINDOW).min(1.0).powi(3);
        Self {
            value: (mean - slope * mean_time).clamp(last - 4.0 * jitter, last + 4.0 * jitter),
            rate: trust * slope,
            std: jitter / count.sqrt(),
        }
    }
}

/// The standard deviation of the noise, from the upper quartile of the distance of a point from the line through
/// its neighbours, which neither a trend nor a single kink moves.
fn jitter(points: &[(f64, f64)]) -> f64 {
    let off_line =
        |[a, b, c]: &[(f64, f64); 3]| (a.1 + (c.1 - a.1) * ((b.0 - a.0) / (c.0 - a.0)) - b.1).abs();
    let mut distances: Vec<_> =
        points.array_windows().map(off_line).filter(|d| d.is_finite()).collect();
    distances.sort_by(f64::total_cmp);
    // For Gaussian noise on evenly spaced points, that quartile is 1.15·√1.5 deviations.
    distances.get(distances.len() * 3 / 4).map_or(0.0, |quartile| quartile / 1.409)
}
