//! Every command passes through here.

use clearway_guard::{self as guard, Guard, GuardConfig, Motion, Reason};
use clearway_tentacles::{BrakeReason, Policy};
use nalgebra::Point2;

use crate::known::Known;
use crate::locating::Place;
use crate::mapping::Mapping;
use crate::planning::{Intent, Start};
use crate::predicting::Predicting;
use crate::{
    Brake, Cause, CauseKind, Command, Context, Drive, Error, PipelineConfig, PoseSource, convert,
};

#[derive(Clone, Debug)]
pub(crate) struct Guarding {
    guard: Guard,
    /// The vehicle's own delay, if that is known.
    known_delay: f64,
    keeps_to_seen_space: bool,
    /// Slowing harder than this counts as braking.
    comfortable_deceleration: f64,
    /// The hardest that others brake.
    others_deceleration: f64,
    /// The movers, and then the caller's obstacles.
    obstacles: Vec<guard::Obstacle>,
}

impl Guarding {
    pub(crate) fn new(config: &PipelineConfig) -> Result<Self, Error> {
        let (planner, train) = (&config.planner, &config.drive_train);
        let (vehicle, speed) = (&planner.vehicle, &planner.speed);
        let mut limits = GuardConfig::default();
        if train.drive == Drive::Differential {
            limits.drive = guard::Drive::Differential;
        }
        (limits.length, limits.width) = (vehicle.length, vehicle.width);
        (limits.axle_offset, limits.wheelbase) = (vehicle.rear_axle_offset, vehicle.wheelbase);
        // The planner keeps to the target speed, which may be above the cruise speed.
        (limits.max_speed, limits.max_reverse_speed) = (200.0, train.max_reverse_speed);
        limits.max_acceleration = speed.max_acceleration;
        limits.max_deceleration = speed.max_deceleration;
        limits.max_yaw_rate = train.max_yaw_rate;
        limits.max_yaw_acceleration = train.max_yaw_acceleration;
        limits.max_steering_angle = vehicle.max_steering_angle;
        limits.max_steering_rate = vehicle.max_steering_rate;
        limits.delay = if train.delay == 0.0 { speed.brake_delay } else { train.delay };
        (limits.period, limits.max_age) = (planner.fan.period, planner.grid.max_age);
        limits.margin = config.guard_margin;
        Ok(Self {
            guard: Guard::new(limits)?,
            known_delay: train.delay,
            keeps_to_seen_space: planner.grid.unknown != Policy::Pass,
            comfortable_deceleration: speed.comfortable_deceleration,
            others_deceleration: planner.traffic.deceleration,
            obstacles: Vec::new(),
        })
    }

    pub(crate) fn start_of_plan(&self, place: &Place) -> Start {
        let now = situation(place);
        let (world_from_vehicle, motion) = match self.known_delay {
            0.0 => (now.world_from_vehicle, now.motion),
            _ => self.guard.after_delay(&now),
        };
        Start { time: place.time, delay: self.known_delay, world_from_vehicle, motion }
    }

    /// The command that may be driven, and what it slows for.
    pub(crate) fn check(
        &mut self,
        intent: &Intent<'_>,
        place: &Place,
        (known, mapping): (&Known, &Mapping),
        prediction: &Predicting,
        context: &Context<'_>,
    ) -> (Command, Option<Cause>) {
        self.list_obstacles(place, known, prediction, context);
        let is_reversing = intent.command.speed < 0.0;
        // A vehicle ahead hides the road, but the stretch that it needs to stop in is clear.
        let is_seen = |at| {
            known.has_seen(mapping, at) || self.obstacles.iter().any(|other| will_cover(other, at))
        };
        let mut situation =
            situation(place).with_points(known.points()).with_obstacles(&self.obstacles);
        situation.sensed_at = known.sensed_at(is_reversing).unwrap_or(f64::NEG_INFINITY);
        situation.is_seen = self.keeps_to_seen_space.then_some(&is_seen);

        let speed = self.guard.after_delay(&situation).1.speed;
        let is_lost = place.source == PoseSource::Lost;
        let is_stale = intent.command.brake == Some(Brake::Planner(BrakeReason::StaleGrid));
        let wanted = if is_lost || is_stale || place.is_frozen {
            self.guard.stop()
        } else {
            self.motion(&intent.command, speed)
        };
        let verdict = self.guard.check(&situation, wanted);
        let cause = match verdict.reason {
            _ if place.is_frozen => {
                return (self.stop(Brake::FrozenTime), Some(CauseKind::StaleInput.into()));
            }
            _ if is_stale || verdict.reason == Some(Reason::StaleInput) => {
                return (self.stop(Brake::StaleInput), Some(CauseKind::StaleInput.into()));
            }
            _ if is_lost => return (self.stop(Brake::PoseLost), Some(CauseKind::PoseLost.into())),
            None => return (self.within_limits(intent.command, &verdict.command), intent.cause),
            Some(Reason::Point(index)) => known.cause(index),
            Some(Reason::Obstacle(index)) => {
                let position = self.obstacles[index].world_from_obstacle.translation.vector.into();
                Cause::at(
                    CauseKind::Mover,
                    position,
                    known.movers().nth(index).map(|track| track.id),
                )
            }
            Some(Reason::Unseen(position)) => Cause::at(CauseKind::Unseen, position, None),
            Some(_) => CauseKind::StaleInput.into(),
        };
        (
            self.overruled(&intent.command, &verdict.command, speed),
            Some(Cause { by_guard: true, ..cause }),
        )
    }

    /// Full braking, in the way that was checked last.
    pub(crate) fn stop(&self, reason: Brake) -> Command {
        let stop = self.guard.stop();
        Command::stop(reason, stop.curvature, stop.rate)
    }

    pub(crate) fn clear(&mut self) {
        self.guard.clear();
    }

    /// Each mover gets the velocity that takes it where it is predicted to be when the vehicle stops.
    fn list_obstacles(
        &mut self,
        place: &Place,
        known: &Known,
        prediction: &Predicting,
        context: &Context<'_>,
    ) {
        let config = self.guard.config();
        let stopping =
            config.delay + config.period + place.velocity.x.abs() / config.max_deceleration;
        self.obstacles.clear();
        self.obstacles.extend(known.movers().map(|track| {
            let mut obstacle = convert::guard_obstacle(&convert::planner_obstacle(track));
            if let Some(later) = prediction.pose_of(track.id, stopping) {
                obstacle.velocity = (later.translation.vector - track.position.coords) / stopping;
            }
            obstacle
        }));
        self.obstacles.extend(context.obstacles.iter().map(convert::guard_obstacle));
        self.obstacles
            .iter_mut()
            .for_each(|obstacle| obstacle.max_deceleration = self.others_deceleration);
    }

    /// The most that a vehicle at `speed` may make of `command`. It may speed up faster than it is
    /// told to, but a car slows only at the commanded rate.
    fn motion(&self, command: &Command, speed: f64) -> Motion {
        let is_slowing = command.acceleration * speed < 0.0;
        match self.guard.config().drive {
            guard::Drive::Differential => Motion::turning(command.speed, command.yaw_rate),
            _ if is_slowing => {
                let target =
                    if (command.speed - speed) * speed < 0.0 { command.speed } else { 0.0 };
                Motion::steering(target, command.curvature).with_rate(command.acceleration.abs())
            }
            _ if (command.speed - speed) * speed < 0.0 => {
                Motion::steering(speed, command.curvature)
            }
            _ => Motion::steering(command.speed, command.curvature),
        }
    }

    /// `command`, slowed as far as `allowed` was to keep within the vehicle's own limits.
    fn within_limits(&self, command: Command, allowed: &Motion) -> Command {
        match self.guard.config().drive {
            guard::Drive::Differential => {
                Command { speed: allowed.speed, yaw_rate: allowed.yaw_rate, ..command }
            }
            _ => command,
        }
    }

    /// The guard's own command, for a vehicle that will be at `speed` when it acts.
    fn overruled(&self, wanted: &Command, allowed: &Motion, speed: f64) -> Command {
        let Motion { curvature, yaw_rate, rate, .. } = *allowed;
        let change = allowed.speed - speed;
        let acceleration = rate.min(change.abs() / self.guard.config().period).copysign(change);
        let is_hard = self.guard.config().drive == guard::Drive::Ackermann
            && -acceleration * speed.signum() > 1.5 * self.comfortable_deceleration;
        if is_hard || allowed.speed == 0.0 && yaw_rate == 0.0 {
            let rate = if allowed.speed == 0.0 { rate } else { acceleration.abs() };
            let deceleration =
                if speed < -self.comfortable_deceleration * 1e-2 { -rate } else { rate };
            return Command::stop(wanted.brake.unwrap_or(Brake::Guard), curvature, deceleration);
        }
        match wanted.brake {
            Some(reason) => {
                Command::stop(reason, curvature, -acceleration.min(wanted.acceleration))
            }
            None => {
                Command { curvature, yaw_rate, speed: allowed.speed, acceleration, brake: None }
            }
        }
    }
}

fn situation<'a>(place: &Place) -> guard::Situation<'a> {
    let mut motion = Motion::steering(place.velocity.x, place.curvature);
    motion.yaw_rate = place.yaw_rate;
    guard::Situation::new(place.time, place.world_from_vehicle, motion)
}

/// Whether `obstacle` passes over `position` even if it brakes as hard as it can.
fn will_cover(obstacle: &guard::Obstacle, position: Point2<f64>) -> bool {
    let pose = &obstacle.world_from_obstacle;
    let stopping = obstacle.velocity.norm() / obstacle.max_deceleration;
    let travel =
        pose.inv_mul(&obstacle.after(stopping, obstacle.max_deceleration)).translation.vector;
    let local = pose.inverse_transform_point(&position).coords;
    let nearest = travel * (local.dot(&travel) / travel.norm_squared().max(1e-9)).clamp(0.0, 1.0);
    let outside = (local - nearest).abs();
    outside.x <= 0.5 * obstacle.length && outside.y <= 0.5 * obstacle.width
}
