//! Scenes from TOML. Values are checked as they are read, so that an error has a line and column.

use std::collections::HashSet;

use clearway_tentacles::ReferencePath;
use clearway_tracking::Class;
use nalgebra::{Isometry2, Point2, Vector2};
use serde::{Deserialize, Serialize};

use super::actor::{Actor, Keyframe, typical_size};
use super::goal::{Goal, rectangle};
use super::lane::Lane;
use super::{MAX_DURATION, Scene};
use crate::sim::{DriveConfig, SceneError};

macro_rules! checked_number {
    ($name:ident, $range:expr, $allowed:literal) => {
        #[derive(Clone, Copy, Default, Serialize, Deserialize)]
        #[serde(try_from = "f64")]
        struct $name(f64);

        impl TryFrom<f64> for $name {
            type Error = String;

            fn try_from(value: f64) -> Result<Self, String> {
                let valid = $range.contains(&value);
                if valid { Ok(Self(value)) } else { Err(format!("{value} is not {}", $allowed)) }
            }
        }
    };
}

checked_number!(Number, -1e8..=1e8, "a number within ±1e8");
checked_number!(Size, 0.01..=1e4, "a size from 0.01 to 10,000 m");
checked_number!(Speed, 0.0..=150.0, "a speed from 0 to 150 m/s");
checked_number!(Time, 0.01..=MAX_DURATION, "a time from 0.01 to 3,600 s");

/// A polyline with an extent.
#[derive(Clone, Serialize, Deserialize)]
#[serde(try_from = "Vec<Vec<Number>>")]
struct Line(Vec<[f64; 2]>);

impl TryFrom<Vec<Vec<Number>>> for Line {
    type Error = String;

    fn try_from(points: Vec<Vec<Number>>) -> Result<Self, String> {
        let pair = |point: &Vec<Number>| match point[..] {
            [x, y] => Ok([x.0, y.0]),
            _ => Err(format!("a point is [x, y], but one has {} numbers", point.len())),
        };
        let mut line = Self(points.iter().map(pair).collect::<Result<_, _>>()?);
        line.0.dedup();
        ReferencePath::new(&line.points())
            .map_err(|_| "a line needs at least two distinct points")?;
        Ok(line)
    }
}

impl Line {
    fn points(&self) -> Vec<Point2<f64>> {
        self.0.iter().map(|&point| point.into()).collect()
    }
}

#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct SceneFile {
    name: Option<String>,
    #[serde(default)]
    vehicle: Vehicle,
    duration: Option<Time>,
    reference: Option<Line>,
    ego: Option<Ego>,
    goal: Option<GoalBox>,
    #[serde(default)]
    lanes: Vec<LaneEntry>,
    #[serde(default)]
    actors: Vec<ActorEntry>,
    settings: DriveConfig,
}

/// Which defaults `settings` changes.
#[derive(Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Vehicle {
    #[default]
    Car,
    SmallRobot,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Ego {
    x: Number,
    y: Number,
    yaw: Number,
    speed: Speed,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct GoalBox {
    x: Number,
    y: Number,
    #[serde(default)]
    yaw: Number,
    length: Size,
    width: Size,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct LaneEntry {
    center: Line,
    width: Size,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct ActorEntry {
    id: Option<String>,
    class: Class,
    x: Number,
    y: Number,
    #[serde(default)]
    yaw: Number,
    speed: Option<Speed>,
    length: Option<Size>,
    width: Option<Size>,
    height: Option<Size>,
    #[serde(default)]
    yields: bool,
    #[serde(default)]
    waypoints: Vec<Waypoint>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Waypoint {
    time: Time,
    x: Number,
    y: Number,
}

pub(super) fn read(text: &str) -> Result<Scene, SceneError> {
    let parse = |settings| {
        let base = SceneFile { settings, ..SceneFile::default() };
        crate::settings::from_toml(text.trim_start_matches('\u{feff}'), &base)
            .map_err(|error| SceneError::new(error.to_string()))
    };
    let mut file = parse(DriveConfig::default())?;
    if file.vehicle == Vehicle::SmallRobot {
        file = parse(DriveConfig::small_robot())?;
    }
    let ego = file.ego.ok_or_else(|| SceneError::new("the scene has no [ego] table".to_owned()))?;
    let pose = |x: Number, y: Number, yaw: Number| Isometry2::new(Vector2::new(x.0, y.0), yaw.0);

    let mut ids = HashSet::from(["ego".to_owned()]);
    let mut actors = Vec::new();
    for (number, entry) in (1..).zip(file.actors) {
        let refusal = |cause: &str| SceneError::new(format!("actor {number}: {cause}"));
        let actor = entry.into_actor(number).map_err(refusal)?;
        if !ids.insert(actor.id.clone()) {
            return Err(refusal(&format!("the id {:.40?} is taken", actor.id)));
        }
        actors.push(actor);
    }
    let goals = file.goal.iter().map(|goal| {
        let area = rectangle(&pose(goal.x, goal.y, goal.yaw), goal.length.0, goal.width.0);
        Goal { areas: vec![area.to_vec()], ..Goal::default() }
    });
    Ok(Scene {
        name: file.name.unwrap_or_else(|| "scene".to_owned()),
        duration: file.duration.map_or(20.0, |duration| duration.0),
        start: pose(ego.x, ego.y, ego.yaw),
        speed: ego.speed.0,
        lanes: file
            .lanes
            .iter()
            .map(|lane| Lane::around(&lane.center.points(), lane.width.0))
            .collect(),
        reference: file.reference.and_then(|line| ReferencePath::new(&line.points()).ok()),
        actors,
        goals: goals.collect(),
        ends_at_goal: true,
        config: file.settings,
    })
}

impl ActorEntry {
    fn into_actor(self, number: usize) -> Result<Actor, &'static str> {
        if self.speed.is_some() && !self.waypoints.is_empty() {
            return Err("give a speed or waypoints, not both");
        }
        let frame = |time, x: Number, y: Number| {
            Keyframe::new(time, Point2::new(x.0, y.0), self.yaw.0, self.speed.unwrap_or_default().0)
        };
        let later = self.waypoints.iter().map(|point| frame(point.time.0, point.x, point.y));
        let script: Vec<_> = [frame(0.0, self.x, self.y)].into_iter().chain(later).collect();
        if !script.is_sorted_by(|a, b| a.time < b.time) {
            return Err("each waypoint must be later than the one before");
        }
        let (given, typical) = ([self.length, self.width, self.height], typical_size(self.class));
        let mut actor = Actor {
            id: self.id.unwrap_or_else(|| number.to_string()),
            class: self.class,
            size: [0, 1, 2].map(|axis| given[axis].map_or(typical[axis], |size| size.0)),
            script,
            recorded: false,
            yields: self.yields,
            crosses: false,
        };
        actor.derive_motion();
        if actor.script.iter().any(|frame| frame.velocity.norm() > 150.0) {
            return Err("its waypoints need a speed above 150 m/s");
        }
        Ok(actor)
    }
}
