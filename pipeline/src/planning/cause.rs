//! Finding the thing in the world that a plan slows for.

use clearway_tentacles::{BrakeReason, SpeedLimit, Tentacle};
use nalgebra::{Isometry2, Point2};

use super::Planning;
use crate::known::Known;
use crate::predicting::Predicting;
use crate::{Cause, CauseKind};

impl Planning {
    /// What sets the speed of the last plan, unless the target speed does.
    pub(super) fn cause(&self, known: &Known, prediction: &Predicting) -> Option<Cause> {
        let (plan, config) = (self.last_plan()?, self.planner.config());
        let tentacle = &plan.tentacles[plan.chosen];
        let nose =
            |distance| tentacle.pose_at(distance) * Point2::new(0.5 * config.vehicle.length, 0.0);
        let nearest = |distance, within| {
            nearest_point(known, prediction, &tentacle.pose_at(distance), within)
        };
        let limit = match plan.brake {
            Some(BrakeReason::StaleGrid) => return Some(CauseKind::StaleInput.into()),
            Some(BrakeReason::NoNavigableTentacle) => SpeedLimit::Blocked,
            _ => tentacle.speed_limit,
        };
        let slack = 2.0 * known.blocked().geometry().resolution()
            + tentacle.length() / tentacle.points().len() as f64;
        match limit {
            SpeedLimit::Blocked => {
                let distance = tentacle.blocked_at?;
                let is_unseen =
                    [tentacle.unknown_at, tentacle.off_map_at].contains(&Some(distance));
                let kind = if is_unseen { CauseKind::Unseen } else { CauseKind::RoadEdge };
                nearest(distance, config.grid.margin + slack).or(Some(Cause::at(
                    kind,
                    nose(distance),
                    None,
                )))
            }
            SpeedLimit::Clearance => {
                let cause = nearest(tentacle.narrowest_at()?, f64::INFINITY)?;
                Some(Cause { kind: CauseKind::NarrowGap, ..cause })
            }
            SpeedLimit::UnknownSpace | SpeedLimit::OffMap => {
                let distance =
                    tentacle.unknown_at.or(tentacle.off_map_at).unwrap_or(tentacle.length());
                Some(Cause::at(CauseKind::Unseen, nose(distance), None))
            }
            SpeedLimit::Curvature => {
                let tightest = tentacle
                    .points()
                    .max_by(|a, b| a.curvature.abs().total_cmp(&b.curvature.abs()))?;
                Some(Cause::at(CauseKind::Bend, nose(tightest.distance), None))
            }
            SpeedLimit::Traffic => Some(self.mover(tentacle, prediction)),
            _ => None,
        }
    }

    /// The obstacle that `tentacle` slows for: the one it names, or else the one likeliest to be on it.
    fn mover(&self, tentacle: &Tentacle, prediction: &Predicting) -> Cause {
        let likeliest = || {
            let hits = tentacle.schedule().flat_map(|(dt, _)| {
                let footprints = tentacle
                    .points()
                    .step_by(4)
                    .map(|at| prediction.footprint(&at.world_from_vehicle));
                footprints.flat_map(move |footprint| {
                    prediction.predictor().moving_hit_probabilities(&footprint, dt)
                })
            });
            let hits = hits.filter_map(|(id, chance)| {
                Some((self.ids.iter().position(|&other| other == id)?, chance))
            });
            hits.max_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
        };
        tentacle.limiting_obstacle.or_else(likeliest).map_or(CauseKind::Mover.into(), |index| {
            let position = self.obstacles[index].world_from_obstacle.translation.vector.into();
            Cause::at(CauseKind::Mover, position, self.ids.get(index).copied())
        })
    }
}

/// The known point nearest to the footprint at `pose`, if one is `within` reach of it.
fn nearest_point(
    known: &Known,
    prediction: &Predicting,
    pose: &Isometry2<f64>,
    within: f64,
) -> Option<Cause> {
    let footprint = prediction.footprint(pose);
    let distances = known.points().iter().map(|point| {
        let local = pose.inverse_transform_point(point);
        (local.x.abs() - 0.5 * footprint.length).max(local.y.abs() - 0.5 * footprint.width)
    });
    let (index, distance) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    (distance <= within).then(|| known.cause(index))
}
