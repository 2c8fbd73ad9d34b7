//! An estimate of the time still needed to reach a waypoint.

use core::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::Point3;

use crate::automaton::{Junction, MovementAutomaton};
use crate::math::Float;

/// What the automaton's movements amount to.
#[derive(Clone, Debug)]
pub(super) struct Agility {
    pub speed: f64,
    turn_radius: f64,
    /// The path length needed for each metre of height; 0 if the vehicle cannot climb.
    length_per_height: f64,
}

impl Agility {
    pub(super) fn new(automaton: &MovementAutomaton) -> Self {
        let step = automaton.longest_step();
        let turn = automaton.paths().map(|path| path.end_yaw.abs()).fold(0.0, f64::max);
        let climb = automaton.paths().map(|path| path.end().z.abs()).fold(0.0, f64::max);
        Self {
            speed: step / automaton.duration,
            turn_radius: if turn > 1e-9 { step / turn } else { 0.0 },
            length_per_height: if climb > 1e-9 * step { step / climb } else { 0.0 },
        }
    }

    /// Seconds from a junction at this pitch to the goal, if nothing is in the way.
    pub(super) fn time_to_go(&self, from: &Junction, pitch: f64, goal: &Point3<f64>) -> f64 {
        let offset = goal - from.position;
        let level = from.yaw.inverse_transform_vector(&offset.xy());
        let ground = self.turn_then_straight(level.x, level.y.abs());
        let length = Float::sqrt(ground * ground + offset.z * offset.z);
        // The detour of pitching round to the slope, for a turn as tight as the level one.
        let swing = (Float::atan2(offset.z, ground) + pitch).abs();
        let detour = self.turn_radius * swing * swing * swing / 6.0;
        (length.max(offset.z.abs() * self.length_per_height) + detour) / self.speed
    }

    /// The length of a tightest turn and then a straight line to a point `ahead` and `aside`.
    fn turn_then_straight(&self, ahead: f64, aside: f64) -> f64 {
        let radius = self.turn_radius;
        // A point inside the turning circle is reached by turning away from it.
        let inside = ahead * ahead + (aside - radius) * (aside - radius) < radius * radius;
        let beyond_center = if inside { -aside } else { aside } - radius;
        let squared = ahead * ahead + beyond_center * beyond_center - radius * radius;
        let straight = Float::sqrt(squared.max(0.0));
        let turn = Float::atan2(beyond_center, ahead) + FRAC_PI_2 - Float::atan2(straight, radius);
        straight + radius * if turn < -1e-6 { turn + TAU } else { turn }
    }
}
