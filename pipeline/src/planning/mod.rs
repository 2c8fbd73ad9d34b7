//! Which way, and how fast: from what is known to what the vehicle would like to do.

mod cause;
mod grid;

use clearway_evidential::CellMass;
use clearway_guard::Motion;
use clearway_occgrid::Sighting;
use clearway_riskmap::TimedPose;
use clearway_tentacles::{CautionConfig, Obstacle, Person, Plan, Planner, Situation, VehicleState};
use nalgebra::Isometry2;

use crate::known::Known;
use crate::mapping::Mapping;
use crate::predicting::Predicting;
use crate::{Brake, Cause, CauseKind, Command, Context, Error, PipelineConfig, convert};
use grid::KnownGrid;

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

    pub(crate) fn last_plan(&self) -> Option<&Plan> {
        self.planner.last_plan()
    }

    pub(crate) fn set_simd(&mut self, enabled: bool) {
        self.planner.set_simd(enabled);
    }
}
