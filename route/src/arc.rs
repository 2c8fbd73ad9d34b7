//! One piece of motion.

use crate::prelude::*;

/// How a vehicle moves. It must stop to change between `Forward` and `Reverse`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Gear {
    /// Nose first.
    Forward,
    /// Tail first.
    Reverse,
    /// On the spot.
    Turn,
}

/// A motion of the middle of the rear axle at one curvature.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Arc {
    /// Metres: negative backwards, and 0 on the spot.
    pub length: f64,
    /// The change of heading, in radians to the left.
    pub turn: f64,
}

impl Arc {
    pub(crate) const fn new(length: f64, turn: f64) -> Self {
        Self { length, turn }
    }

    /// The pose at its end, in the frame of the pose at its start.
    pub fn start_from_end(&self) -> Isometry2<f64> {
        let half = UnitComplex::new(0.5 * self.turn);
        let chord = if self.turn.abs() < 1e-9 {
            self.length
        } else {
            2.0 * half.im * self.length / self.turn
        };
        Isometry2::from_parts(Vector2::new(chord * half.re, chord * half.im).into(), half * half)
    }

    /// The gear that drives it.
    pub fn gear(&self) -> Gear {
        if self.length > 0.0 {
            Gear::Forward
        } else if self.length < 0.0 {
            Gear::Reverse
        } else {
            Gear::Turn
        }
    }

    /// Whether it is no more than rounding error.
    pub(crate) fn is_empty(&self) -> bool {
        self.length.abs() + self.turn.abs() < 1e-7
    }
}

/// An arc cut into equal parts, at whose ends the footprint is checked.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stride {
    pub part: Arc,
    pub start_from_end: Isometry2<f64>,
    pub parts: usize,
}

impl Stride {
    /// No point within `reach` of the axle moves more than `spacing` in one part.
    pub(crate) fn new(arc: Arc, reach: f64, spacing: f64) -> Self {
        let parts = ((arc.length.abs() + reach * arc.turn.abs()) / spacing).ceil().max(1.0);
        let part = Arc::new(arc.length / parts, arc.turn / parts);
        Self { part, start_from_end: part.start_from_end(), parts: parts as usize }
    }
}
