use super::OrientedBox;
use core::f64::consts::{FRAC_PI_2, PI};
use nalgebra::{ComplexField, Point2, Vector2};

/// The span of some points along a direction and across it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    yaw: f32,
    /// The outward normals of the front, left, back and right sides, so that one vector
    /// operation stretches all four.
    normals_x: [f32; 4],
    normals_y: [f32; 4],
    reach: [f32; 4],
}

impl Extent {
    pub(crate) fn new(yaw: f32) -> Self {
        let (sin, cos) = ComplexField::sin_cos(yaw);
        Self {
            yaw,
            normals_x: [cos, -sin, -cos, sin],
            normals_y: [sin, cos, -sin, -cos],
            reach: [f32::MIN; 4],
        }
    }

    #[inline]
    pub(crate) fn include(&mut self, [x, y]: [f32; 2]) {
        self.reach = core::array::from_fn(|side| {
            let reach = x * self.normals_x[side] + y * self.normals_y[side];
            if reach > self.reach[side] { reach } else { self.reach[side] }
        });
    }

    /// The outward normals of the four sides.
    pub(crate) fn normals(&self) -> [Vector2<f32>; 4] {
        core::array::from_fn(|side| Vector2::new(self.normals_x[side], self.normals_y[side]))
    }

    /// The extent of both, which have the same yaw.
    pub(crate) fn union(&self, other: &Self) -> Self {
        Self {
            reach: core::array::from_fn(|side| self.reach[side].max(other.reach[side])),
            ..*self
        }
    }

    /// The least and the greatest coordinate, along and then across.
    pub(crate) fn spans(&self) -> [[f32; 2]; 2] {
        let [front, left, back, right] = self.reach;
        [[-back, front], [-right, left]]
    }

    /// The box round the points, moved by `offset`.
    pub(crate) fn to_box(self, offset: Vector2<f64>) -> OrientedBox {
        let [front, left, back, right] = self.reach.map(f64::from);
        let (along, across) = ((front - back) / 2.0, (left - right) / 2.0);
        let (sin, cos) = (f64::from(self.normals_y[0]), f64::from(self.normals_x[0]));
        let center = Point2::new(along * cos - across * sin, along * sin + across * cos) + offset;
        let (a, b) = (front + back, left + right);
        let yaw = f64::from(self.yaw) + if a < b { FRAC_PI_2 } else { 0.0 };
        let yaw = yaw - PI * ComplexField::round(yaw / PI);
        OrientedBox { center, yaw, length: a.max(b), width: a.min(b) }
    }
}
