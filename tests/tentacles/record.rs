//! A whole run, kept for judging afterwards.

use std::collections::HashMap;

use clearway::nalgebra::Point2;
use clearway::pipeline::Command;
use clearway::sim::{Body, Drive, DriveConfig, Outcome, Scene};
use clearway::tentacles::VehicleState;

pub(crate) struct Moment {
    pub ego: VehicleState,
    pub command: Command,
    pub actors: HashMap<String, Body>,
}

pub(crate) struct Record {
    pub moments: Vec<Moment>,
    pub outcome: Outcome,
    /// For each actor, the first moment with a LiDAR return from it.
    pub first_seen: HashMap<String, usize>,
}

pub(crate) fn record(scene: &Scene, config: DriveConfig, seed: u64) -> Record {
    let mut drive = Drive::new(scene, config, seed).unwrap();
    let (mut moments, mut first_seen) = (Vec::new(), HashMap::new());
    while let Some(step) = drive.step().unwrap() {
        let actors: HashMap<_, _> =
            drive.actors().map(|actor| (actor.id.to_owned(), actor.body)).collect();
        for (id, body) in &actors {
            let distance =
                body.world_from_body.inv_mul(&step.world_from_vehicle).translation.vector.norm();
            let body_from_sensor =
                body.world_from_body.inv_mul(&step.world_from_vehicle).cast::<f32>();
            let ground = 0.1 - step.world_from_sensor.translation.z as f32;
            let mut raised = drive.pipeline().points().iter().filter(|point| point.z > ground);
            let on_body = |at: Point2<f32>| {
                at.x.abs() < 0.5 * body.length as f32 + 0.1
                    && at.y.abs() < 0.5 * body.width as f32 + 0.1
            };
            if !first_seen.contains_key(id)
                && distance < 110.0
                && raised.any(|point| on_body(body_from_sensor * point.xy()))
            {
                first_seen.insert(id.clone(), moments.len());
            }
        }
        moments.push(Moment { ego: *drive.vehicle(), command: step.command, actors });
    }
    Record { moments, outcome: drive.outcome().clone(), first_seen }
}

pub(crate) fn record_as_given(scene: &Scene) -> Record {
    record(scene, scene.config().clone(), 0)
}
