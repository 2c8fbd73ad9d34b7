//! A rectangle whose position is uncertain, and the chance that it meets another.

use super::Kernel;
use crate::footprint::Rectangle;
use crate::math::*;

/// One part of a prediction: a rectangle with independent errors along its two sides.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    /// Its share of the object's probability.
    pub(crate) weight: f64,
    pub(crate) body: Rectangle,
    /// The kernel's scale along the length and the width, in metres.
    pub(crate) scale: Vector2<f64>,
}

/// How a mode and a rectangle lie along one of the four axes that can separate them. With the
/// error `z`, they overlap along it when `|offset + gain·z| ≤ half`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gap {
    pub(crate) offset: f64,
    pub(crate) gain: Vector2<f64>,
    pub(crate) half: f64,
}

impl Gap {
    /// The offset beyond which an overlap is negligible.
    #[inline]
    pub(crate) fn limit(&self, kernel: Kernel) -> f64 {
        self.half + kernel.reach() * (self.gain.x.abs() + self.gain.y.abs())
    }
}

impl Mode {
    /// All the ground that it is not negligibly unlikely to cover.
    #[inline]
    pub(crate) fn reach(&self, kernel: Kernel) -> Rectangle {
        self.body.grown(self.scale * kernel.reach())
    }

    /// The density of its centre, per square metre.
    pub(crate) fn density(&self, kernel: Kernel, position: Point2<f64>) -> f64 {
        let z = self.body.local(position).component_div(&self.scale);
        self.weight * kernel.density(z.x) * kernel.density(z.y) / self.scale.product()
    }

    #[inline]
    pub(crate) fn gaps(&self, other: &Rectangle) -> [Gap; 4] {
        let (body, scale) = (&self.body, self.scale);
        let (own, theirs) = (-body.local(other.center), other.local(body.center));
        let own_half = body.half + other.half_in_frame(body.axis);
        let their_half = other.half + body.half_in_frame(other.axis);
        let turn = in_frame(other.axis, body.axis);
        let gap = |offset, x, y, half| Gap { offset, gain: Vector2::new(x, y), half };
        [
            gap(own.x, scale.x, 0.0, own_half.x),
            gap(own.y, 0.0, scale.y, own_half.y),
            gap(theirs.x, turn.x * scale.x, -turn.y * scale.y, their_half.x),
            gap(theirs.y, turn.y * scale.x, turn.x * scale.y, their_half.y),
        ]
    }

    /// The weighted chance of overlapping `other`.
    ///
    /// The errors that make two rectangles overlap form an octagon: a rectangle, whose
    /// probability is a product, less four corners.
    #[inline]
    pub(crate) fn overlap(&self, kernel: Kernel, other: &Rectangle) -> f64 {
        let offset = self.body.local(other.center);
        let half = self.body.half + other.half_in_frame(self.body.axis);
        if kernel.out_of_reach(offset.abs() - half, self.scale) {
            return 0.0;
        }
        self.overlap_nearby(kernel, other, offset, half)
    }

    fn overlap_nearby(
        &self,
        kernel: Kernel,
        other: &Rectangle,
        offset: Vector2<f64>,
        half: Vector2<f64>,
    ) -> f64 {
        if self.gaps(other)[2..].iter().any(|gap| gap.offset.abs() > gap.limit(kernel)) {
            return 0.0;
        }
        let per_metre = self.scale.map(f64::recip);
        let scaled = |vector: Vector2<f64>| vector.component_mul(&per_metre);
        let (offset, half) = (scaled(offset), scaled(half));
        let along = in_frame(self.body.axis, other.axis);
        let mut sides = [along * other.half.x, left_of(along) * other.half.y];
        if along.x * along.y > 0.0 {
            sides.swap(0, 1);
        }
        let [falling, rising] = sides.map(|side| scaled(side.abs() * 2.0));

        // The kernel is symmetric, so each corner is mirrored to the top right.
        let (high, low) = (Node::new(kernel, half + offset), Node::new(kernel, half - offset));
        let mut probability =
            (high.below.x + low.below.x - 1.0) * (high.below.y + low.below.y - 1.0);
        if probability < 1e-3 {
            return 0.0;
        }
        for (x, y, legs) in
            [(high, high, falling), (low, low, falling), (high, low, rising), (low, high, rising)]
        {
            // A smaller corner holds under 0.0003, wherever it lies.
            if legs.x * legs.y > 1e-3 {
                let corner = Node::mixed(x, y);
                let inner = Node::new(kernel, corner.z - legs);
                let (top, right) = (Node::mixed(inner, corner), Node::mixed(corner, inner));
                probability -= triangle(kernel, top, right, 24);
            }
        }
        self.weight * probability.clamp(0.0, 1.0)
    }
}

/// An error, with the kernel's cumulative probability on each axis.
#[derive(Clone, Copy)]
struct Node {
    z: Vector2<f64>,
    below: Vector2<f64>,
}

impl Node {
    #[inline]
    fn new(kernel: Kernel, z: Vector2<f64>) -> Self {
        Self { z, below: Vector2::new(kernel.cdf(z.x), kernel.cdf(z.y)) }
    }

    #[inline]
    fn mixed(x: Self, y: Self) -> Self {
        Self { z: Vector2::new(x.z.x, y.z.y), below: Vector2::new(x.below.x, y.below.y) }
    }
}

/// The probability of the right triangle above the line from `top` down to `right`: a rectangle
/// and two half-size triangles, until what is left hardly matters.
fn triangle(kernel: Kernel, top: Node, right: Node, depth: u32) -> f64 {
    let enclosing = (right.below.x - top.below.x) * (top.below.y - right.below.y);
    if enclosing < 1e-3 || depth == 0 {
        return enclosing / 2.0;
    }
    let middle = Node::new(kernel, (top.z + right.z) / 2.0);
    (right.below.x - middle.below.x) * (top.below.y - middle.below.y)
        + triangle(kernel, top, middle, depth - 1)
        + triangle(kernel, middle, right, depth - 1)
}
