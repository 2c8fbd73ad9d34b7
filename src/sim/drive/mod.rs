//! The closed loop.

mod bicycle;
mod boxes;
mod config;
mod outcome;
mod radar;
mod traffic;

use clearway_sensors::Scan;
use clearway_tentacles::{Road, VehicleState};
use nalgebra::{Isometry2, Vector2};

pub use config::DriveConfig;
pub use outcome::{Contact, Outcome};
pub use traffic::ActorState;

use super::{Body, Lidar, Scene};
use crate::error::require;
use crate::pipeline::{Command, Context, Step};
use crate::{Error, Pipeline};
use traffic::Playback;

/// Seconds from one scan to the next.
const PERIOD: f64 = 0.1;
/// Motion and contact are worked out this many times in a period.
const SUBSTEPS: u32 = 5;

/// A vehicle driven through a [`Scene`] by the real [`Pipeline`], ten times a second.
///
/// The vehicle is a kinematic bicycle with limits on steering angle, steering rate and
/// acceleration. The pipeline gets the LiDAR's points, the vehicle's own pose, speed and steering,
/// the road map and the reference path, and radar objects if the settings ask for them. It learns
/// nothing else about the actors.
///
/// ```
/// use clearway::sim::{Drive, Scene};
///
/// let scene = Scene::built_in("blocked").unwrap();
/// let mut drive = Drive::new(&scene, scene.config().clone(), 0)?;
/// while drive.step()?.is_some() {}
/// assert!(drive.outcome().contact.is_none() && drive.vehicle().speed < 0.1);
/// # Ok::<(), clearway::Error>(())
/// ```
#[derive(Debug)]
pub struct Drive<'a> {
    scene: &'a Scene,
    pipeline: Pipeline,
    lidar: Lidar,
    radar: bool,
    scan: Scan,
    /// The lanes that the planner may use, and all of them.
    roads: Option<(Road, Road)>,
    vehicle: VehicleState,
    playbacks: Vec<Playback>,
    steps: u32,
    command: Option<Command>,
    outcome: Outcome,
}

impl<'a> Drive<'a> {
    /// A run at its start, with the LiDAR's noise fixed by `seed`. [`Scene::config`] gives the
    /// settings that the scene asks for.
    ///
    /// # Errors
    /// Names the first setting that is outside its range.
    pub fn new(scene: &'a Scene, config: DriveConfig, seed: u64) -> Result<Self, Error> {
        let warm_up = config.warm_up_duration;
        require((0.0..=10.0).contains(&warm_up), "warm_up_duration", warm_up, "from 0 to 10")?;
        let (mut allowed, mut all) = (Road::new(), Road::new());
        for lane in &scene.lanes {
            all.add_lane(&lane.left, &lane.right)?;
            if lane.allowed {
                allowed.add_lane(&lane.left, &lane.right)?;
            }
        }
        let mut drive = Self {
            scene,
            pipeline: Pipeline::new(config.pipeline)?,
            lidar: Lidar::new(config.lidar, seed)?,
            radar: config.radar,
            scan: Scan::new(),
            roads: (!scene.lanes.is_empty()).then_some((allowed, all)),
            vehicle: VehicleState::new(0.0, scene.start, scene.speed, 0.0),
            playbacks: Vec::new(),
            steps: 0,
            command: None,
            outcome: Outcome::new(scene.speed),
        };
        for before in (1..=(warm_up / PERIOD).round() as u32).rev() {
            drive.rewind_to(-PERIOD * f64::from(before));
            drive.sense_and_plan()?;
        }
        drive.rewind_to(0.0);
        Ok(drive)
    }

    /// Moves on by 0.1 s under the last command, except at the start, then scans and plans.
    /// Returns `None` once the scene's time is up or its goal has ended it.
    ///
    /// # Errors
    /// If the pipeline refuses the step, as when the tentacles span too many cells.
    pub fn step(&mut self) -> Result<Option<Step>, Error> {
        if let Some(command) = self.command {
            let arrived = self.scene.ends_at_goal && self.outcome.goal_reached_at.is_some();
            if arrived || self.vehicle.time + PERIOD > self.scene.duration + 1e-6 {
                return Ok(None);
            }
            self.advance(&command);
        }
        self.judge();
        let step = self.sense_and_plan()?;
        self.command = Some(step.command);
        Ok(Some(step))
    }

    /// The truth about the vehicle at the last step.
    pub fn vehicle(&self) -> &VehicleState {
        &self.vehicle
    }

    /// The truth about each actor that exists at the last step.
    pub fn actors(&self) -> impl Iterator<Item = ActorState<'a>> {
        actor_states(self.scene, &self.playbacks)
    }

    /// The pipeline, for what it saw and planned.
    pub fn pipeline(&self) -> &Pipeline {
        &self.pipeline
    }

    /// The record up to the last step.
    pub fn outcome(&self) -> &Outcome {
        &self.outcome
    }

    fn rewind_to(&mut self, time: f64) {
        self.vehicle.time = time;
        self.vehicle.world_from_vehicle =
            self.scene.start * Isometry2::translation(self.scene.speed * time, 0.0);
        self.playbacks = vec![Playback::at(time); self.scene.actors.len()];
    }

    fn body(&self) -> Body {
        let (size, pose) =
            (&self.pipeline.config().planner.vehicle, self.vehicle.world_from_vehicle);
        let mut body = Body::new(pose, size.length, size.width, self.lidar.config().height);
        body.velocity = pose * Vector2::new(self.vehicle.speed, 0.0);
        body
    }

    fn sense_and_plan(&mut self) -> Result<Step, Error> {
        let pose = self.vehicle.world_from_vehicle;
        let bodies: Vec<_> = self.actors().map(|actor| actor.body).collect();
        self.scan.clear();
        self.scan.time = self.vehicle.time;
        self.scan.max_range = self.lidar.config().max_range as f32;
        self.scan.world_from_sensor = Some(self.lidar.world_from_sensor(&pose));
        for &point in self.lidar.scan(&pose, &bodies) {
            self.scan.push(point);
        }
        let radar = if self.radar { radar::detect(&pose, &bodies) } else { Vec::new() };
        let mut context = Context::default();
        (context.speed, context.curvature) =
            (Some(self.vehicle.speed), Some(self.vehicle.curvature));
        context.reference = self.scene.reference.as_ref();
        context.road = self.roads.as_ref().map(|(allowed, _)| allowed);
        context.obstacles = &radar;
        self.pipeline.step_with(&self.scan, context)
    }

    fn advance(&mut self, command: &Command) {
        let dt = PERIOD / f64::from(SUBSTEPS);
        let vehicles = self
            .scene
            .actors
            .iter()
            .zip(&self.playbacks)
            .filter(|(actor, _)| actor.yields || actor.crosses);
        let vehicles: Vec<_> =
            vehicles.filter_map(|(actor, playback)| playback.body(actor)).collect();
        for _ in 0..SUBSTEPS {
            let before = self.vehicle;
            bicycle::advance(&mut self.vehicle, command, &self.pipeline.config().planner, dt);
            let body = self.body();
            for (playback, actor) in self.playbacks.iter_mut().zip(&self.scene.actors) {
                playback.advance(actor, &body, &vehicles, dt);
            }
            self.outcome.note_motion(&before, &self.vehicle);
            self.outcome.note_gaps(
                self.vehicle.time,
                &body,
                actor_states(self.scene, &self.playbacks),
            );
        }
        // Counted rather than summed, so that rounding does not build up.
        self.steps += 1;
        self.vehicle.time = f64::from(self.steps) * PERIOD;
    }

    fn judge(&mut self) {
        let (time, body) = (self.vehicle.time, self.body());
        self.outcome.note_gaps(time, &body, actor_states(self.scene, &self.playbacks));
        if let Some((_, all)) = &self.roads {
            self.outcome.note_road(time, &body, all);
        }
        if self.scene.goals.iter().any(|goal| goal.is_met(&self.vehicle)) {
            self.outcome.goal_reached_at.get_or_insert(time);
        }
    }
}

fn actor_states<'a>(
    scene: &'a Scene,
    playbacks: &[Playback],
) -> impl Iterator<Item = ActorState<'a>> {
    scene.actors.iter().zip(playbacks).filter_map(|(actor, playback)| {
        Some(ActorState { id: &actor.id, class: actor.class, body: playback.body(actor)? })
    })
}
