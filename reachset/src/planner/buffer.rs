//! The movement buffer that is being flown, and its prediction (4.2.2).

use alloc::vec::Vec;
use core::f64::consts::{PI, TAU};

use nalgebra::{Isometry3, Point3};

use super::{PlannerConfig, Replan};
use crate::automaton::{Anchor, Junction, MovementAutomaton};
use crate::math::Float;
use crate::set::tree::{MAX_DEPTH, Tree};
use crate::{Situation, Waypoint};

/// A call within this share of a movement's duration from its end counts as coming at its end.
const SWITCH_SLACK: f64 = 0.05;

#[derive(Clone, Debug)]
pub(super) struct Buffer {
    pub movements: Vec<usize>,
    pub positions: Vec<Point3<f64>>,
    /// The predicted pose after each movement, as of when the plan was made.
    predicted: Vec<Isometry3<f64>>,
    /// The time and goal of the latest decision.
    pub latest: Option<(f64, Waypoint)>,
    /// Movements of this plan that were flown before the latest decision.
    flown: usize,
}

impl Buffer {
    pub(super) fn new() -> Self {
        Self {
            movements: Vec::with_capacity(MAX_DEPTH),
            positions: Vec::with_capacity(MAX_DEPTH),
            predicted: Vec::with_capacity(MAX_DEPTH),
            latest: None,
            flown: 0,
        }
    }

    /// The movement that the vehicle was last told to fly.
    pub(super) fn current_movement(&self) -> Option<usize> {
        self.latest.and(self.movements.first().copied())
    }

    /// Why the rest of the buffer should not be flown, leaving aside whether it is safe.
    pub(super) fn reason_to_replan(
        &self,
        situation: &Situation,
        goal: &Waypoint,
        config: &PlannerConfig,
        movement_duration: f64,
    ) -> Option<Replan> {
        let Some((time, _)) = self.latest.filter(|(_, previous)| previous == goal) else {
            return Some(Replan::NewGoal);
        };
        if ((situation.time - time) / movement_duration - 1.0).abs() > SWITCH_SLACK {
            return Some(Replan::Due);
        }
        let error = prediction_error(&self.predicted[self.flown], &situation.world_from_vehicle);
        if error > config.tolerance() {
            return Some(Replan::Correction);
        }
        // Flying on into the second half of a plan would leave too little of it to look ahead with.
        let flown = self.flown + 1;
        (flown >= config.replan_interval || 2 * flown > self.predicted.len() - 1)
            .then_some(Replan::Due)
    }

    pub(super) fn drop_first(&mut self) {
        self.movements.remove(0);
        self.flown += 1;
    }

    pub(super) fn load(
        &mut self,
        automaton: &MovementAutomaton,
        tree: &Tree,
        leaf: usize,
        anchor: &Anchor,
    ) {
        self.movements.clear();
        self.predicted.clear();
        for node in tree.ancestry(leaf) {
            self.movements.push(node.movement.into());
            self.predicted.push(anchor.world_from_level * automaton.pose(&node.end));
        }
        self.movements.reverse();
        self.predicted.reverse();
        self.flown = 0;
    }

    /// Sets the positions from the vehicle's actual pose, and reports each movement's chord.
    pub(super) fn place(
        &mut self,
        automaton: &MovementAutomaton,
        anchor: &Anchor,
        mut chord: impl FnMut(&Point3<f64>, &Point3<f64>, usize),
    ) {
        self.positions.clear();
        let mut from = Junction::start(anchor.attitude);
        for (place, &movement) in self.movements.iter().enumerate() {
            let Some(path) = automaton.path(from.attitude, None, movement) else { break };
            let to = from.after(path);
            chord(&from.position, &to.position, place);
            self.positions.push(anchor.world_from_level * to.position);
            from = to;
        }
    }
}

/// (4.11).
fn prediction_error(predicted: &Isometry3<f64>, actual: &Isometry3<f64>) -> f64 {
    let [(_, pitch_a, yaw_a), (_, pitch_b, yaw_b)] =
        [predicted, actual].map(|pose| pose.rotation.euler_angles());
    let turn = (yaw_a - yaw_b).abs();
    let turn = if turn > PI { TAU - turn } else { turn };
    (predicted.translation.vector - actual.translation.vector).norm()
        + Float::hypot(pitch_a - pitch_b, turn)
}
