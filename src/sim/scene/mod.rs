//! What there is to drive through.

pub(super) mod actor;
mod commonroad;
mod file;
pub(super) mod goal;
mod lane;
mod random;

use clearway_tentacles::ReferencePath;
use nalgebra::{Isometry2, Point2};

use super::DriveConfig;
use actor::Actor;
use goal::Goal;
use lane::Lane;

const MAX_DURATION: f64 = 3600.0;
const MAX_BYTES: usize = 64 << 20;

const BUILT_IN: [(&str, &str); 4] = [
    ("overtake", include_str!("built_in/overtake.toml")),
    ("town", include_str!("built_in/town.toml")),
    ("blocked", include_str!("built_in/blocked.toml")),
    ("indoor", include_str!("built_in/indoor.toml")),
];

/// Why a scene was refused: the place, then the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SceneError {
    message: String,
}

impl SceneError {
    fn new(message: String) -> Self {
        Self { message }
    }
}

/// A road, a start, a goal and scripted traffic, for a [`Drive`](super::Drive).
///
/// A scene lasts an hour at most, and its text is at most 64 MiB.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    name: String,
    pub(super) duration: f64,
    pub(super) start: Isometry2<f64>,
    pub(super) speed: f64,
    pub(super) lanes: Vec<Lane>,
    pub(super) reference: Option<ReferencePath>,
    pub(super) actors: Vec<Actor>,
    /// Any one of them will do.
    pub(super) goals: Vec<Goal>,
    pub(super) ends_at_goal: bool,
    config: DriveConfig,
}

impl Scene {
    /// The names that [`built_in`](Self::built_in) knows.
    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// One of the scenes that come with the crate.
    pub fn built_in(name: &str) -> Option<Self> {
        let (_, text) = BUILT_IN.iter().find(|(known, _)| *known == name)?;
        Self::from_toml(text).ok()
    }

    /// 130 m of a two-lane street, straight or curved, to be driven at 7 to 13 m/s within 40 s.
    ///
    /// It has parked cars; obstructions in the lane, or a vehicle ahead that is slow, stops or cuts
    /// in; up to two pedestrians who cross without looking; and up to two cars in the left lane,
    /// oncoming or from behind. Vehicles brake for the ego vehicle, and pedestrians do not. A later
    /// release may make other streets from the same seed.
    pub fn random(seed: u64) -> Self {
        random::generate(seed)
    }

    /// Reads a scene in this crate's own format. Units are metres, seconds and radians, and
    /// positions are the centres of boxes. Only `[ego]` is required.
    ///
    /// ```
    /// let scene = clearway::sim::Scene::from_toml(r#"
    /// version = 1
    /// name = "A parked car"
    /// vehicle = "car"                         # or small_robot: the defaults of [settings]
    /// duration = 15                           # default 20
    /// reference = [[0, 0], [100, 0]]          # the path to follow
    /// ego = { x = 0, y = 0, yaw = 0, speed = 8 }
    /// goal = { x = 80, y = 0, yaw = 0, length = 6, width = 3.5 }   # reaching it ends the run
    ///
    /// [[lanes]]                               # with none, the vehicle may drive anywhere
    /// center = [[-10, 1.75], [150, 1.75]]
    /// width = 7
    ///
    /// [[actors]]
    /// class = "car"                           # or truck, cyclist, pedestrian, unknown
    /// x = 40
    /// y = -0.5
    /// ## Also: id, yaw, speed, length, width, height, and `yields = true` to brake for the ego.
    ///
    /// [[actors]]
    /// class = "pedestrian"
    /// x = 60
    /// y = -5
    /// ## Instead of a speed. After the last one the actor keeps its velocity.
    /// waypoints = [{ time = 4, x = 60, y = -5 }, { time = 12, x = 60, y = 6 }]
    ///
    /// [settings.pipeline.planner.speed]       # any part of a DriveConfig
    /// cruise_speed = 8
    /// "#)?;
    /// assert_eq!(scene.config().pipeline.planner.speed.cruise_speed, 8.0);
    /// # Ok::<(), clearway::sim::SceneError>(())
    /// ```
    ///
    /// # Errors
    /// For bad syntax, an unknown key, or a value out of range.
    pub fn from_toml(text: &str) -> Result<Self, SceneError> {
        file::read(within_limit(text)?)
    }

    /// Reads the first planning problem of a CommonRoad scenario, format 2018b or 2020a.
    ///
    /// The reference path is the shortest route over the lanelets to the goal, and straight on from
    /// there. The scene lasts to the end of the recorded traffic, which does not react. An obstacle
    /// of any shape becomes the box around it, and an uncertain state its middle. Traffic lights,
    /// stop lines, buildings and road-boundary obstacles are left out. The vehicle makes for 2 m/s
    /// above its starting speed, or 10 m/s, within the posted limit. If it starts above 13 m/s,
    /// faster than the LiDAR shows the road free, its settings let it drive into unseen space.
    ///
    /// # Errors
    /// For bad XML, a missing or malformed element, another version, or an obstacle that has an
    /// occupancy set in place of a trajectory.
    pub fn from_commonroad(text: &str) -> Result<Self, SceneError> {
        commonroad::read(within_limit(text)?)
    }

    /// Its title.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The longest that a run lasts, in seconds.
    pub fn duration(&self) -> f64 {
        self.duration
    }

    /// The settings that it is meant to be driven with.
    pub fn config(&self) -> &DriveConfig {
        &self.config
    }

    /// The path to follow, if it has one.
    pub fn reference(&self) -> Option<&ReferencePath> {
        self.reference.as_ref()
    }

    /// The outline of each lane.
    pub fn lanes(&self) -> impl Iterator<Item = Vec<Point2<f64>>> {
        self.lanes.iter().map(Lane::outline)
    }

    /// The outline of each area that counts as the goal.
    pub fn goal_areas(&self) -> impl Iterator<Item = Vec<Point2<f64>>> {
        self.goals.iter().flat_map(|goal| goal.areas.clone())
    }
}

fn within_limit(text: &str) -> Result<&str, SceneError> {
    if text.len() > MAX_BYTES {
        return Err(SceneError::new(format!(
            "the scene has {} bytes, over the limit of 64 MiB",
            text.len()
        )));
    }
    Ok(text)
}
