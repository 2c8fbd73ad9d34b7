//! CommonRoad's obstacles as actors.

use clearway_tracking::Class;
use nalgebra::{Isometry2, Point2, Vector2};

use super::Clock;
use super::xml::{Element, Result};
use crate::sim::scene::actor::{Actor, Keyframe, typical_size};

/// The actor for a child of the root, if that is an obstacle.
pub(super) fn read(element: Element<'_>, clock: Clock) -> Result<Option<Actor>> {
    let moves = match element.name() {
        "obstacle" => element.child("role")?.text() == "dynamic",
        "dynamicObstacle" => true,
        "staticObstacle" => false,
        _ => return Ok(None),
    };
    let class = match element.child("type")?.text() {
        // It repeats the edge of the lanelets, and the box around it would cover the road.
        "roadBoundary" => return Ok(None),
        "car" | "taxi" | "parkedVehicle" | "priorityVehicle" => Class::Car,
        "truck" | "bus" | "train" => Class::Truck,
        "bicycle" | "motorcycle" => Class::Cyclist,
        "pedestrian" => Class::Pedestrian,
        _ => Class::Unknown,
    };
    if let Some(set) = element.find("occupancySet").or(element.find("probabilityDistribution")) {
        return Err(set.error("cannot be replayed: an obstacle needs a <trajectory>"));
    }
    let shape = element.child("shape")?;
    let Some((state_from_box, size)) = smallest_box(&shape.shapes()?.concat()) else {
        return Err(shape.error("has no rectangle, circle or polygon with an area"));
    };

    let later =
        element.find("trajectory").filter(|_| moves).into_iter().flat_map(|list| list.all("state"));
    let mut script: Vec<Keyframe> = Vec::new();
    for state in [element.child("initialState")?].into_iter().chain(later) {
        let mut frame = keyframe(state, clock)?;
        let pose = frame.pose() * state_from_box;
        (frame.position, frame.yaw) = (pose * Point2::origin(), pose.rotation.angle());
        if let Some(last) = script.last_mut() {
            if frame.time <= last.time {
                return Err(state.error("is not later than the state before it"));
            }
            if state.find("velocity").is_none() {
                frame.velocity = (frame.position - last.position) / (frame.time - last.time);
                last.velocity = frame.velocity;
            }
        }
        if !moves {
            frame.velocity = Vector2::zeros();
        }
        script.push(frame);
    }
    let (id, size) =
        (element.attribute("id")?.to_owned(), [size.x, size.y, typical_size(class)[2]]);
    Ok(Some(Actor { id, class, size, script, recorded: moves, yields: false, crosses: false }))
}

pub(super) fn keyframe(state: Element<'_>, clock: Clock) -> Result<Keyframe> {
    let speed = state.find("velocity").map_or(Ok(0.0), Element::value)?;
    if speed.abs() > 150.0 {
        return Err(state.error(format!("has a velocity of {speed}, but the limit is 150 m/s")));
    }
    let time = clock.seconds(state.child("time")?.value()?);
    Ok(Keyframe::new(
        time,
        state.child("position")?.position()?,
        state.child("orientation")?.value()?,
        speed,
    ))
}

/// The pose and size of the least box around `corners`: along x, unless a side of the outline
/// gives a clearly smaller one.
fn smallest_box(corners: &[Point2<f64>]) -> Option<(Isometry2<f64>, Vector2<f64>)> {
    let around = |yaw: f64| {
        let turn = Isometry2::rotation(yaw);
        let mut local = corners.iter().map(|corner| turn.inverse_transform_point(corner));
        let first = local.next()?;
        let (low, high) =
            local.fold((first, first), |(low, high), at| (low.inf(&at), high.sup(&at)));
        Some((turn * Isometry2::new(0.5 * (low.coords + high.coords), 0.0), high - low))
    };
    let mut best = around(0.0)?;
    for side in corners.windows(2).take(256).map(|pair| pair[1] - pair[0]) {
        let turned = around(side.y.atan2(side.x))?;
        if turned.1.product() < 0.95 * best.1.product() {
            best = turned;
        }
    }
    (best.1.min() > 0.0).then_some(best)
}
