//! frames.jsonl: a line for each scan.

use std::io::Write;

use anyhow::{Context, Result};
use clearway::Pipeline;
use clearway::pipeline::Step;
use clearway::tracking::Track;
use serde_json::{Map, Value, json};

pub(crate) fn write(
    file: &mut impl Write,
    pipeline: &Pipeline,
    step: &Step,
    points: usize,
) -> Result<()> {
    let (pose, command) = (&step.world_from_vehicle, &step.command);
    let milliseconds: Map<_, _> = (step.timings.stages())
        .map(|(stage, duration)| (stage.to_owned(), json!(duration.as_nanos() as f64 / 1e6)))
        .collect();
    let line = json!({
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
        "risk": { "max": pipeline.risk().risk().max, "probability": step.risk },
        "plan": {
            "curvature": command.curvature,
            "speed": command.speed,
            "acceleration": command.acceleration,
            "brake": command.brake.is_some(),
            "reason": command.brake.map(|reason| reason.to_string()),
        },
        "ms": milliseconds,
    });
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
