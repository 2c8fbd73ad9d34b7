//! From the evidential grid and the tracks to a command.

use clearway_riskmap::Footprint;
use clearway_tentacles::{BrakeReason, Obstacle, Plan, Planner, Situation, VehicleState};
use nalgebra::Isometry2;

use super::locating::Place;
use super::mapping::Mapping;
use super::objects::{Objects, world_from_track};
use super::{Brake, Command, Context, PipelineConfig, PoseSource};
use crate::Error;

#[derive(Debug)]
pub(super) struct Planning {
    planner: Planner,
    obstacles: Vec<Obstacle>,
}

impl Planning {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        Ok(Self { planner: Planner::new(config.planner.clone())?, obstacles: Vec::new() })
    }

    pub(super) fn plan(
        &mut self,
        place: &Place,
        mapping: &Mapping,
        objects: &Objects,
        context: &Context<'_>,
    ) -> Result<Command, Error> {
        // What stands still is in the grid already.
        let moving = objects.tracks().iter().filter(|track| track.moving);
        self.obstacles.clear();
        self.obstacles.extend(moving.map(|track| {
            Obstacle::new(world_from_track(track), track.length, track.width, track.velocity)
        }));
        self.obstacles.extend_from_slice(context.obstacles);

        let config = self.planner.config();
        let (length, width) = (config.vehicle.length, config.vehicle.width);
        let predictor = objects.assessor().predictor();
        let predicted_risk = |world_from_vehicle: &Isometry2<f64>, dt: f64| {
            predictor
                .moving_hit_probability(&Footprint::new(*world_from_vehicle, length, width), dt)
        };
        let speed = place.velocity.x.max(0.0);
        let vehicle =
            VehicleState::new(place.time, place.world_from_vehicle, speed, place.curvature);
        let grid_time = mapping.seen_at.unwrap_or(place.time - 2.0 * config.grid.max_age);
        let mut situation = Situation::new(vehicle, mapping.evidence.masses(), grid_time);
        situation.target_speed = context.target_speed;
        situation.reference = context.reference;
        situation.road = context.road;
        situation.obstacles = &self.obstacles;
        situation.timed_cost = Some(&predicted_risk);

        let max_deceleration = config.speed.max_deceleration;
        let &Plan { curvature, speed, acceleration, brake, .. } = self.planner.plan(&situation)?;
        let stop = |reason| Command::stop(reason, curvature, max_deceleration);
        Ok(match brake {
            Some(BrakeReason::StaleGrid) => stop(Brake::StaleInput),
            _ if place.source == PoseSource::Lost => stop(Brake::PoseLost),
            _ => Command { curvature, speed, acceleration, brake: brake.map(Brake::Planner) },
        })
    }

    pub(super) fn last_plan(&self) -> Option<&Plan> {
        self.planner.last_plan()
    }

    pub(super) fn set_simd(&mut self, enabled: bool) {
        self.planner.set_simd(enabled);
    }
}
