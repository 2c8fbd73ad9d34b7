//! Which way, and how fast: from what is known to what the vehicle would like to do.

use clearway_evidential::{CellMass, MassGrid};
use clearway_guard::Motion;
use clearway_occgrid::{Cell, Grid, GridGeometry, Sighting};
use clearway_riskmap::TimedPose;
use clearway_tentacles::{
    BrakeReason, CautionConfig, EvidenceGrid, Obstacle, Person, Plan, Planner, Policy, Situation,
    SpeedLimit, Tentacle, VehicleState,
};
use nalgebra::{Isometry2, Point2};

use crate::known::Known;
use crate::mapping::Mapping;
use crate::predicting::Predicting;
use crate::{Brake, Cause, CauseKind, Command, Context, Error, PipelineConfig, convert};

/// Something that moves is taken to be on foot up to this size, m, and this speed, m/s.
const MAX_WALKER: (f64, f64) = (2.0, 3.5);

/// Where a plan starts: the vehicle when its command will begin to act.
pub(crate) struct Start {
    /// Of the scan.
    pub(crate) time: f64,
    /// From then until the command acts, s.
    pub(crate) delay: f64,
    pub(crate) world_from_vehicle: Isometry2<f64>,
    pub(crate) motion: Motion,
}

/// What a planner would like to do, before the guard has seen it.
pub(crate) struct Intent<'a> {
    pub(crate) command: Command,
    pub(crate) cause: Option<Cause>,
    pub(crate) cautious_speed: Option<f64>,
    /// Where it leads, in seconds from the scan.
    pub(crate) trajectory: &'a [TimedPose],
}

#[derive(Clone, Debug)]
pub(crate) struct Planning {
    planner: Planner,
    caution: CautionConfig,
    occupied: CellMass,
    /// The movers, and then the caller's obstacles.
    obstacles: Vec<Obstacle>,
    ids: Vec<u64>,
    trajectory: Vec<TimedPose>,
}

impl Planning {
    pub(crate) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        config.caution.validate().map_err(|error| match error {
            clearway_tentacles::Error::InvalidParameter { name, value, allowed, .. } => {
                Error::InvalidParameter { name, value, allowed }
            }
            other => other.into(),
        })?;
        Ok(Self {
            planner: Planner::new(config.planner.clone())?,
            caution: config.caution.clone(),
            occupied: CellMass::from_occupied(1.0)?,
            obstacles: Vec::new(),
            ids: Vec::new(),
            trajectory: Vec::new(),
        })
    }

    pub(crate) fn plan(
        &mut self,
        start: &Start,
        (known, mapping): (&Known, &Mapping),
        prediction: &Predicting,
        context: &Context<'_>,
    ) -> Result<Intent<'_>, Error> {
        self.list_obstacles(start.delay, known, prediction, context);
        let Motion { speed, curvature, .. } = start.motion;
        let vehicle =
            VehicleState::new(start.time, start.world_from_vehicle, speed.max(0.0), curvature);
        let config = self.planner.config();
        let target_speed = context.target_speed.unwrap_or(config.speed.cruise_speed);
        let caution =
            self.give_way(&vehicle, known, mapping).filter(|&(speed, _)| speed < target_speed);

        let grid = KnownGrid::new(known, mapping, self.occupied, config.grid.off_map);
        let sensed_at = known.sensed_at(false).unwrap_or(start.time - 2.0 * config.grid.max_age);
        let predicted =
            |index: usize, dt| prediction.pose_of(*self.ids.get(index)?, start.delay + dt);
        let background = self.caution.background_risk;
        let predicted_risk = |world_from_vehicle: &Isometry2<f64>, dt: f64| {
            let probability = prediction.hit_probability(world_from_vehicle, start.delay + dt);
            (probability - background).max(0.0) / (1.0 - background)
        };
        let mut situation = Situation::new(vehicle, &grid, sensed_at);
        situation.target_speed = Some(caution.map_or(target_speed, |(speed, _)| speed));
        (situation.reference, situation.road) = (context.reference, context.road);
        (situation.obstacles, situation.grid_is_still) = (&self.obstacles, true);
        situation.prediction = Some(&predicted);
        if config.reward.timed_cost_weight > 0.0 {
            situation.timed_cost = Some(&predicted_risk);
        }

        let plan = self.planner.plan(&situation)?;
        let Plan { curvature, speed, acceleration, brake, .. } = *plan;
        let tentacle = &plan.tentacles[plan.chosen];
        self.trajectory.clear();
        let waypoint =
            |(dt, distance)| TimedPose::new(start.delay + dt, tentacle.pose_at(distance));
        self.trajectory.extend(tentacle.schedule().map(waypoint));
        let brake_reason = brake.map(Brake::Planner);
        let command = Command {
            curvature,
            yaw_rate: speed * curvature,
            speed,
            acceleration,
            brake: brake_reason,
        };
        let is_slowed = brake.is_some() || speed < target_speed;
        let cause = is_slowed
            .then(|| self.cause(known, prediction))
            .flatten()
            .or(caution.map(|(_, cause)| cause));
        Ok(Intent {
            command,
            cause,
            cautious_speed: caution.map(|(speed, _)| speed),
            trajectory: &self.trajectory,
        })
    }

    /// Lists what moves, as it will be after `delay`.
    fn list_obstacles(
        &mut self,
        delay: f64,
        known: &Known,
        prediction: &Predicting,
        context: &Context<'_>,
    ) {
        self.ids.clear();
        self.ids.extend(known.movers().map(|track| track.id));
        self.obstacles.clear();
        self.obstacles.extend(known.movers().map(convert::planner_obstacle));
        self.obstacles.extend_from_slice(context.obstacles);
        for (index, obstacle) in self.obstacles.iter_mut().enumerate() {
            let predicted = self.ids.get(index).and_then(|&id| prediction.pose_of(id, delay));
            obstacle.world_from_obstacle =
                predicted.unwrap_or(convert::guard_obstacle(obstacle).after(delay, 0.0));
        }
    }

    /// The lowest speed that someone near the last plan's path asks for.
    fn give_way(
        &self,
        vehicle: &VehicleState,
        known: &Known,
        mapping: &Mapping,
    ) -> Option<(f64, Cause)> {
        let config = self.planner.config();
        let plan = self.last_plan().filter(|_| config.speed.adaptive)?;
        let is_in_view = |at| mapping.observation.grid().at(at) == Some(&Sighting::Free);
        let walkers = known
            .sightings()
            .iter()
            .filter(|seen| seen.size <= MAX_WALKER.0 && seen.velocity.norm() <= MAX_WALKER.1);
        let limits = walkers.filter_map(|seen| {
            let mut person = Person::new(seen.position, seen.intent());
            person.unseen_duration = vehicle.time - seen.time;
            let speed = self.caution.speed_limit(
                config,
                vehicle,
                &plan.tentacles[plan.chosen],
                &person,
                &is_in_view,
            )?;
            let is_tracked = known.tracks().iter().any(|track| track.id == seen.id);
            let kind = if is_tracked { CauseKind::GivingWay } else { CauseKind::OutOfSight };
            Some((speed, Cause::at(kind, seen.position, Some(seen.id))))
        });
        limits.min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// What sets the speed of the last plan, unless the target speed does.
    fn cause(&self, known: &Known, prediction: &Predicting) -> Option<Cause> {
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

    pub(crate) fn last_plan(&self) -> Option<&Plan> {
        self.planner.last_plan()
    }

    pub(crate) fn set_simd(&mut self, enabled: bool) {
        self.planner.set_simd(enabled);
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

/// What the planner drives on: the known obstacles block, and the evidential grid says what is free.
struct KnownGrid<'a> {
    geometry: GridGeometry,
    blocked: (&'a Grid<bool>, [i64; 2]),
    evidence: (&'a MassGrid, [i64; 2]),
    occupied: CellMass,
}

impl<'a> KnownGrid<'a> {
    fn new(known: &'a Known, mapping: &'a Mapping, occupied: CellMass, off_map: Policy) -> Self {
        let (blocked, evidence) = (known.blocked(), mapping.evidence.masses());
        // A vehicle that may drive past the end of the free space must know what stands beyond it.
        let geometry =
            *if off_map == Policy::Pass { blocked.geometry() } else { evidence.geometry() };
        let offset = |grid: &GridGeometry| grid.offset_to(&geometry).unwrap_or_default();
        let (blocked, evidence) =
            ((blocked, offset(blocked.geometry())), (evidence, offset(evidence.geometry())));
        Self { geometry, blocked, evidence, occupied }
    }
}

impl EvidenceGrid for KnownGrid<'_> {
    fn geometry(&self) -> GridGeometry {
        self.geometry
    }

    fn mass(&self, cell: Cell) -> CellMass {
        let shifted = |[x, y]: [i64; 2]| {
            Cell::new((cell.x as i64 + x) as usize, (cell.y as i64 + y) as usize)
        };
        if self.blocked.0.get(shifted(self.blocked.1)) == Some(&true) {
            return self.occupied;
        }
        let free = self.evidence.0.free().get(shifted(self.evidence.1)).copied().unwrap_or(1.0);
        CellMass::from_free(free).unwrap_or_else(|_| CellMass::vacuous())
    }
}
