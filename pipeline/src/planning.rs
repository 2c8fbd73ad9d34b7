//! From the evidential grid and the tracks to a command.

use clearway_riskmap::{Footprint, Object, Predictor};
use clearway_tentacles::{BrakeReason, Obstacle, Plan, Planner, Situation, VehicleState};
use clearway_tracking::{Class, Track};
use nalgebra::{Isometry2, Vector2};

use super::assessing::object;
use super::caution::{Approach, CautionConfig};
use super::locating::Place;
use super::mapping::Mapping;
use super::objects::{Objects, world_from_track};
use super::people::People;
use super::{Brake, Command, Context, PipelineConfig, PoseSource};
use crate::Error;

#[derive(Clone, Debug)]
pub(super) struct Planning {
    planner: Planner,
    caution: CautionConfig,
    people: People,
    /// Of the moving tracks alone, so that planning need not wait for the risk map.
    predictor: Predictor,
    movers: Vec<Object>,
    obstacles: Vec<Obstacle>,
}

impl Planning {
    pub(super) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        config.caution.validate()?;
        Ok(Self {
            planner: Planner::new(config.planner.clone())?,
            caution: config.caution.clone(),
            people: People::new(),
            predictor: Predictor::new(config.risk.prediction.clone())?,
            movers: Vec::new(),
            obstacles: Vec::new(),
        })
    }

    /// The command, and the cautious speed that went into it.
    pub(super) fn plan(
        &mut self,
        place: &Place,
        mapping: &Mapping,
        objects: &Objects,
        context: &Context<'_>,
    ) -> Result<(Command, Option<f64>), Error> {
        // What stands still is in the grid already, unless it is beyond it.
        let grid = mapping.evidence.geometry();
        let tracks = objects
            .tracks()
            .iter()
            .filter(|track| track.moving || grid.cell_at(track.position).is_none());
        self.obstacles.clear();
        self.obstacles.extend(tracks.map(|track| {
            Obstacle::new(world_from_track(track), track.length, track.width, track.velocity)
        }));

        // Proving that someone walks takes most of a second. Until then, allow for both.
        for track in objects.all_tracks().iter().filter(|track| may_be_walking(track)) {
            self.obstacles.extend([track.velocity, Vector2::zeros()].map(|velocity| {
                Obstacle::new(world_from_track(track), track.length, track.width, velocity)
            }));
        }
        self.obstacles.extend_from_slice(context.obstacles);

        self.movers.clear();
        self.movers.extend(objects.tracks().iter().filter(|track| track.moving).map(object));
        self.predictor.update(&self.movers)?;
        self.people.update(place, objects.all_tracks(), self.caution.memory_duration);

        let (config, background) = (self.planner.config(), self.caution.background_risk);
        let (length, width) = (config.vehicle.length, config.vehicle.width);
        let predicted_risk = |world_from_vehicle: &Isometry2<f64>, dt: f64| {
            let footprint = Footprint::new(*world_from_vehicle, length, width);
            let probability = self.predictor.moving_hit_probability(&footprint, dt);
            (probability - background).max(0.0) / (1.0 - background)
        };
        let speed = place.velocity.x.max(0.0);
        let vehicle =
            VehicleState::new(place.time, place.world_from_vehicle, speed, place.curvature);
        let grid_time = mapping.seen_at.unwrap_or(place.time - 2.0 * config.grid.max_age);
        let mut situation = Situation::new(vehicle, mapping.evidence.masses(), grid_time);
        let target_speed = context.target_speed.unwrap_or(config.speed.cruise_speed);
        let cautious_speed =
            self.cautious_speed(place, mapping).filter(|&speed| speed < target_speed);
        situation.target_speed = Some(cautious_speed.unwrap_or(target_speed));
        situation.reference = context.reference;
        situation.road = context.road;
        situation.obstacles = &self.obstacles;
        if config.reward.timed_cost_weight > 0.0 {
            situation.timed_cost = Some(&predicted_risk);
        }

        let max_deceleration = config.speed.max_deceleration;
        let &Plan { curvature, speed, acceleration, brake, .. } = self.planner.plan(&situation)?;
        let stop = |reason| Command::stop(reason, curvature, max_deceleration);
        let command = match brake {
            Some(BrakeReason::StaleGrid) => stop(Brake::StaleInput),
            _ if place.source == PoseSource::Lost => stop(Brake::PoseLost),
            _ => Command {
                curvature,
                yaw_rate: speed * curvature,
                speed,
                acceleration,
                brake: brake.map(Brake::Planner),
            },
        };
        Ok((command, cautious_speed))
    }

    fn cautious_speed(&self, place: &Place, mapping: &Mapping) -> Option<f64> {
        let (caution, planner) = (&self.caution, self.planner.config());
        let plan = self.last_plan().filter(|_| caution.enabled && planner.speed.adaptive)?;
        let (path, observation) = (&plan.tentacles[plan.chosen], &mapping.observation);
        let approach = Approach { caution, planner, place, path, observation };
        self.people.iter().filter_map(|person| approach.speed_limit(person)).reduce(f64::min)
    }

    pub(super) fn clear(&mut self) {
        self.people.clear();
    }

    pub(super) fn last_plan(&self) -> Option<&Plan> {
        self.planner.last_plan()
    }

    pub(super) fn set_simd(&mut self, enabled: bool) {
        self.planner.set_simd(enabled);
    }
}

/// Whether a track seen in this scan looks like a person, with a walker's speed known to 1 m/s.
fn may_be_walking(track: &Track) -> bool {
    let known = track.covariance[(2, 2)].max(track.covariance[(3, 3)]) < 1.0;
    let walking = (0.6..3.0).contains(&track.velocity.norm());
    let is_seen = track.class == Class::Pedestrian && track.detection.is_some();
    is_seen && !track.moving && known && walking
}
