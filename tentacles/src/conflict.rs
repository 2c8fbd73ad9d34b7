//! What a motion costs for meeting, crowding or cutting in on tracked obstacles.

use crate::fan::Fan;
use crate::math::{Curve, prelude::*};
use crate::traffic::{Body, CROSSING_GAPS, Encounter, STEPS, Traffic, crossing_share};
use crate::{PlannerConfig, safety_distance};

/// What is left of a cost one step later: half after 40% of the horizon.
pub(crate) const FADE: f64 = 0.897;
/// Being hit from behind, against running into something. The follower can brake too.
const REAR_SHARE: f64 = 0.1;
/// Passing something far too fast for the gap, against a collision: about as much as a light graze.
const RUSH_SHARE: f64 = 0.15;
/// Cutting in right ahead of someone, against a collision.
const CUT_IN_SHARE: f64 = 0.12;

/// Distance along a tentacle and speed, at each time step.
pub(crate) type Motion = [(f64, f64); STEPS + 1];

/// How a motion fares among the traffic.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Conflict {
    pub cost: f64,
    /// The forecast that costs the most.
    pub worst: Option<usize>,
    /// Seconds until something is hit, if everything goes as expected.
    pub first_hit: Option<f64>,
}

/// The vehicle in one [`Motion`] along one tentacle, among the traffic.
pub(crate) struct Passage<'a> {
    pub config: &'a PlannerConfig,
    pub traffic: &'a Traffic,
    pub curve: Curve<'a>,
    pub motion: &'a Motion,
    /// The speed at which an impact counts in full.
    pub top_speed: f64,
}

impl Passage<'_> {
    pub(crate) fn cost(&self, encounters: &[Encounter], path: Option<Curve<'_>>) -> Conflict {
        if self.traffic.forecasts.is_empty() {
            return Conflict::default();
        }
        let (config, dt) = (self.config, self.dt());
        let (margin, clearance) = (config.grid.margin, config.grid.clearance);
        let (mut ahead, mut behind, mut close) = (0.0f64, 0.0f64, 0.0f64);
        let (mut worst, mut first_hit) = (None, None);
        for met in encounters.iter().filter(|met| met.step > 0) {
            let (along, speed) = self.motion[met.step];
            let slack = margin + 0.5 * dt * (speed - met.speed).abs();
            if along < met.near - slack || along > met.far + slack {
                continue;
            }
            let (vehicle, body) =
                (self.vehicle(met.step), &self.traffic.forecasts[met.obstacle].bodies[met.step]);
            let [expected, gap] = [0.0, (0.5 + 0.5 * met.step as f64 * dt).min(1.0)]
                .map(|doubt| separation(&vehicle, body, dt, doubt));
            let fade = FADE.powi(met.step as i32);
            if gap >= margin {
                close = close.max(fade.sqrt() * (1.0 - gap / clearance).max(0.0).powi(2));
                let rush = (speed - config.passing_speed(expected)) / self.top_speed;
                if !met.following && fade * RUSH_SHARE * rush > ahead {
                    (ahead, worst) = (fade * RUSH_SHARE * rush, Some(met.obstacle));
                }
                continue;
            }
            // Crowding costs less than a graze, and a graze less than a square hit, so that the
            // least bad way out is preferred.
            let depth = if expected >= margin {
                0.1 + 0.3 * (margin - gap) / (expected - gap)
            } else {
                0.4 + 0.6 * ((margin - expected) / (2.0 * margin).max(1e-9)).min(1.0)
            };
            if met.following {
                behind = behind.max(fade * depth);
            } else {
                let closing = (vehicle.velocity - body.velocity).norm();
                let impact = 0.4
                    + 0.3 * (closing / self.top_speed).min(1.0)
                    + 0.3 * (speed / self.top_speed).min(1.0);
                first_hit = first_hit.or((expected < 0.0).then_some(met.step as f64 * dt));
                if fade * depth * impact > ahead {
                    (ahead, worst) = (fade * depth * impact, Some(met.obstacle));
                }
            }
        }
        let ahead = ahead.max(path.map_or(0.0, |path| self.head_on(path)));
        let cost = config.reward.collision_weight
            * (ahead + REAR_SHARE * behind + CUT_IN_SHARE * self.cut_in())
            + config.reward.clearance_weight * close;
        Conflict { cost, worst, first_hit }
    }

    fn dt(&self) -> f64 {
        self.config.fan.horizon / STEPS as f64
    }

    fn vehicle(&self, step: usize) -> Body {
        let ((along, speed), size) = (self.motion[step], &self.config.vehicle);
        let frame = self.curve.at(along).frame.shifted(size.rear_axle_offset, 0.0);
        Body {
            frame,
            half: 0.5 * Vector2::new(size.length, size.width),
            velocity: speed * frame.direction,
        }
    }

    /// The share of a collision for ending the horizon off `path` and in the way of something
    /// oncoming. Such a meeting is too late to see otherwise, and too early to undo.
    fn head_on(&self, path: Curve<'_>) -> f64 {
        let vehicle = self.vehicle(STEPS);
        let own = path.project(vehicle.frame.position, &mut Fan::reference_cursor());
        let mut worst = 0.0f64;
        for forecast in self.traffic.moving() {
            let body = &forecast.bodies[STEPS];
            let other = path.project(body.frame.position, &mut Fan::reference_cursor());
            let velocity = other.station.frame.local_vector(body.velocity);
            let in_line =
                body.extent(&other.station.frame).y + vehicle.half.y + self.config.grid.margin;
            let oncoming = -velocity.x > self.config.traffic.min_speed.max(3.0 * velocity.y.abs());
            let in_the_way =
                (own.offset - other.offset).abs() < in_line && other.offset.abs() >= in_line;
            if oncoming && in_the_way && other.along > own.along {
                let steps = (other.along - own.along) / (self.top_speed - velocity.x) / self.dt();
                worst = worst.max(FADE.powf(STEPS as f64 + 0.5 * steps));
            }
        }
        worst
    }

    /// From 0 to about 1, for taking the safety distance of drivers in other lanes. What has been
    /// taken already counts for less, and the sooner it is given back the better.
    fn cut_in(&self) -> f64 {
        let already = self.taken_at(0);
        let (mut added, mut total) = (0.0f64, 0.0);
        for step in (2..=STEPS).step_by(2) {
            let taken = self.taken_at(step);
            added = added.max(FADE.powi(step as i32) * (taken - already));
            total += taken;
        }
        added + 0.5 * total / (STEPS / 2) as f64
    }

    /// How much of someone's safety distance (3) the vehicle occupies at `step`, from 0 to 1.
    fn taken_at(&self, step: usize) -> f64 {
        let (config, vehicle) = (self.config, self.vehicle(step));
        let (traffic, clearance) = (&config.traffic, config.grid.clearance.max(1e-9));
        let mut worst = 0.0f64;
        for forecast in self.traffic.moving().iter().filter(|forecast| !forecast.following) {
            let body = &forecast.bodies[step];
            let velocity = vehicle.frame.local_vector(body.velocity);
            if vehicle.frame.local(body.frame.position).x >= 0.0
                || velocity.x < traffic.min_speed.max(2.0 * velocity.y.abs())
            {
                continue;
            }
            let course = Frame { direction: body.velocity.normalize(), ..body.frame };
            let gap =
                course.local(vehicle.frame.position).abs() - body.extent(&course) - vehicle.half;
            let needed = config.speed.stop_gap
                + safety_distance(
                    velocity.x,
                    self.motion[step].1,
                    traffic.deceleration,
                    traffic.follower_delay,
                );
            // Within the clearance of the other's track counts as being in its lane.
            let intrusion = (1.0 - 2.5 * (gap.y / clearance - 1.0)).min(1.0);
            if intrusion > 0.0 && gap.x < needed {
                worst = worst.max(intrusion * (1.0 - 0.5 * gap.x.max(0.0) / needed.max(1e-9)));
            }
        }
        worst
    }
}

/// The least gap between two boxes within `dt` around now, by the separating-axis test; negative if
/// they overlap. A crossing `body` is stretched along its way by the share `doubt` of the crossing
/// gaps.
fn separation(vehicle: &Body, body: &Body, dt: f64, doubt: f64) -> f64 {
    let stretch = doubt * crossing_share(vehicle.frame.local_vector(body.velocity));
    let [early, late] = CROSSING_GAPS.map(|gap| gap * stretch);
    let offset =
        body.frame.position - vehicle.frame.position + 0.5 * (early - late) * body.velocity;
    let along_axes = |frame: &Frame| {
        let blur = 0.5 * (early + late) * frame.local_vector(body.velocity).abs()
            + 0.5 * dt * frame.local_vector(body.velocity - vehicle.velocity).abs();
        let gaps =
            frame.local_vector(offset).abs() - blur - vehicle.extent(frame) - body.extent(frame);
        gaps.x.max(gaps.y)
    };
    along_axes(&vehicle.frame).max(along_axes(&body.frame))
}
