//! frames.jsonl: a line for each scan.

use std::io::Write;

use anyhow::{Context, Result};
use clearway::Pipeline;
use clearway::perception::Obstacle;
use clearway::perception::camera::Detection;
use clearway::pipeline::Step;
use clearway::tracking::Track;
use serde_json::{Map, Value, json};

pub(crate) fn write(
    file: &mut impl Write,
    pipeline: &Pipeline,
    step: &Step,
    points: usize,
    classified: Option<&[(usize, Detection)]>,
) -> Result<()> {
    let (pose, command) = (&step.world_from_vehicle, &step.command);
    let milliseconds: Map<_, _> = (step.timings.stages())
        .map(|(stage, duration)| (stage.to_owned(), json!(duration.as_nanos() as f64 / 1e6)))
        .collect();
    let mut line = json!({
        "t": step.time,
        "points": points,
        "pose": {
            "x": pose.translation.x,
            "y": pose.translation.y,
            "yaw": pose.rotation.angle(),
            "speed": step.velocity.x,
            "source": step.pose_source,
        },
        "tracks": pipeline.tracks().map(track).collect::<Vec<_>>(),
        "risk": { "max": pipeline.assessor().risk().max, "probability": step.risk },
        "plan": {
            "curvature": command.curvature,
            "speed": command.speed,
            "acceleration": command.acceleration,
            "brake": command.brake.is_some(),
            "reason": command.brake.map(|reason| reason.to_string()),
        },
        "ms": milliseconds,
    });
    if let Some(classified) = classified {
        let obstacles = pipeline.segmentation().obstacles();
        line["classified"] =
            classified.iter().map(|(index, found)| named(&obstacles[*index], found)).collect();
    }
    writeln!(file, "{line}").context("cannot write frames.jsonl")
}

fn track(track: &Track) -> Value {
    json!({
        "id": track.id,
        "class": track.class,
        "x": track.position.x,
        "y": track.position.y,
        "vx": track.velocity.x,
        "vy": track.velocity.y,
        "length": track.length,
        "width": track.width,
        "yaw": track.yaw,
        "moving": track.moving,
    })
}

/// An obstacle of this scan alone, with the camera's word for it.
fn named(obstacle: &Obstacle, detection: &Detection) -> Value {
    let (footprint, bounds) = (&obstacle.footprint, &detection.bounds);
    json!({
        "class": detection.class,
        "x": footprint.center.x,
        "y": footprint.center.y,
        "length": footprint.length,
        "width": footprint.width,
        "yaw": footprint.yaw,
        "points": obstacle.point_count,
        "box": [bounds.min.x, bounds.min.y, bounds.max.x, bounds.max.y],
    })
}
