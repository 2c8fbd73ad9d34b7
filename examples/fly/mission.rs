//! The mission file.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use clearway::reachset::{
    Aircraft, AircraftConfig, AvoidanceGrid, AvoidanceGridConfig, MovementAutomaton, Planner,
    PlannerConfig, ReachSet, Reduction,
};
use serde::{Deserialize, Serialize};

use crate::{common, random};

const BUILT_IN: [(&str, &str); 3] = [
    ("static", include_str!("missions/static.toml")),
    ("intruders", include_str!("missions/intruders.toml")),
    ("adsb", include_str!("missions/adsb.toml")),
];
const MAX_TIME_LIMIT: f64 = 36_000.0;
const MAX_BEAMS: usize = 1_000_000;
const MAX_BODIES: usize = 1000;

/// Lengths are in metres, times in seconds and angles in radians; z is up.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct MissionFile {
    pub start: [f64; 3],
    pub start_yaw: f64,
    pub waypoints: Vec<[f64; 3]>,
    pub waypoint_radius: f64,
    pub time_limit: f64,
    /// The own aircraft's body, for the outputs. The safety margin includes it.
    pub radius: f64,
    /// A drift in m/s that the planner is not told of.
    pub wind: [f64; 3],
    /// The simulated LiDAR sees what the grid spans, with so many beams across and up.
    pub lidar_beams: [usize; 2],
    pub aircraft: AircraftConfig,
    pub grid: AvoidanceGridConfig,
    pub reduction: Reduction,
    pub planner: PlannerConfig,
    pub obstacles: Vec<Ball>,
    pub intruders: Vec<ScriptedIntruder>,
    pub adsb: Option<Adsb>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ball {
    pub center: [f64; 3],
    pub radius: f64,
    /// Whether the planner also has it on its map.
    #[serde(default)]
    pub charted: bool,
}

/// Appears at `time`, and holds its velocity.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ScriptedIntruder {
    #[serde(default)]
    pub time: f64,
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub radius: f64,
    /// Whether the position and velocity are in the own aircraft's frame at that time.
    #[serde(default)]
    pub relative: bool,
    #[serde(default)]
    pub horizontal_spread: f64,
    #[serde(default)]
    pub vertical_spread: f64,
}

/// Recorded traffic. The mission's x is east and its y north.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Adsb {
    /// Relative to the mission file; `--recording` replaces it.
    pub recording: Option<PathBuf>,
    /// The mission's origin, at a pressure altitude of 0.
    pub latitude_degrees: f64,
    pub longitude_degrees: f64,
    /// How far into the recording the mission starts.
    #[serde(default)]
    pub start_time: f64,
    pub radius: f64,
    /// How fast the distance kept from an aircraft grows with the time ahead, in m/s: for its turns.
    #[serde(default)]
    pub radius_growth: f64,
    #[serde(default)]
    pub horizontal_spread: f64,
    #[serde(default)]
    pub vertical_spread: f64,
}

impl Default for MissionFile {
    fn default() -> Self {
        Self {
            start: [0.0; 3],
            start_yaw: 0.0,
            waypoints: Vec::new(),
            waypoint_radius: 1.0,
            time_limit: 300.0,
            radius: 0.3,
            wind: [0.0; 3],
            lidar_beams: [90, 60],
            aircraft: AircraftConfig::default(),
            grid: AvoidanceGridConfig::default(),
            reduction: Reduction::default(),
            planner: PlannerConfig::default(),
            obstacles: Vec::new(),
            intruders: Vec::new(),
            adsb: None,
        }
    }
}

impl MissionFile {
    /// A built-in mission by its name, or else a file.
    pub(crate) fn find(name: &Path, seed: u64) -> Result<Self> {
        let mut mission = Self::default();
        if name == Path::new("random") {
            random::populate(&mut mission, seed);
            return Ok(mission);
        }
        let text = match BUILT_IN.iter().find(|(known, _)| name == Path::new(known)) {
            Some((_, text)) => (*text).to_owned(),
            None if name.extension().is_some() || name.is_file() => common::read_text(name)?,
            None => bail!(
                "no mission is called `{}`: give static, intruders, random, adsb or a FILE.toml",
                name.display()
            ),
        };
        mission = clearway::settings::from_toml(&text, &mission)
            .with_context(|| name.display().to_string())?;
        if let Some(Adsb { recording: Some(path), .. }) = &mut mission.adsb {
            *path = name.with_file_name("").join(&path);
        }
        Ok(mission)
    }

    /// Checks what the library does not see.
    pub(crate) fn validate(&self) -> Result<()> {
        ensure!(!self.waypoints.is_empty(), "the mission has no waypoints");
        let (limit, dt) = (self.time_limit, self.aircraft.movement_duration);
        ensure!(
            limit > 0.0 && limit <= MAX_TIME_LIMIT,
            "time_limit is {limit}, but must be above 0 and at most {MAX_TIME_LIMIT} s"
        );
        ensure!(
            (0.05..=600.0).contains(&dt),
            "movement_duration is {dt}, but must be from 0.05 to 600 s"
        );
        let beams = self.lidar_beams[0].saturating_mul(self.lidar_beams[1]);
        ensure!(
            (1..=MAX_BEAMS).contains(&beams),
            "lidar_beams makes {beams} beams, but must make from 1 to {MAX_BEAMS}"
        );
        let bodies = self.obstacles.len() + self.intruders.len();
        ensure!(
            bodies <= MAX_BODIES,
            "the mission has {bodies} obstacles and intruders, over the limit of {MAX_BODIES}"
        );

        let mut signed =
            vec![("start", self.start), ("wind", self.wind), ("start_yaw", [self.start_yaw; 3])];
        let mut sizes = vec![("radius", self.radius)];
        for intruder in &self.intruders {
            signed.push(("an intruder's position", intruder.position));
            signed.push(("an intruder's velocity", intruder.velocity));
            sizes.extend([
                ("an intruder's time", intruder.time),
                ("an intruder's radius", intruder.radius),
            ]);
        }
        sizes.extend(
            self.adsb.iter().flat_map(|adsb| {
                [("adsb.start_time", adsb.start_time), ("adsb.radius", adsb.radius)]
            }),
        );
        for (name, values) in signed {
            ensure!(values.iter().all(|value| value.is_finite()), "{name} must be finite");
        }
        for (name, value) in sizes {
            ensure!(value >= 0.0 && value.is_finite(), "{name} is {value}, but must be 0 or more");
        }
        Ok(())
    }

    pub(crate) fn build_planner(&self) -> Result<Planner> {
        let automaton = MovementAutomaton::new(&Aircraft::new(self.aircraft.clone())?)?;
        let set = ReachSet::new(automaton, AvoidanceGrid::new(self.grid.clone())?, self.reduction)?;
        Ok(Planner::new(set, self.planner.clone())?)
    }
}
