//! Decides whether a track moves.

use nalgebra::{ComplexField, Vector2};

use super::{
    TrackerConfig,
    view::{Basis, Comparison},
};

/// The time constant with which past steps fade, s.
const MEMORY: f64 = 1.0;

/// Fading sums over a track's recent steps.
#[derive(Clone, Debug, Default)]
pub(super) struct MotionEvidence {
    /// How far the centre of the view went, in the world.
    steps: Vector2<f64>,
    /// How much the view grew meanwhile, along its own axes.
    growth: Vector2<f64>,
    /// The squared surprises in those steps.
    scatter: f64,
    /// The part of `steps` that both edges went, which no change of view explains.
    travel: Vector2<f64>,
    pub(super) moving: bool,
}

impl MotionEvidence {
    /// Takes in a view `dt` seconds after the last, whose centre lies `step` from the last one's.
    pub(super) fn add(
        &mut self,
        comparison: &Comparison,
        step: Vector2<f64>,
        velocity: Vector2<f64>,
        dt: f64,
    ) {
        let footprint = &comparison.view.footprint;
        let counts = |wanted: fn(Basis) -> bool| {
            Vector2::from(comparison.axes.map(|axis| f64::from(wanted(axis.basis))))
        };
        let fade = ComplexField::exp(-dt / MEMORY);
        let counted = footprint.local(step).component_mul(&counts(|basis| basis != Basis::Nothing));
        self.steps = self.steps * fade + footprint.world(counted);
        self.growth = self.growth * fade
            + comparison.growth.component_mul(&counts(|basis| basis == Basis::Edge));
        self.scatter =
            self.scatter * fade + (step - comparison.jump() - velocity * dt).norm_squared();

        let (steps, slack) = (footprint.local(self.steps), self.growth.abs() / 2.0);
        self.travel = footprint.world(steps - steps.sup(&-slack).inf(&slack));
    }

    pub(super) fn decide(&mut self, velocity: Vector2<f64>, config: &TrackerConfig) {
        let speed = velocity.norm();
        self.moving = if self.moving {
            speed >= config.max_stopped_speed
        } else {
            let needed = config.min_moving_distance + 2.0 * ComplexField::sqrt(self.scatter);
            speed > config.min_moving_speed && self.travel.dot(&velocity) > needed * speed
        };
    }
}
