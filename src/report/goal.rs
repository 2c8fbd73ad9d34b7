//! The goals, the route and the remembered floor in a frame.

use clearway_occgrid::{Cell, GridGeometry, GridSize, Occupancy};
use nalgebra::{Isometry2, Point2};

use super::{Drawing, Layer, Shape, Style};
use crate::pipeline::{GoalStatus, Pipeline, Step};

/// Enough to draw a route as a smooth line.
const POINTS_PER_ROUTE: usize = 200;

pub(super) fn draw(pipeline: &Pipeline, step: &Step, frame: &mut Drawing) {
    let Some(status) = step.goal else { return };
    let place = |pose: &Isometry2<f64>| Point2::from(pose.translation.vector);
    let route = pipeline.route();
    if route.len() > 1 {
        let kept = route.iter().step_by(route.len().div_ceil(POINTS_PER_ROUTE)).chain(route.last());
        let length = route[1..].iter().map(|waypoint| waypoint.arc.length.abs()).sum();
        let line = Shape::line(kept.map(|waypoint| place(&waypoint.world_from_vehicle)));
        frame.shape(
            Layer::Scene,
            line.named("route", "").styled(Style::Highlight).number("length, m", length),
        );
    }
    if pipeline.local_path().nth(1).is_some() {
        let line = Shape::line(pipeline.local_path().map(|pose| place(&pose)));
        frame.shape(Layer::Tentacles, line.styled(Style::Highlight));
    }
    let is_unreachable = matches!(status, GoalStatus::Unreachable(_));
    for (index, goal) in pipeline.goals().enumerate() {
        let (at, style) = (
            goal.position(),
            if is_unreachable && index == 0 { Style::Alarm } else { Style::Highlight },
        );
        let mut shape = Shape::sphere(at.coords.push(0.0).into(), pipeline.config().goal.tolerance);
        if let Some(yaw) = goal.yaw() {
            shape = shape.moving(0.5 * nalgebra::Vector3::new(yaw.cos(), yaw.sin(), 0.0));
        }
        frame.shape(
            Layer::Scene,
            shape.named("goal", index + 1).styled(style).number("x, m", at.x).number("y, m", at.y),
        );
    }
    match step.command.brake {
        None if is_unreachable => frame.alarm(&status.to_string()),
        None => frame.status(&format!(
            "{status}: {:.1} m/s, {:+.2} rad/s",
            step.command.speed, step.command.yaw_rate
        )),
        Some(_) => {}
    }
}

/// Draws the part of the remembered floor that has been seen. False if there is none.
pub(super) fn draw_floor(pipeline: &Pipeline, frame: &mut Drawing) -> bool {
    let Some(floor) = pipeline.floor() else { return false };
    let is_seen = |cell: &Occupancy| *cell != Occupancy::Unknown;
    let (mut low, mut high) = (Cell::new(usize::MAX, usize::MAX), Cell::new(0, 0));
    for (y, row) in floor.rows().enumerate() {
        // A fold with no early exit is much the faster on the many rows that are all unknown.
        if row.iter().fold(false, |any, cell| any | is_seen(cell)) {
            low = Cell::new(low.x.min(row.iter().position(is_seen).unwrap_or(0)), low.y.min(y));
            high = Cell::new(high.x.max(row.iter().rposition(is_seen).unwrap_or(0)), y);
        }
    }
    let size =
        GridSize::new((high.x + 1).saturating_sub(low.x), (high.y + 1).saturating_sub(low.y));
    let corner = floor.geometry().position_at(Point2::new(low.x as f64, low.y as f64));
    let Ok(part) = GridGeometry::new(floor.geometry().resolution(), size, corner) else {
        return false;
    };
    frame.grid(Layer::Occupancy, &part, |cell| {
        match floor[Cell::new(low.x + cell.x, low.y + cell.y)] {
            Occupancy::Free => Some(0.0),
            Occupancy::Occupied => Some(1.0),
            _ => None,
        }
    });
    true
}
