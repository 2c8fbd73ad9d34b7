//! Oriented boxes.

mod extent;
mod l_shape;

pub(crate) use extent::Extent;
pub(crate) use l_shape::best_yaw;

use crate::simd;
use nalgebra::{ComplexField, Point2, Point3, Vector2};

/// A rectangle seen from above.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrientedBox {
    /// Its middle, m.
    pub center: Point2<f64>,
    /// Direction of the longer side, from -π/2 to π/2. A box cannot tell its front from its back.
    pub yaw: f64,
    /// The longer side, m.
    pub length: f64,
    /// The shorter side, m. Zero for points in a line.
    pub width: f64,
}

impl OrientedBox {
    /// The box round `points` whose sides lie closest to them. `None` if no point is finite.
    ///
    /// A LiDAR sees at most two sides of a car, an L. The smallest box and the principal axes both
    /// tend to follow the diagonal of an L. This fit instead searches for the yaw that maximises
    /// `Σ 1 / (dᵢ + 0.05 m)`, where `dᵢ` is a point's distance from the nearest side, to 0.35°.
    /// It is a smooth form of the closeness criterion of Zhang, Xu, Dong and Dolan, *Efficient
    /// L-Shape Fitting for Vehicle Detection Using Laser Scanners* (2017). z is ignored.
    ///
    /// ```
    /// use clearway_perception::OrientedBox;
    /// use clearway_perception::nalgebra::Point3;
    ///
    /// let side = (0..=40).map(|i| Point3::new(10.0 + 0.1 * i as f32, 3.0, 0.0));
    /// let rear = (0..=18).map(|i| Point3::new(10.0, 3.0 + 0.1 * i as f32, 0.0));
    /// let car = OrientedBox::fit(&side.chain(rear).collect::<Vec<_>>()).unwrap();
    /// assert!(car.yaw.abs() < 0.01);
    /// assert!((car.length - 4.0).abs() < 0.05 && (car.width - 1.8).abs() < 0.05);
    /// ```
    pub fn fit(points: &[Point3<f32>]) -> Option<Self> {
        let finite = points.iter().map(|p| [p.x, p.y]).filter(|p| p.iter().all(|v| v.is_finite()));
        let origin = finite.clone().next()?;
        let count = finite.clone().count();
        let mut extent = Extent::new(best_yaw(finite.clone(), count, simd::level(true)));
        finite.for_each(|[x, y]| extent.include([x - origin[0], y - origin[1]]));
        let fitted = extent.to_box(Vector2::from(origin).cast());
        (fitted.length.is_finite() && fitted.width.is_finite()).then_some(fitted)
    }

    /// The corners, counter-clockwise from the front left one; the front is the end `yaw` points to.
    pub fn corners(&self) -> [Point2<f64>; 4] {
        let [along, across] = self.axes();
        let (along, across) = (along * self.length / 2.0, across * self.width / 2.0);
        [along + across, across - along, -along - across, along - across].map(|to| self.center + to)
    }

    /// Unit vectors to the front and to the left.
    pub(crate) fn axes(&self) -> [Vector2<f64>; 2] {
        let (sin, cos) = ComplexField::sin_cos(self.yaw);
        [Vector2::new(cos, sin), Vector2::new(-sin, cos)]
    }
}
