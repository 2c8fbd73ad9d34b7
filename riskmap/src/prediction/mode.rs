//! A rectangle whose position is uncertain, and the chance that it meets another.

use super::Kernel;
use super::variance::Variance;
use crate::footprint::Rectangle;
use crate::math::*;

/// One part of a prediction: a rectangle with an uncertain position. Two independent errors `z`
/// move it by `scale.x·z.x` along its length and by `shear·z.x + scale.y·z.y` along its width.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    /// Its share of the object's probability.
    pub(crate) weight: f64,
    pub(crate) body: Rectangle,
    /// In metres.
    pub(crate) scale: Vector2<f64>,
    /// In metres; 0 if the errors along the two sides are uncorrelated.
    pub(crate) shear: f64,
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
    /// The scales and the shear are the Cholesky factor of `variance`, in the frame of `body`.
    #[inline]
    pub(super) fn new(kernel: Kernel, weight: f64, body: Rectangle, variance: Variance) -> Self {
        let Variance { xx, yy, xy } = variance;
        let along = kernel.scale(xx);
        // A correlation under 0.001 moves no probability by as much as that.
        if xy * xy <= 1e-6 * xx * yy {
            return Self { weight, body, scale: Vector2::new(along, kernel.scale(yy)), shear: 0.0 };
        }
        let most = (xx * yy).sqrt();
        let xy = xy.clamp(-most, most);
        let slope = xy * (kernel.scale(1.0) / along).powi(2);
        let scale = Vector2::new(along, kernel.scale(yy - slope * xy));
        Self { weight, body, scale, shear: slope * along }
    }

    /// All the ground that it is not negligibly unlikely to cover.
    #[inline]
    pub(crate) fn reach(&self, kernel: Kernel) -> Rectangle {
        self.body.grown((self.scale + Vector2::new(0.0, self.shear.abs())) * kernel.reach())
    }

    /// The errors that move it by `shift`, which is in its own frame.
    #[inline]
    fn errors_of(&self, shift: Vector2<f64>) -> Vector2<f64> {
        let along = shift.x / self.scale.x;
        Vector2::new(along, (shift.y - self.shear * along) / self.scale.y)
    }

    /// The density of its centre, per square metre.
    pub(crate) fn density(&self, kernel: Kernel, position: Point2<f64>) -> f64 {
        let z = self.errors_of(self.body.local(position));
        self.weight * kernel.density(z.x) * kernel.density(z.y) / self.scale.product()
    }

    #[inline]
    pub(crate) fn gaps(&self, other: &Rectangle) -> [Gap; 4] {
        let (body, scale, shear) = (&self.body, self.scale, self.shear);
        let (own, theirs) = (-body.local(other.center), other.local(body.center));
        let own_half = body.half + other.half_in_frame(body.axis);
        let their_half = other.half + body.half_in_frame(other.axis);
        let turn = in_frame(other.axis, body.axis);
        let gap = |offset, x, y, half| Gap { offset, gain: Vector2::new(x, y), half };
        [
            gap(own.x, scale.x, 0.0, own_half.x),
            gap(own.y, shear, scale.y, own_half.y),
            gap(theirs.x, turn.x * scale.x - turn.y * shear, -turn.y * scale.y, their_half.x),
            gap(theirs.y, turn.y * scale.x + turn.x * shear, turn.x * scale.y, their_half.y),
        ]
    }

    /// The weighted chance of overlapping `other`.
    #[inline]
    pub(crate) fn overlap(&self, kernel: Kernel, other: &Rectangle) -> f64 {
        let offset = self.body.local(other.center);
        let half = self.body.half + other.half_in_frame(self.body.axis);
        if kernel.out_of_reach(offset.abs() - half, self.scale, self.shear) {
            return 0.0;
        }
        self.overlap_nearby(kernel, other, offset, half)
    }

    /// The shifts that make two rectangles overlap form an octagon about `offset`, within `±half`.
    /// Its probability is what lies under its upper sides, less what lies under its lower ones.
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
        let along = in_frame(self.body.axis, other.axis);
        let mut sides = [along * other.half.x, left_of(along) * other.half.y];
        if along.x * along.y > 0.0 {
            sides.swap(0, 1);
        }
        let [falling, rising] = sides.map(|side| side.abs() * 2.0);
        let upper_corners = [
            Vector2::new(-half.x, half.y - rising.y),
            Vector2::new(rising.x - half.x, half.y),
            Vector2::new(half.x - falling.x, half.y),
            Vector2::new(half.x, half.y - falling.y),
        ];
        let centre = self.errors_of(offset);
        let corners = upper_corners.map(|corner| self.errors_of(corner));
        // The lower sides mirror the upper ones, and so run from right to left.
        let under_sides = |sign: f64| -> f64 {
            let nodes = corners.map(|corner| Node::new(kernel, centre + corner * sign));
            nodes.windows(2).map(|side| under_line(kernel, side[0], side[1], 32)).sum()
        };
        self.weight * (under_sides(1.0) + under_sides(-1.0)).clamp(0.0, 1.0)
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
}

/// The probability under the line between two errors; negative if it runs from right to left.
/// The line is halved until the rectangle around it hardly matters.
fn under_line(kernel: Kernel, from: Node, to: Node, depth: u32) -> f64 {
    let span = to.below - from.below;
    if (span.x * span.y).abs() < 1e-3 || depth == 0 {
        return span.x * (from.below.y + to.below.y) / 2.0;
    }
    let middle = Node::new(kernel, (from.z + to.z) / 2.0);
    under_line(kernel, from, middle, depth - 1) + under_line(kernel, middle, to, depth - 1)
}
