//! Where one car strikes another.

use crate::error::Error;
use crate::footprint::{Footprint, Rectangle};
use crate::math::*;

/// Where the struck vehicle is hit, from the least harmful to the most: Oliveira, (2.11), with the
/// codes of its Table 2.2. All but the first two are blows to the side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum ImpactLocation {
    /// End to end, with at least one rear.
    FrontToRear = 1,
    /// Head on.
    FrontToFront = 2,
    /// P₂: the rear seats.
    RearSeat = 3,
    /// P₁: the front seats.
    FrontSeat = 4,
    /// B₀: the rear compartment.
    Rear = 5,
    /// Y₁: the front compartment and the front seats.
    FrontAndFrontSeat = 6,
    /// F₀: the front compartment.
    Front = 7,
    /// Z₁: the rear compartment and the rear seats.
    RearAndRearSeat = 8,
    /// Z₀: the rear compartment and all seats.
    RearAndCabin = 9,
    /// D₀: the whole side.
    WholeSide = 10,
    /// P₀: all seats.
    Cabin = 11,
    /// Y₀: the front compartment and all seats.
    FrontAndCabin = 12,
}

impl ImpactLocation {
    /// The location for two vehicles that are just touching, or nearly so, in either order. A
    /// side is cut into four equal parts: rear compartment, rear seats, front seats and front
    /// compartment.
    ///
    /// # Errors
    /// If a value is not finite or a size is negative.
    pub fn between(a: &Footprint, b: &Footprint) -> Result<Self, Error> {
        a.validate()?;
        b.validate()?;
        Ok(Self::of(&a.rectangle(), &b.rectangle()))
    }

    /// The rank of the odds of a severe or fatal injury, from 1 to 12.
    pub fn cost(self) -> u8 {
        self as u8
    }

    pub(crate) fn of(a: &Rectangle, b: &Rectangle) -> Self {
        // They touch along the axis on which they overlap least.
        let gap = |normal: Vector2<f64>| {
            (b.center - a.center).dot(&normal).abs()
                - a.half_in_frame(normal).x
                - b.half_in_frame(normal).x
        };
        let normal = [left_of(a.axis), b.axis, left_of(b.axis)]
            .into_iter()
            .fold(a.axis, |best, normal| if gap(normal) > gap(best) { normal } else { best });
        let a_to_b = normal * 1.0_f64.copysign((b.center - a.center).dot(&normal));
        let (a_facing, b_facing) = (a.axis.dot(&a_to_b), -b.axis.dot(&a_to_b));

        let end_on = |facing: f64| facing.abs() > core::f64::consts::FRAC_1_SQRT_2;
        match (end_on(a_facing), end_on(b_facing)) {
            (true, true) if a_facing > 0.0 && b_facing > 0.0 => Self::FrontToFront,
            (true, true) => Self::FrontToRear,
            (true, false) => Self::on_side(b, a, a_facing),
            (false, true) => Self::on_side(a, b, b_facing),
            (false, false) => Self::on_side(b, a, a_facing).max(Self::on_side(a, b, b_facing)),
        }
    }

    /// `facing` is the cosine between the striker's heading and the way to the struck vehicle.
    fn on_side(struck: &Rectangle, striker: &Rectangle, facing: f64) -> Self {
        // Within about 15° of a sideswipe the whole body strikes; otherwise one end does.
        let face = if facing.abs() < 0.26 {
            *striker
        } else {
            let center = striker.center + striker.axis * striker.half.x.copysign(facing);
            Rectangle { center, axis: striker.axis, half: Vector2::new(0.0, striker.half.y) }
        };
        let (middle, half) = (struck.local(face.center).x, face.half_in_frame(struck.axis).x);
        // A quarter that is barely touched does not count.
        let half = (half - 0.05 * struck.half.x).max(0.0);
        let quarter = |at: f64| (2.0 + 2.0 * at / struck.half.x.max(1e-9)).clamp(0.0, 3.0) as u8;
        match (quarter(middle - half), quarter(middle + half)) {
            (0, 0) => Self::Rear,
            (0, 1) => Self::RearAndRearSeat,
            (0, 2) => Self::RearAndCabin,
            (1, 1) => Self::RearSeat,
            (1, 2) => Self::Cabin,
            (1, 3) => Self::FrontAndCabin,
            (2, 2) => Self::FrontSeat,
            (2, 3) => Self::FrontAndFrontSeat,
            (3, 3) => Self::Front,
            _ => Self::WholeSide,
        }
    }
}
