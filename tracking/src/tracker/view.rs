//! Tells motion from a change in how much of an object is seen.
//!
//! A track's filter follows the centre of the part last seen. When the next view is longer or
//! shorter, that centre jumps without the object moving. The jump is worked out per axis, from
//! the edges, and applied to the position alone, so it never becomes velocity.

use nalgebra::{Matrix2, Vector2};

use super::{Detection, Edges, rectangle::Rectangle};

/// Up to this size in metres an object has no stable edges (legs swing), so its centre is used.
pub(super) const COMPACT_SIZE: f64 = 1.0;
/// How far a fragment may stick out of the box that it is part of, m.
pub(super) const FRAGMENT_MARGIN: f64 = 0.3;
/// Views whose [`Comparison::size_mismatch`] is below this show the same part of an object.
const MAX_ALIKE_MISMATCH: f64 = 0.6;
/// How far the part seen of a compact object is from its centre, m: it may be one leg.
const LIMB_STD: f64 = 0.15;
/// A whole box whose size changes by more than this share was cut or merged after all.
const SIZE_TOLERANCE: f64 = 0.3;

/// A detection's footprint, and which of its edges are real.
#[derive(Clone, Copy, Debug)]
pub(super) struct View {
    pub(super) footprint: Rectangle,
    /// For each axis: the low edge, then the high edge.
    pub(super) real: [[bool; 2]; 2],
}

impl View {
    pub(super) fn of(detection: &Detection) -> Self {
        let Edges { front, back, left, right } = detection.edges;
        Self { footprint: detection.footprint(), real: [[back, front], [right, left]] }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.real == [[true; 2]; 2]
    }

    fn has_real_edge(&self) -> bool {
        self.real != [[false; 2]; 2]
    }

    /// Whether it is a partial view of something the size of a person.
    pub(super) fn is_compact(&self) -> bool {
        !self.is_whole() && self.footprint.size.max() <= COMPACT_SIZE
    }

    /// Two legs as one view, along the line between them. Its far side is not seen.
    pub(super) fn paired_with(&self, other: &Self) -> Self {
        let between = (other.footprint.center - self.footprint.center).try_normalize(1e-6);
        let axis = between.unwrap_or(self.footprint.axis);
        let first = Rectangle { axis, size: self.footprint.size_along(axis), ..self.footprint };
        let real = self.has_real_edge() || other.has_real_edge();
        Self { footprint: first.joined(&other.footprint), real: [[real; 2], [false; 2]] }
    }

    /// Whether it is unlikely to be mistaken for a scrap of something else.
    pub(super) fn is_distinctive(&self) -> bool {
        self.is_whole() || self.footprint.size.min() > COMPACT_SIZE
    }

    /// Whether it lies inside `whole`. A detector's box is an object of its own wherever it is.
    pub(super) fn is_fragment_of(&self, whole: &Rectangle) -> bool {
        !self.is_whole()
            && (whole.joined(&self.footprint).size - whole.size).max() <= FRAGMENT_MARGIN
    }

    fn quarter_turned(self) -> Self {
        let [[back, front], sides] = self.real;
        Self { footprint: self.footprint.quarter_turned(), real: [sides, [front, back]] }
    }
}

/// What a new view says about a track. Vectors are in the axes of `view`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Comparison {
    /// The new view, turned to share the track's axes as nearly as it can.
    pub(super) view: View,
    /// The quarter turns that took.
    pub(super) quarter_turns: usize,
    /// The new size less the old one.
    pub(super) growth: Vector2<f64>,
    pub(super) axes: [AxisReading; 2],
    /// The detection's covariance, less the even part of it that `axes` hold.
    pub(super) uneven_noise: Matrix2<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct AxisReading {
    /// The part of the offset that comes from seeing more or less.
    pub(super) jump: f64,
    /// The noise in the rest of the offset, m.
    pub(super) std: f64,
    pub(super) basis: Basis,
}

/// What a position along one axis was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Basis {
    /// Both edges: the change in size is noise.
    Center,
    /// One edge: the change in size is a change of view.
    Edge,
    /// No real edge: the view may be sliding along a wall.
    Nothing,
}

impl Comparison {
    /// Compares a view with the last one, moved to where the track is predicted to be.
    pub(super) fn new(predicted: &View, view: &View, position_std: f64) -> Self {
        let old = &predicted.footprint;
        let quarter_turns = view.footprint.quarter_turns_to(old.axis);
        let view = (0..quarter_turns).fold(*view, |view, _| view.quarter_turned());
        let new = &view.footprint;
        let (offset, growth) = (new.local(new.center - old.center), new.size - old.size);
        let compact = new.size.max().max(old.size.max()) <= COMPACT_SIZE;
        let whole = view.is_whole() && predicted.is_whole();
        let twist = old.axis.perp(&new.axis).abs();

        let axes = [0, 1].map(|axis| {
            let (offset, growth) = (offset[axis], growth[axis]);
            let [low, high] = [0, 1].map(|end| view.real[axis][end] && predicted.real[axis][end]);
            let either_real =
                view.real[axis].contains(&true) && predicted.real[axis].contains(&true);
            let steady = growth.abs() <= SIZE_TOLERANCE * old.size[axis];
            // Whichever edge agrees better with the prediction is taken to have stayed put.
            let least_motion = offset.clamp(-growth.abs() / 2.0, growth.abs() / 2.0);
            let (basis, jump, doubt) = match (low, high) {
                _ if whole && steady => (Basis::Center, 0.0, 0.0),
                _ if compact && (view.has_real_edge() || predicted.has_real_edge()) => {
                    (Basis::Edge, 0.0, if whole { growth.abs() / 3.0 } else { LIMB_STD })
                }
                // Flags flicker; two real edges that bound the same size are the same edges.
                (false, false) if steady && either_real => {
                    (Basis::Edge, least_motion, growth.abs() / 2.0 + position_std)
                }
                (false, false) => (Basis::Nothing, least_motion, 0.3 + new.size[axis] / 4.0),

                (true, false) => (Basis::Edge, growth / 2.0, growth.abs() / 10.0),
                (false, true) => (Basis::Edge, -growth / 2.0, growth.abs() / 10.0),
                _ => (Basis::Edge, least_motion, growth.abs() / 10.0),
            };
            // A box fitted at another angle has its edges in other places.
            let refit = if whole || compact {
                0.0
            } else {
                twist * new.size[1 - axis].max(old.size[1 - axis]) / 2.0
            };
            AxisReading { jump, std: Vector2::new(position_std, doubt + refit).norm(), basis }
        });
        Self { view, quarter_turns, growth, axes, uneven_noise: Matrix2::zeros() }
    }

    /// Puts all of `offset`, the new centre less the predicted one, down to the change of view.
    pub(super) fn disregard(&mut self, offset: Vector2<f64>) {
        let offset = self.view.footprint.local(offset);
        self.axes.iter_mut().zip(&offset).for_each(|(axis, &offset)| axis.jump = offset);
    }

    /// The jump of the centre, in the world.
    pub(super) fn jump(&self) -> Vector2<f64> {
        self.view.footprint.world(Vector2::from(self.axes.map(|axis| axis.jump)))
    }

    /// The covariance of the position read, in the world.
    pub(super) fn noise(&self) -> Matrix2<f64> {
        let footprint = &self.view.footprint;
        let along = footprint.world(Vector2::x() * self.axes[0].std);
        let across = footprint.world(Vector2::y() * self.axes[1].std);
        along * along.transpose() + across * across.transpose() + self.uneven_noise
    }

    /// Whether both views show about the same part of an object.
    pub(super) fn is_alike(&self) -> bool {
        self.size_mismatch() < MAX_ALIKE_MISMATCH
    }

    /// Whether the step between the views measures motion in `direction`.
    pub(super) fn measures(&self, direction: Vector2<f64>) -> bool {
        self.axes[self.view.footprint.quarter_turns_to(direction) % 2].basis != Basis::Nothing
    }

    /// How unlike the two sizes are: 0 when equal, and below 2.
    pub(super) fn size_mismatch(&self) -> f64 {
        let new = self.view.footprint.size;
        let larger = new.sup(&(new - self.growth));
        self.growth.abs().component_div(&larger.add_scalar(COMPACT_SIZE / 2.0)).sum()
    }
}
