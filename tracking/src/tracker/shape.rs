//! A track's box: the part last seen, and the parts remembered beyond it.

use nalgebra::{Point2, Vector2};

use super::{
    rectangle::Rectangle,
    view::{Basis, Comparison, View},
};

/// The share of a whole box's change of yaw that is believed at once.
const YAW_GAIN: f64 = 0.6;
/// The sine of the largest turn between views across which hidden parts are remembered.
const MAX_TWIST: f64 = 0.3;

#[derive(Clone, Debug)]
pub(super) struct Shape {
    seen: View,
    /// How far the object reaches past each edge of `seen`, laid out as [`View::real`].
    hidden: [[f64; 2]; 2],
    /// The size that views have shown for some time. It caps `hidden`, so that one merged
    /// cluster does not leave a large box behind.
    lasting_size: Vector2<f64>,
    /// Votes on how many quarter turns from `seen` the object's front is.
    facing: [f64; 4],
}

impl Shape {
    pub(super) fn new(seen: View) -> Self {
        Self {
            seen,
            hidden: [[0.0; 2]; 2],
            lasting_size: seen.footprint.size,
            facing: [1.0, 0.0, 0.0, 0.0],
        }
    }

    /// The part last seen, centred on `center`.
    pub(super) fn seen_at(&self, center: Point2<f64>) -> View {
        View { footprint: Rectangle { center, ..self.seen.footprint }, ..self.seen }
    }

    /// The whole box, when the part last seen is centred on `center`.
    pub(super) fn footprint_at(&self, center: Point2<f64>) -> Rectangle {
        let seen = &self.seen.footprint;
        let shift = Vector2::from(self.hidden.map(|[low, high]| (high - low) / 2.0));
        let size = seen.size + Vector2::from(self.hidden.map(|[low, high]| low + high));
        Rectangle { center: center + seen.world(shift), size, axis: seen.axis }
    }

    /// The whole box with its axis to the object's front. `travel` is its velocity, if it moves.
    pub(super) fn facing_forward(
        &self,
        center: Point2<f64>,
        travel: Option<Vector2<f64>>,
    ) -> Rectangle {
        let footprint = self.footprint_at(center);
        let turns = match travel {
            Some(velocity) if !self.seen.is_whole() => footprint.quarter_turns_to(velocity),
            _ => nalgebra::Vector4::from(self.facing).imax(),
        };
        (0..turns).fold(footprint, |footprint, _| footprint.quarter_turned())
    }

    /// Takes in a new view; `gain` is its weight in running means.
    pub(super) fn update(&mut self, comparison: &Comparison, gain: f64) {
        let (old, mut new) = (self.seen.footprint, comparison.view);
        if old.axis.perp(&new.footprint.axis).abs() > MAX_TWIST && !new.is_whole() {
            self.hidden = [[0.0; 2]; 2];
            self.lasting_size = new.footprint.size;
        } else {
            for axis in 0..2 {
                self.remember(comparison, axis, gain);
            }
        }
        for axis in (0..2).filter(|&axis| comparison.axes[axis].basis == Basis::Center) {
            new.footprint.size[axis] = old.size[axis] + gain * comparison.growth[axis];
        }
        if new.is_whole() {
            new.footprint.axis = old.axis.lerp(&new.footprint.axis, YAW_GAIN.max(gain)).normalize();
        }
        self.seen = new;
        self.facing.iter_mut().for_each(|votes| *votes *= 1.0 - gain);
        self.facing[(4 - comparison.quarter_turns) % 4] += gain;
    }

    fn remember(&mut self, comparison: &Comparison, axis: usize, gain: f64) {
        let (reading, growth) = (comparison.axes[axis], comparison.growth[axis]);
        let size = comparison.view.footprint.size[axis];
        let (hidden, lasting) = (&mut self.hidden[axis], &mut self.lasting_size[axis]);
        let whole = comparison.view.is_whole();
        let partial = comparison.view.real[axis] != [true; 2];
        // Seeing less of a partly hidden object is weak evidence that it is smaller.
        *lasting += (size - *lasting) * if size < *lasting && partial { gain / 8.0 } else { gain };

        if reading.basis != Basis::Center {
            hidden[0] = (hidden[0] - growth / 2.0 + reading.jump).max(0.0);
            hidden[1] = (hidden[1] - growth / 2.0 - reading.jump).max(0.0);
        }
        for (margin, real) in hidden.iter_mut().zip(comparison.view.real[axis]) {
            if real && !whole {
                *margin = 0.0;
            }
        }
        let (total, room) = (hidden[0] + hidden[1], (*lasting - size).max(0.0));
        if total > room {
            *hidden = hidden.map(|margin| margin * room / total);
        }
    }
}
