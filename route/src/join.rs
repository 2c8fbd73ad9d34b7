//! Curves that end exactly at a goal or a pose, whatever stands in the way.

use core::f64::consts::PI;

use crate::arc::{Arc, Gear};
use crate::cost::Model;
use crate::curve::Curve;
use crate::goal::Goal;
use crate::prelude::*;

impl Model {
    /// The cheapest curve between two poses of the axle.
    pub(crate) fn join(
        &self,
        from: &Isometry2<f64>,
        gear: Option<Gear>,
        to: &Isometry2<f64>,
    ) -> Curve {
        let end = from.inv_mul(to);
        let price = |curve: &Curve| self.curve_effort(gear, curve);
        let on_the_spot = self.config.turns_on_the_spot();
        let steered =
            Curve::cheapest(&end, self.radius, self.config.reverses && !on_the_spot, price);
        let turned = self.turn_and_go(end.translation.vector, 0.0, Some(end.rotation));
        let all = turned.into_iter().flatten().chain([steered]);
        all.min_by(|a, b| price(a).total_cmp(&price(b))).unwrap_or(steered)
    }

    /// The curves worth trying from a pose of the axle to a goal.
    pub(crate) fn approaches(
        &self,
        from: &Isometry2<f64>,
        gear: Option<Gear>,
        goal: &Goal,
    ) -> impl Iterator<Item = Curve> {
        let offset = self.config.rear_axle_offset;
        let (direct, turned) = if let Some(yaw) = goal.yaw() {
            let to = self.axle_of(&Isometry2::new(goal.position().coords, yaw));
            let end = from.inv_mul(&to);
            let turned = self.turn_and_go(end.translation.vector, 0.0, Some(end.rotation));
            (Some(self.join(from, gear, &to)), turned)
        } else {
            let place = from.inverse_transform_point(&goal.position()).coords;
            (self.one_arc(place), self.turn_and_go(place, offset, None))
        };
        direct.into_iter().chain(turned.into_iter().flatten())
    }

    /// Turns on the spot and drives straight, forwards or backwards, until the point `ahead` of
    /// the axle is at `place`, and then turns to `heading`.
    fn turn_and_go(
        &self,
        place: Vector2<f64>,
        ahead: f64,
        heading: Option<UnitComplex<f64>>,
    ) -> [Option<Curve>; 2] {
        let bearing = if place.norm() < 1e-9 { 0.0 } else { place.y.atan2(place.x) };
        [(bearing, place.norm()), (bearing - PI.copysign(bearing), -place.norm())].map(
            |(turn, far)| {
                let last = heading.map_or(0.0, |heading| UnitComplex::new(turn).angle_to(&heading));
                let arcs = [Arc::new(0.0, turn), Arc::new(far - ahead, 0.0), Arc::new(0.0, last)];
                let possible =
                    self.config.turns_on_the_spot() && (far >= ahead || self.config.reverses);
                possible.then(|| Curve::of(arcs))
            },
        )
    }

    /// The arc that brings the centre of the footprint to `place`, if the vehicle can drive it.
    fn one_arc(&self, place: Vector2<f64>) -> Option<Curve> {
        let offset = self.config.rear_axle_offset;
        // The centre of the turn is as far from the place as from the centre of the footprint.
        let curvature = 2.0 * place.y / (place.norm_squared() - offset * offset);
        let arc = if place.y.abs() < 1e-9 {
            Arc::new(place.x - offset, 0.0)
        } else {
            let from = Vector2::new(curvature * offset, -1.0);
            let to = Vector2::new(curvature * place.x, curvature * place.y - 1.0);
            let turn = from.perp(&to).atan2(from.dot(&to));
            Arc::new(turn / curvature, turn)
        };
        let possible = arc.turn.abs() * self.radius <= arc.length.abs()
            && (arc.length >= 0.0 || self.config.reverses);
        possible.then(|| Curve::of([arc]))
    }
}
