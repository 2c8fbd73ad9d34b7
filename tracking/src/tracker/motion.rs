//! Decides whether a track moves.
//!
//! Among hundreds of clusters, some always line up by chance for a few frames. So motion counts
//! only over steps in which the same shape was seen again, where it was expected. Rays that show
//! the space ahead of it filling, or the space behind it emptying, settle the matter sooner.

use nalgebra::{ComplexField, Vector2};

use super::{
    TrackerConfig,
    view::{Basis, Comparison},
};

/// The time constant with which past steps fade, s.
const MEMORY: f64 = 1.0;
/// The share of the evidence that survives a frame without a clean step.
const DOUBT: f64 = 0.5;
/// How many times its own jitter a track must have travelled.
const MIN_SIGNIFICANCE: f64 = 3.0;
/// The clean steps needed by a whole box or a large view, and by a small partial view.
const MIN_STEPS: [f64; 2] = [2.9, 4.9];
/// Rays decide once this many more frames have spoken for motion than against it, or the reverse:
/// two in a row, with the first one faded.
const DECIDING_SIGHTS: f64 = 1.5;

/// Fading sums over a track's recent clean steps.
#[derive(Clone, Debug, Default)]
pub(super) struct MotionEvidence {
    /// How far the centre of the view went, in the world.
    steps: Vector2<f64>,
    /// How much the view grew meanwhile, along its own axes.
    growth: Vector2<f64>,
    /// The squared surprises in those steps.
    scatter: f64,
    /// How many steps `scatter` sums.
    weight: f64,
    /// How many steps in a row were clean, less a share for each that was not.
    streak: f64,
    /// Frames whose rays showed motion, less those that showed none.
    sights: f64,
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
        let only = |wanted: fn(Basis) -> bool, vector: Vector2<f64>| {
            Vector2::from(
                [0, 1].map(|i| if wanted(comparison.axes[i].basis) { vector[i] } else { 0.0 }),
            )
        };
        let fade = ComplexField::exp(-dt / MEMORY);
        let counted = only(|basis| basis != Basis::Nothing, footprint.local(step));
        self.steps = self.steps * fade + footprint.world(counted);
        self.growth = self.growth * fade + only(|basis| basis == Basis::Edge, comparison.growth);
        let surprise = footprint.local(step - comparison.jump() - velocity * dt);
        self.scatter =
            self.scatter * fade + only(|basis| basis != Basis::Nothing, surprise).norm_squared();
        self.weight = self.weight * fade + 1.0;
        self.streak += 1.0;
    }

    /// Takes in what the rays of a frame say, `dt` seconds after the last.
    pub(super) fn add_sight(&mut self, has_moved: Option<bool>, dt: f64) {
        let vote = has_moved.map_or(0.0, |has_moved| if has_moved { 1.0 } else { -1.0 });
        let faded = self.sights * ComplexField::exp(-dt / MEMORY);
        // Bounded, so that something which has stood for long is soon seen to start.
        self.sights = (faded + vote).clamp(-DECIDING_SIGHTS, 2.0 * DECIDING_SIGHTS);
    }

    /// Takes in a frame in which the object was missed, or looked different.
    pub(super) fn doubt(&mut self) {
        self.steps *= DOUBT;
        self.growth *= DOUBT;
        self.streak = self.streak.min(MIN_STEPS[1]) * DOUBT;
    }

    /// Whether recent steps were clean for long enough to believe the filter's velocity.
    pub(super) fn is_steady(&self) -> bool {
        self.streak >= MIN_STEPS[0] / 2.0
    }

    pub(super) fn decide(
        &mut self,
        comparison: &Comparison,
        velocity: Vector2<f64>,
        config: &TrackerConfig,
    ) {
        let speed = velocity.norm();
        if self.moving {
            self.moving = speed >= config.max_stopped_speed && self.sights > -DECIDING_SIGHTS;
            return;
        }
        // Only as far as both edges went: the rest may be a change of view.
        let footprint = &comparison.view.footprint;
        let (steps, slack) = (footprint.local(self.steps), self.growth.abs() / 2.0);
        let travel = footprint.world(steps - steps.sup(&-slack).inf(&slack));
        let needed = config.min_moving_distance
            + MIN_SIGNIFICANCE * ComplexField::sqrt(self.scatter / self.weight.max(1.0));
        let has_travelled = self.streak
            >= MIN_STEPS[usize::from(!comparison.view.is_distinctive())]
            && travel.dot(&velocity) > needed * speed;
        let was_seen_to = self.sights >= DECIDING_SIGHTS && self.is_steady();
        self.moving =
            speed > config.min_moving_speed && (was_seen_to || has_travelled && self.sights >= 0.0);
    }
}
