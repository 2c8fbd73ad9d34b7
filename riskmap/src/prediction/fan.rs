//! Oliveira's radial × angular prediction, as a fan of modes with one for each bearing.

use core::f64::consts::PI;

use super::variance::Variance;
use super::{Forecast, Kernel, Mode, PredictionConfig};
use crate::footprint::Rectangle;
use crate::math::*;

const SECTORS: usize = 24;

/// A sector is blurred sideways by this many of its widths, at which neighbours add up evenly.
const SECTOR_BLUR: f64 = 1.25;

/// The distribution of a position about the start, in distance and bearing.
struct Fan {
    weight: f64,
    /// The square of the radial parabola's half-width.
    radial_support: f64,
    max_bearing: f64,
    /// The cumulative probability of a bearing, given as a share of `max_bearing`.
    bearing_cdf: fn(f64) -> f64,
}

impl Forecast {
    pub(super) fn fan_modes(
        &self,
        config: &PredictionConfig,
        time: f64,
        visit: &mut dyn FnMut(Mode),
    ) {
        let (speed, acceleration) = (self.motion.speed, self.motion.acceleration.abs());
        let from_speed = speed * time * (speed - 1.0).max(speed / 2.0) / (speed + 1.0);
        let from_acceleration =
            0.5 * acceleration * time * time * (acceleration - 1.0).abs() / (acceleration + 1.0);
        let vehicle = Fan {
            weight: 1.0 - self.walking,
            radial_support: (from_speed + from_acceleration) / config.radial_divisor,
            max_bearing: config.max_bearing_error,
            bearing_cdf: |share| Kernel::Parabolic.cdf(share),
        };
        let pedestrian = Fan {
            weight: self.walking,
            radial_support: config.max_walking_speed * time,
            max_bearing: PI,
            bearing_cdf: walking_bearing_cdf,
        };
        for fan in [vehicle, pedestrian].iter().filter(|fan| fan.weight > 0.0) {
            self.spread_over(fan, time, visit);
        }
    }

    fn spread_over(&self, fan: &Fan, time: f64, visit: &mut dyn FnMut(Mode)) {
        let (start, expected) = (self.motion.start.center, self.motion.at(time));
        let shift = expected.center - start;
        let distance = shift.norm();
        let max_bearing = fan.max_bearing * self.under_way;
        let radial = fan.radial_support.sqrt().min(distance) * self.under_way;
        let sideways = SECTOR_BLUR * distance * 2.0 * max_bearing / SECTORS as f64;
        // A parabola of half-width h has variance h²/5.
        let (along, across) = (radial * radial / 5.0, sideways * sideways / 5.0);
        let alignment = in_frame(expected.axis, shift).x.powi(2) / (distance * distance + 1e-12);
        let of_track = self.track_variance(time);
        let of_sector =
            Variance::independent(lerp(across, along, alignment), lerp(along, across, alignment));

        let edge = |sector: f64| 2.0 * sector / SECTORS as f64 - 1.0;
        for sector in (0..SECTORS).map(|sector| sector as f64) {
            let share = (fan.bearing_cdf)(edge(sector + 1.0)) - (fan.bearing_cdf)(edge(sector));
            let bearing = max_bearing * edge(sector + 0.5);
            // The body needs some room to turn, so that at first it is exactly as measured.
            let turn = bearing * (distance / (2.0 * expected.half.max() + 1e-9)).min(1.0);
            let body = Rectangle {
                center: start + rotate(shift, bearing),
                axis: rotate(expected.axis, turn),
                half: expected.half,
            };
            let variance = of_track.in_frame(body.axis) + of_sector;
            visit(Mode::new(
                Kernel::Parabolic,
                self.existence * fan.weight * share,
                body,
                variance,
            ));
        }
    }
}

/// The integral of `1 − |sin(θ/2)|` from −π to `share`·π, over its total of 2π − 4.
fn walking_bearing_cdf(share: f64) -> f64 {
    let angle = share.abs() * PI;
    0.5 + ((angle + 2.0 * (angle / 2.0).cos() - 2.0) / (2.0 * PI - 4.0)).copysign(share)
}
