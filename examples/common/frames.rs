//! frames.jsonl: a line for each scan.

#![allow(dead_code, reason = "each example uses only part of this")]

use clearway::Pipeline;
use clearway::pipeline::{Cause, Command, GoalStatus, Step};
use clearway::tracking::Track;
use serde_json::{Map, Value, json};

pub(crate) fn line(pipeline: &Pipeline, step: &Step, points: usize) -> Value {
    let pose = &step.world_from_vehicle;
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
            "std": step.pose_std,
        },
        "tracks": pipeline.tracks().map(track).collect::<Vec<_>>(),
        "risk": { "max": pipeline.assessor().risk().max, "probability": step.risk, "plan": step.plan_risk },
        "plan": plan(&step.command, step.cause.as_ref()),
        "ms": milliseconds,
    });
    if let Some(status) = step.goal {
        line["goal"] = goal(pipeline, status);
    }
    line
}

fn goal(pipeline: &Pipeline, status: GoalStatus) -> Value {
    let steps = pipeline.route().iter().skip(1).map(|waypoint| waypoint.arc.length.abs());
    json!({
        "status": status.name(),
        "reason": if let GoalStatus::Unreachable(reason) = status { Some(reason.to_string()) } else { None },
        "remaining": pipeline.goals().count(),
        "distance": steps.reduce(|sum, step| sum + step),
    })
}

/// The line for a scan that could not be used: what was last known, a stop, and the `cause`.
pub(crate) fn refusal(pipeline: &Pipeline, cause: &str) -> Value {
    let mut line = match pipeline.last_step() {
        Some(step) => line(pipeline, step, 0),
        None => json!({
            "t": 0.0,
            "points": 0,
            "pose": { "x": 0.0, "y": 0.0, "yaw": 0.0, "speed": 0.0, "source": "lost" },
            "tracks": [],
            "risk": { "max": 0.0, "probability": 0.0, "plan": 0.0 },
        }),
    };
    line["plan"] = plan(&pipeline.stale_input(), None);
    (line["plan"]["reason"], line["error"]) = (cause.into(), cause.into());
    line["ms"] = json!({ "total": 0.0 });
    line
}

fn plan(command: &Command, cause: Option<&Cause>) -> Value {
    let cause = cause.map(|cause| {
        json!({
            "kind": cause.kind,
            "text": cause.to_string(),
            "x": cause.position.map(|at| at.x),
            "y": cause.position.map(|at| at.y),
            "track": cause.track,
            "guard": cause.by_guard,
        })
    });
    json!({
        "curvature": command.curvature,
        "speed": command.speed,
        "acceleration": command.acceleration,
        "yaw_rate": command.yaw_rate,
        "brake": command.brake.is_some(),
        "reason": command.brake.map(|reason| reason.to_string()),
        "cause": cause,
    })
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
        "existence": track.existence,
    })
}
