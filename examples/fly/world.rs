//! What is really there, and what the aircraft's sensors make of it.

use std::path::Path;

use anyhow::{Result, ensure};
use clearway::nalgebra::{Isometry3, Point3, Vector3};
use clearway::reachset::{BeamPattern, Intruder, MapObstacle};

use crate::mission::{MissionFile, ScriptedIntruder};
use crate::recorded::Recording;

/// An obstacle or an intruder, as it truly is at one time.
#[derive(Clone, Debug)]
pub(crate) struct Body {
    pub id: String,
    pub center: Point3<f64>,
    pub radius: f64,
    /// `None` for an obstacle.
    pub velocity: Option<Vector3<f64>>,
}

pub(crate) struct World {
    pub lidar: BeamPattern,
    pub map: Vec<MapObstacle>,
    beams: Vec<Vector3<f64>>,
    obstacles: Vec<Body>,
    /// Each with its state in the world at its time, once it has appeared.
    scripted: Vec<(ScriptedIntruder, Option<Intruder>)>,
    recording: Option<Recording>,
}

impl World {
    pub(crate) fn new(mission: &MissionFile, recording: Option<&Path>) -> Result<Self> {
        mission.validate()?;
        ensure!(
            recording.is_none() || mission.adsb.is_some(),
            "--recording needs a mission with an [adsb] section, such as `adsb`"
        );
        let (mut map, mut obstacles) = (Vec::new(), Vec::new());
        for (index, ball) in mission.obstacles.iter().enumerate() {
            let (center, radius) = (ball.center.into(), ball.radius);
            map.extend(Some(MapObstacle::ball(center, radius)?).filter(|_| ball.charted));
            obstacles.push(Body {
                id: format!("obstacle-{}", index + 1),
                center,
                radius,
                velocity: None,
            });
        }
        let mut lidar =
            BeamPattern::covering(&mission.grid, mission.lidar_beams[0], mission.lidar_beams[1]);
        // A trajectory may end on the grid's border, and needs its margin beyond that seen too.
        lidar.max_range += 2.0 * mission.planner.safety_margin;
        let recording =
            mission.adsb.as_ref().map(|adsb| Recording::load(adsb, recording, mission.time_limit));
        Ok(Self {
            lidar,
            map,
            beams: lidar.beams().collect(),
            obstacles,
            scripted: mission.intruders.iter().map(|script| (script.clone(), None)).collect(),
            recording: recording.transpose()?,
        })
    }

    /// Lets the intruders appear whose time has come.
    pub(crate) fn advance(&mut self, time: f64, world_from_vehicle: &Isometry3<f64>) {
        for (script, state) in
            self.scripted.iter_mut().filter(|(script, _)| script.time <= time + 1e-9)
        {
            state.get_or_insert_with(|| {
                let frame =
                    if script.relative { *world_from_vehicle } else { Isometry3::identity() };
                let (position, velocity) =
                    (Point3::from(script.position), Vector3::from(script.velocity));
                Intruder::new(frame * position, frame * velocity, script.radius)
                    .with_spread(script.horizontal_spread, script.vertical_spread)
            });
        }
    }

    fn scripted_at(&self, time: f64) -> impl Iterator<Item = (usize, Intruder)> {
        self.scripted.iter().enumerate().filter_map(move |(index, (script, state))| {
            let mut intruder = (*state)?;
            intruder.position += intruder.velocity * (time - script.time);
            Some((index + 1, intruder))
        })
    }

    pub(crate) fn bodies(&self, time: f64) -> Vec<Body> {
        let scripted = self.scripted_at(time).map(|(number, intruder)| Body {
            id: format!("intruder-{number}"),
            center: intruder.position,
            radius: intruder.radius,
            velocity: Some(intruder.velocity),
        });
        let recorded = self.recording.iter().flat_map(|recording| recording.bodies(time));
        self.obstacles.iter().cloned().chain(scripted).chain(recorded).collect()
    }

    /// The intruders as the planner is told of them.
    pub(crate) fn reported_intruders(&mut self, time: f64) -> Result<Vec<Intruder>> {
        let mut intruders: Vec<_> = self.scripted_at(time).map(|(_, intruder)| intruder).collect();
        if let Some(recording) = &mut self.recording {
            intruders.extend(recording.reported(time)?);
        }
        Ok(intruders)
    }

    /// The LiDAR's returns from the obstacles, in the vehicle's frame.
    pub(crate) fn scan(&self, world_from_vehicle: &Isometry3<f64>) -> Vec<Point3<f32>> {
        let in_range: Vec<_> = (self.obstacles.iter())
            .map(|ball| {
                (world_from_vehicle.inverse_transform_point(&ball.center).coords, ball.radius)
            })
            .filter(|(center, radius)| center.norm() - radius <= self.lidar.max_range)
            .collect();
        let cast = |beam: &Vector3<f64>| {
            let hits = in_range.iter().filter_map(|(center, radius)| {
                let along = center.dot(beam);
                let room = radius * radius - center.norm_squared() + along * along;
                let half = (room >= 0.0).then(|| room.sqrt())?;
                [along - half, along + half].into_iter().find(|&range| range > 0.0)
            });
            let range = hits.fold(f64::INFINITY, f64::min);
            (range <= self.lidar.max_range).then(|| Point3::from((beam * range).cast::<f32>()))
        };
        self.beams.iter().filter_map(cast).collect()
    }

    /// Lines for the summary of a flight that lasted `duration`.
    pub(crate) fn notes(&self, duration: f64) -> Option<(&'static str, String)> {
        self.recording.as_ref().map(|recording| ("recording", recording.summary(duration)))
    }
}
