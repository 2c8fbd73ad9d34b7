//! The result of one decision.

use nalgebra::Point3;

/// Whether there is a safe way on, and what to fly.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub enum Decision<'a> {
    /// The plan passes only cells that are seen and likely to be free, and keeps the safety margin
    /// from everything known along its whole path.
    Safe(Plan<'a>),
    /// No trajectory of the set is safe. The plan is the least bad: it cuts least, and latest, into
    /// the margin, and of equals it has the safest cells. A vehicle that can stop should stop.
    NoSafeTrajectory(Plan<'a>),
}

impl<'a> Decision<'a> {
    /// Whether this is [`Decision::Safe`].
    pub fn is_safe(&self) -> bool {
        matches!(self, Self::Safe(_))
    }

    /// The plan, safe or not.
    pub fn plan(&self) -> &Plan<'a> {
        let (Self::Safe(plan) | Self::NoSafeTrajectory(plan)) = self;
        plan
    }
}

/// A movement buffer. Fly its first movement, and then decide again (6.3).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Plan<'a> {
    /// The movements, by index. Never empty.
    pub movements: &'a [usize],
    /// Where each movement should end, in the world.
    pub positions: &'a [Point3<f64>],
    /// The product of [`CellRating::safety`](crate::CellRating::safety) over its footprint.
    pub reachability: f32,
    /// The most that it may cut into the safety margin, in metres; 0 for a safe plan.
    pub shortfall: f64,
    /// Why it is new; `None` if it is what remains of the previous plan.
    pub replan: Option<Replan>,
}

/// Why a new plan was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Replan {
    /// It is the first plan for this waypoint.
    NewGoal,
    /// The vehicle was farther from its predicted pose than
    /// [`correction_share`](crate::PlannerConfig::correction_share) allows. The error is the
    /// distance in metres plus the error of pitch and yaw in radians (4.11).
    Correction,
    /// The previous plan had run its course, or the call did not come at the end of a movement.
    Due,
    /// What remained of the previous plan could not be shown to be safe.
    Unsafe,
}
