//! Slowing down for people who are not in the way yet.

use crate::error::{Error, require};
use crate::math::prelude::*;
use crate::{PlannerConfig, Tentacle, VehicleState, stopping_speed};

/// The time to leave when passing in front of someone, s.
const LEAD: f64 = 1.5;
/// The time it takes to see that someone who has come into view is walking, s.
const NOTICE: f64 = 0.4;
/// A shorter absence is a missed detection, s.
const MIN_ABSENCE: f64 = 0.25;
/// Someone who comes no faster than this towards the path is not crossing it, m/s.
const MIN_CROSSING_SPEED: f64 = 0.5;
/// If stopping short takes more than this share of the brakes, slowing may only make things worse.
const LAST_BRAKING_SHARE: f64 = 0.75;
/// Shadows are searched in steps of half the depth of a body, m.
const SHADOW_STEP: f64 = 0.15;

/// How the vehicle slows for people near its path.
///
/// It gives way to anyone who is walking across, and remembers people who go out of sight, since
/// they may step out of the shadow. This only lowers the target speed: it never makes the vehicle
/// brake harder than in comfort.
///
/// ```
/// use clearway_tentacles::nalgebra::{Isometry2, Point2, Vector2};
/// use clearway_tentacles::occgrid::{Grid, GridGeometry, GridSize};
/// use clearway_tentacles::{CautionConfig, Person, Planner, PlannerConfig, Situation, VehicleState};
///
/// let geometry = GridGeometry::centered(0.2, GridSize::new(600, 200), Point2::origin())?;
/// let (grid, config) = (Grid::new(geometry, false), PlannerConfig::default());
/// let vehicle = VehicleState::new(0.0, Isometry2::identity(), 13.0, 0.0);
/// let mut planner = Planner::new(config.clone())?;
/// let plan = planner.plan(&Situation::new(vehicle, &grid, 0.0))?;
///
/// let limit = |velocity| {
///     let (person, path) = (Person::new(Point2::new(30.0, -4.0), velocity), &plan.tentacles[plan.chosen]);
///     CautionConfig::default().speed_limit(&config, &vehicle, path, &person, &|_| true)
/// };
/// // Give it to the next plan as `Situation::target_speed`.
/// assert!(limit(Vector2::new(0.0, 1.4)).unwrap() < 13.0, "walking towards the path");
/// assert_eq!(limit(Vector2::new(1.4, 0.0)), None, "walking along it");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct CautionConfig {
    /// Whether to slow at all. Default true.
    pub enabled: bool,
    /// How long someone out of sight is remembered, from 0 to 60 s. Default 5.
    pub memory_duration: f64,
    /// How fast someone out of sight may walk towards the path, from 0.1 to 10 m/s. Default 2.
    pub walking_speed: f64,
    /// The speed at which to pass where someone is hidden who was not heading for the path, m/s.
    /// For someone who was, the vehicle waits. Default 5.
    pub passing_speed: f64,
    /// Predictions have long tails: a car that keeps to the next lane reaches about this
    /// probability of a hit. The planner avoids only what exceeds it; from 0 to 0.99. Default 0.15.
    pub background_risk: f64,
}

impl Default for CautionConfig {
    fn default() -> Self {
        Self {
            enabled: true,
            memory_duration: 5.0,
            walking_speed: 2.0,
            passing_speed: 5.0,
            background_risk: 0.15,
        }
    }
}

impl CautionConfig {
    /// The speed to keep under for the sake of `person`, if any, while `vehicle` follows `path`.
    ///
    /// `is_in_view` says whether a place is now seen to be empty. It matters only for someone who
    /// is out of sight.
    pub fn speed_limit(
        &self,
        planner: &PlannerConfig,
        vehicle: &VehicleState,
        path: &Tentacle,
        person: &Person,
        is_in_view: &dyn Fn(Point2<f64>) -> bool,
    ) -> Option<f64> {
        let applies = self.enabled && person.unseen_duration <= self.memory_duration;
        applies.then(|| {
            Approach { caution: self, planner, vehicle, path, is_in_view }.speed_limit(person)
        })?
    }

    /// Checks the settings.
    ///
    /// # Errors
    /// Names the first one that is outside its range.
    pub fn validate(&self) -> Result<(), Error> {
        [
            ("caution.memory_duration", self.memory_duration, 0.0..=60.0, "from 0 to 60"),
            ("caution.walking_speed", self.walking_speed, 0.1..=10.0, "from 0.1 to 10"),
            ("caution.passing_speed", self.passing_speed, 0.0..=200.0, "from 0 to 200"),
            ("caution.background_risk", self.background_risk, 0.0..=0.99, "from 0 to 0.99"),
        ]
        .into_iter()
        .try_for_each(|(name, value, range, allowed)| {
            require(range.contains(&value), name, value, allowed)
        })
    }
}

/// Someone on foot, as last seen.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Person {
    /// In the world frame.
    pub position: Point2<f64>,
    /// In the world frame, m/s.
    pub velocity: Vector2<f64>,
    /// Seconds since then. Default 0.
    pub unseen_duration: f64,
}

impl Person {
    /// Someone who is in view.
    pub fn new(position: Point2<f64>, velocity: Vector2<f64>) -> Self {
        Self { position, velocity, unseen_duration: 0.0 }
    }
}

/// The vehicle on its way along a tentacle.
struct Approach<'a> {
    caution: &'a CautionConfig,
    planner: &'a PlannerConfig,
    vehicle: &'a VehicleState,
    path: &'a Tentacle,
    is_in_view: &'a dyn Fn(Point2<f64>) -> bool,
}

/// Where a person is beside the path.
struct Beside {
    /// From the front bumper to level with the person, m.
    ahead: f64,
    aside: f64,
    /// The direction from the person straight to the path.
    inward: Vector2<f64>,
}

impl Approach<'_> {
    fn speed_limit(&self, person: &Person) -> Option<f64> {
        let absence = person.unseen_duration;
        let Beside { ahead, aside, inward } = self.locate(person.position)?;
        let (limits, speed) = (&self.planner.speed, self.vehicle.speed);
        let berth = self.planner.grid.clearance;
        let braking_room = ahead - 0.5 * berth - speed * limits.brake_delay;
        if speed * speed >= 2.0 * LAST_BRAKING_SHARE * limits.max_deceleration * braking_room {
            return None;
        }
        let half_way = 0.5 * self.planner.vehicle.width + berth;
        let to_clear = ahead + self.planner.vehicle.length + berth;
        let passed_in = to_clear / speed.max((0.5 * limits.max_acceleration * to_clear).sqrt());
        let room = (ahead - limits.stop_gap).max(0.0);
        // A target speed is followed gently, so the braking takes a while to build up.
        let delay = limits.brake_delay + limits.comfortable_deceleration / limits.max_jerk;
        let stoppable = stopping_speed(room, limits.comfortable_deceleration, delay);
        let closing = person.velocity.dot(&inward);

        if absence < MIN_ABSENCE {
            let enters_in = (-half_way * closing.signum() + aside) / closing;
            let leaves_in = (half_way * closing.signum() + aside) / closing;
            let crosses = closing.abs() > MIN_CROSSING_SPEED && leaves_in > 0.0;
            return (crosses && enters_in < passed_in + LEAD)
                .then(|| stoppable.max(room / leaves_in));
        }
        if closing < -MIN_CROSSING_SPEED {
            return None;
        }
        let pace = self.caution.walking_speed;
        let walked = self.shadow_end(person.position, inward, aside.min(pace * absence))?;
        let least = if closing > MIN_CROSSING_SPEED { 0.0 } else { self.caution.passing_speed };
        // Someone who comes into view farther out leaves time to react.
        let stopped_in = NOTICE + limits.brake_delay + speed / limits.max_deceleration;
        let enters_in = (aside - walked - half_way) / pace;
        (enters_in < passed_in.min(stopped_in)).then_some(stoppable.max(least))
    }

    /// `None` beyond the end of the path.
    fn locate(&self, position: Point2<f64>) -> Option<Beside> {
        let seen_from = self.path.points().map(|point| {
            (point, point.world_from_vehicle.inverse_transform_point(&position).coords)
        });
        let (point, offset) =
            seen_from.min_by(|a, b| a.1.norm_squared().total_cmp(&b.1.norm_squared()))?;
        let start = self.path.points().next()?.world_from_vehicle;
        let driven = start.inv_mul(&self.vehicle.world_from_vehicle).translation.x;
        let along = point.distance + offset.x;
        (along <= self.path.length()).then(|| Beside {
            ahead: along - driven - 0.5 * self.planner.vehicle.length,
            aside: offset.y.abs(),
            inward: point.world_from_vehicle * Vector2::new(0.0, -offset.y.signum()),
        })
    }

    /// How far someone at `start` could have gone in `direction`, up to `limit`, without coming
    /// out of the first shadow on the way. `None` if all of the way is seen to be empty.
    fn shadow_end(&self, start: Point2<f64>, direction: Vector2<f64>, limit: f64) -> Option<f64> {
        let step = SHADOW_STEP.max(limit / 1024.0);
        let is_free = |&distance: &f64| (self.is_in_view)(start + direction * distance);
        let distances = (0..=(limit / step) as u32).map(|index| f64::from(index) * step);
        distances.skip_while(is_free).take_while(|distance| !is_free(distance)).last()
    }
}

setters!(CautionConfig {
    with_enabled(enabled: bool),
    with_memory_duration(memory_duration: f64),
    with_walking_speed(walking_speed: f64),
    with_passing_speed(passing_speed: f64),
    with_background_risk(background_risk: f64),
});
