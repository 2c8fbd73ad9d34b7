//! Readings of scanners that sweep one plane.

use nalgebra::{Point3, Vector3};
use num_traits::Float;

use crate::{Return, Scan};

/// What one beam found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// An echo from this many metres away.
    Echo(f32),
    NoEcho,
    Invalid,
}

impl Scan {
    /// Adds a beam at `angle` radians anticlockwise from x.
    pub(crate) fn push_beam(
        &mut self,
        angle: f64,
        reading: Reading,
        time_offset: Option<f32>,
        intensity: Option<f32>,
    ) {
        let (sin, cos) = Float::sin_cos(angle);
        let direction = Vector3::new(cos as f32, sin as f32, 0.0);
        match reading {
            Reading::Echo(range) if range > 0.0 => {
                self.push(Return {
                    point: Point3::from(direction * range),
                    time_offset,
                    ring: None,
                    intensity,
                });
            }
            Reading::NoEcho => self.push_no_echo(direction),
            Reading::Echo(_) | Reading::Invalid => self.push_invalid(),
        }
    }
}
