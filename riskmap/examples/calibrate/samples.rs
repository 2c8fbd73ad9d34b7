//! What was known of a road user at one moment, and where it then went.

use clearway_riskmap::nalgebra::{Isometry2, Point2, Rotation2, Vector2};
use clearway_riskmap::{Class, Footprint, Object};

use crate::recordings::Track;

pub(crate) const HORIZONS: [f64; 3] = [1.0, 2.0, 3.0];
/// Rates are differences over this many seconds, the period of the slowest recording.
const PERIOD: f64 = 0.4;
/// The noise of a label, in metres. Without it, labels that repeat exactly reward a zero spread.
pub(crate) const LABEL_STD: f64 = 0.05;

/// In the frame of the road user's position and direction of travel.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'a> {
    pub(crate) scene: &'a str,
    pub(crate) class: Class,
    pub(crate) speed: f64,
    pub(crate) acceleration: f64,
    pub(crate) yaw_rate: f64,
    pub(crate) horizon: f64,
    pub(crate) truth: Point2<f64>,
}

impl Sample<'_> {
    /// Parked cars and people who stand are easy to predict, and would hide a poor fit.
    pub(crate) fn is_moving(&self) -> bool {
        self.speed > 0.5
    }

    /// The error of holding the velocity, along and across.
    pub(crate) fn error(&self) -> Vector2<f64> {
        self.truth - Point2::new(self.speed * self.horizon, 0.0)
    }

    /// As a tracker of position and velocity would report it.
    pub(crate) fn object(&self) -> Object {
        let footprint = Footprint::new(Isometry2::identity(), 1.0, 1.0);
        let mut object = Object::new(0, self.class, footprint, Vector2::new(self.speed, 0.0));
        object.covariance[(0, 0)] = LABEL_STD * LABEL_STD;
        object.covariance[(1, 1)] = LABEL_STD * LABEL_STD;
        object
    }
}

/// A sample for each period of the track and each horizon. The state comes from the past alone.
pub(crate) fn of_track(track: &Track) -> Vec<Sample<'_>> {
    let mut samples = Vec::new();
    let [(first, _), .., (last, _)] = track.points[..] else { return samples };
    for now in (2..).map(|step| first + PERIOD * f64::from(step)).take_while(|&now| now < last) {
        let past = [2.0, 1.0, 0.0].map(|back| position(track, now - back * PERIOD));
        let [Some(older), Some(old), Some(here)] = past else { continue };
        let (earlier, velocity) = ((old - older) / PERIOD, (here - old) / PERIOD);
        let speed = velocity.norm();
        let turn = earlier.perp(&velocity).atan2(earlier.dot(&velocity));
        let travel_from_world = Rotation2::new(-velocity.y.atan2(velocity.x));
        samples.extend(HORIZONS.iter().filter_map(|&horizon| {
            Some(Sample {
                scene: &track.scene,
                class: track.class,
                speed,
                acceleration: (speed - earlier.norm()) / PERIOD,
                yaw_rate: if speed.min(earlier.norm()) > 0.5 { turn / PERIOD } else { 0.0 },
                horizon,
                truth: (travel_from_world * (position(track, now + horizon)? - here)).into(),
            })
        }));
    }
    samples
}

/// Interpolates between labels, but not across a gap in them.
fn position(track: &Track, time: f64) -> Option<Point2<f64>> {
    let next = track.points.partition_point(|point| point.0 < time - 1e-6).max(1);
    let (&(start, from), &(end, to)) = (track.points.get(next - 1)?, track.points.get(next)?);
    (end > start && end - start < PERIOD + 1e-6)
        .then(|| from + (to - from) * ((time - start) / (end - start)))
}
