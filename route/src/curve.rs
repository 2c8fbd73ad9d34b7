//! The shortest ways between two poses in the open, for a bounded curvature.

use core::f64::consts::{FRAC_PI_2, TAU};

use crate::arc::Arc;
use crate::error::{self, Error};
use crate::prelude::*;

/// Up to five arcs that join two poses.
///
/// ```
/// use clearway_route::{Curve, nalgebra::Isometry2};
///
/// let (here, behind) = (Isometry2::identity(), Isometry2::translation(-3.0, 0.0));
/// assert!((Curve::reeds_shepp(&here, &behind, 1.0)?.length() - 3.0).abs() < 1e-9);
/// // Forwards only, it takes two half turns as well.
/// let forwards = Curve::dubins(&here, &behind, 1.0)?.length();
/// assert!((forwards - 3.0 - std::f64::consts::TAU).abs() < 1e-9);
/// # Ok::<(), clearway_route::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Curve {
    arcs: [Arc; 5],
    count: usize,
}

impl Curve {
    /// The shortest way for a car that turns no tighter than `radius` and may reverse (Reeds and
    /// Shepp, *Optimal paths for a car that goes both forwards and backwards*, 1990).
    ///
    /// # Errors
    /// If a pose is not finite, or `radius` is not from 0.001 to 1000 m.
    pub fn reeds_shepp(
        from: &Isometry2<f64>,
        to: &Isometry2<f64>,
        radius: f64,
    ) -> Result<Self, Error> {
        Self::shortest(from, to, radius, true)
    }

    /// The shortest way for a car that only goes forwards (Dubins, 1957).
    ///
    /// # Errors
    /// As [`reeds_shepp`](Self::reeds_shepp).
    pub fn dubins(from: &Isometry2<f64>, to: &Isometry2<f64>, radius: f64) -> Result<Self, Error> {
        Self::shortest(from, to, radius, false)
    }

    /// Its pieces, in order.
    pub fn arcs(&self) -> &[Arc] {
        &self.arcs[..self.count]
    }

    /// Metres driven, forwards and backwards alike.
    pub fn length(&self) -> f64 {
        self.arcs().iter().map(|arc| arc.length.abs()).sum()
    }

    /// At most five arcs, of which the empty ones are left out.
    pub(crate) fn of(arcs: impl IntoIterator<Item = Arc>) -> Self {
        let mut curve = Self::default();
        for arc in arcs.into_iter().filter(|arc| !arc.is_empty()) {
            curve.arcs[curve.count] = arc;
            curve.count += 1;
        }
        curve
    }

    fn shortest(
        from: &Isometry2<f64>,
        to: &Isometry2<f64>,
        radius: f64,
        reverses: bool,
    ) -> Result<Self, Error> {
        error::pose("from", from)?;
        error::pose("to", to)?;
        error::size("radius", radius)?;
        Ok(Self::cheapest(&from.inv_mul(to), radius, reverses, Self::length))
    }

    /// Of all curves of the shapes that can be shortest, the one with the least `price`.
    ///
    /// Each starts and ends on a circle of full lock. The distance between the centres of those
    /// two fixes the pieces in the middle, and its direction then fixes the first and the last.
    pub(crate) fn cheapest(
        start_from_end: &Isometry2<f64>,
        radius: f64,
        reverses: bool,
        price: impl Fn(&Self) -> f64,
    ) -> Self {
        let mut end = *start_from_end;
        end.translation.vector /= radius;
        let heading = end.rotation.angle();
        let (directions, shapes) = if reverses { (&[1.0, -1.0][..], 6) } else { (&[1.0][..], 2) };
        // A turn may be given any number of whole circles, and a straight piece may not.
        let piece = |side: f64, length: f64| match (side == 0.0, reverses) {
            (true, _) => Arc::new(length, 0.0),
            (false, true) => on_circle(side, length - TAU * (length / TAU).round()),
            (false, false) => on_circle(side, length - TAU * (length / TAU + 1e-10).floor()),
        };
        let mut best = (f64::INFINITY, Self::default());
        for (first, last) in [(1.0, 1.0), (1.0, -1.0), (-1.0, 1.0), (-1.0, -1.0)] {
            let between =
                |end: &Isometry2<f64>| end * Point2::new(0.0, last) - Point2::new(0.0, first);
            let wanted = between(&end);
            for middle in middles(wanted.norm(), first == last).iter().take(shapes) {
                if middle.iter().any(|(_, length)| length.is_nan()) {
                    continue;
                }
                for direction in directions {
                    let middle =
                        middle.map(|(side, length)| piece(first * side, direction * length));
                    let moved = (middle.iter().filter(|arc| !arc.is_empty()))
                        .fold(Isometry2::identity(), |pose, arc| pose * arc.start_from_end());
                    let got = between(&moved);
                    let lead = got.perp(&wanted).atan2(got.dot(&wanted));
                    let rest = heading - lead - middle.iter().map(|arc| arc.turn).sum::<f64>();
                    let [a, b, c] = middle;
                    let arcs = [piece(first, first * lead), a, b, c, piece(last, last * rest)];
                    let curve = Self::of(arcs.map(|arc| Arc::new(radius * arc.length, arc.turn)));
                    let price = price(&curve);
                    if price < best.0 {
                        best = (price, curve);
                    }
                }
            }
        }
        best.1
    }
}

fn on_circle(side: f64, length: f64) -> Arc {
    Arc::new(length, side * length)
}

/// The middle pieces of the paper's formulas 8.1 to 8.11, for unit circles whose centres are
/// `apart`, as (side, length): side 1 steers as the first piece does, and 0 is straight. A shape
/// that cannot span the distance has a length of NaN. Dubins's are among the first two.
fn middles(apart: f64, same_side: bool) -> [[(f64, f64); 3]; 6] {
    const NONE: (f64, f64) = (0.0, 0.0);
    const NO_SHAPE: [(f64, f64); 3] = [(0.0, f64::NAN); 3];
    let tangent = (apart * apart - 4.0).sqrt();
    let (with, against) = ((1.0, -FRAC_PI_2), (-1.0, -FRAC_PI_2));
    if same_side {
        [
            [(0.0, apart), NONE, NONE],
            [(-1.0, -2.0 * (apart / 4.0).asin()), NONE, NONE],
            [against, (0.0, 2.0 - tangent), NONE],
            [(0.0, 2.0 - tangent), against, NONE],
            NO_SHAPE,
            NO_SHAPE,
        ]
    } else {
        let one_cusp = ((2.0 + apart) / 4.0).acos();
        let two_cusps = ((20.0 - apart * apart) / 16.0).acos();
        [
            [(0.0, tangent), NONE, NONE],
            [(-1.0, one_cusp), (1.0, -one_cusp), NONE],
            [(-1.0, -two_cusps), (1.0, -two_cusps), NONE],
            [against, (0.0, 2.0 - apart), NONE],
            [(0.0, 2.0 - apart), with, NONE],
            [against, (0.0, 4.0 - tangent), with],
        ]
    }
}
