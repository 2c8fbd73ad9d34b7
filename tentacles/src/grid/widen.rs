//! Drawing tracked obstacles and their safety distances into the planning grid.

use super::{PlanningGrid, Rect};
use crate::math::prelude::*;
use crate::traffic::{Body, is_following};
use crate::{PlannerConfig, Rule, Situation, safety_distance};

/// α_k of the last circle, in (6).
const LAST_CIRCLE_MASS: f64 = 0.02;
/// Plans for which a moving obstacle's former cells may still read as occupied or conflicting.
const TRAIL_PERIODS: f64 = 2.5;
const MAX_CIRCLES: f64 = 256.0;

impl PlanningGrid {
    /// Unblocks the cells that moving obstacles are about to leave.
    pub(super) fn lift_moving_obstacles(
        &mut self,
        config: &PlannerConfig,
        situation: &Situation<'_>,
    ) {
        for body in situation.obstacles.iter().map(Body::of) {
            if body.velocity.norm() < config.traffic.min_speed {
                continue;
            }
            let slack = config.grid.margin + self.window.cell_reach(&body.frame);
            let trail = body.frame.local_vector(body.velocity) * -TRAIL_PERIODS * config.fan.period;
            let [ahead, left] = [0, 1].map(|axis| {
                let half = body.half[axis] + slack;
                [-half + trail[axis].min(0.0), half + trail[axis].max(0.0)]
            });
            for (y, columns) in self.window.cover(&Rect { frame: body.frame, ahead, left }).spans()
            {
                if !situation.grid_is_still {
                    self.blocked.fill(y, columns.clone(), false);
                }
                self.seen.fill(y, columns, true);
            }
        }
    }

    pub(super) fn paint_obstacles(&mut self, config: &PlannerConfig, situation: &Situation<'_>) {
        let traffic = &config.traffic;
        let vehicle = Frame::of(&situation.vehicle.world_from_vehicle);
        for body in situation.obstacles.iter().map(Body::of) {
            self.paint_box(&body, traffic.obstacle_mass as f32);
            let speed = body.velocity.norm();
            // The gap to a follower is its to keep, and its circles would cover the vehicle.
            if speed < traffic.min_speed || is_following(&body, &vehicle, config) {
                continue;
            }
            let course = Frame { position: body.frame.position, direction: body.velocity / speed };
            let own_speed =
                situation.vehicle.speed * course.direction.dot(&vehicle.direction).max(0.0);
            let ahead =
                safety_distance(speed, own_speed, traffic.deceleration, traffic.follower_delay);
            let behind = safety_distance(own_speed, speed, traffic.deceleration, traffic.own_delay);
            let extent = body.extent(&course);
            let diameter = traffic.circle_diameter.min(4.0 * extent.y);
            for (direction, distance) in [(course.direction, ahead), (-course.direction, behind)] {
                let end = Frame { direction, ..course }.shifted(extent.x, 0.0);
                self.paint_circles(config, &end, distance, diameter);
            }
        }
    }

    fn paint_box(&mut self, body: &Body, mass: f32) {
        let reach = self.window.cell_reach(&body.frame);
        let [ahead, left] =
            [body.half.x, body.half.y].map(|half| [-half.max(reach), half.max(reach)]);
        for (y, columns) in self.window.cover(&Rect { frame: body.frame, ahead, left }).spans() {
            for index in columns.map(|x| y * self.window.width + x) {
                if mass >= self.planes.occupied[index] {
                    self.planes.occupied[index] = mass;
                    self.planes.free[index] = 0.0;
                    self.planes.conflict[index] = 0.0;
                }
            }
        }
    }

    /// (4)-(6) of Mouhagir et al. 2019. Circles are a third of the first diameter apart, which is
    /// the paper's metre for a car, and a cell in several takes only the first.
    fn paint_circles(
        &mut self,
        config: &PlannerConfig,
        start: &Frame,
        distance: f64,
        diameter: f64,
    ) {
        let first_mass = config.traffic.circle_mass;
        if first_mass == 0.0 || diameter == 0.0 {
            return;
        }
        let spacing = (diameter / 3.0).max(distance / MAX_CIRCLES);
        let mut previous = ([0.0; 2], -1.0);
        for index in 1..=(distance / spacing) as usize {
            let along = index as f64 * spacing;
            let share = along / distance;
            let radius = 0.5 * diameter * (1.0 - share * 5.0 / 6.0) * self.window.scale;
            let alpha = match config.reward.rule {
                // A binary grid has no degrees: the widening is as solid as the obstacle.
                Rule::Binary => 1.0,
                _ => (first_mass - share * (first_mass - LAST_CIRCLE_MASS).max(0.0)) as f32,
            };
            let center = self.window.coordinates(start.shifted(along, 0.0).position);
            let circle = (center, radius * radius);
            self.discount_circle(circle, previous, alpha);
            previous = circle;
        }
    }

    /// Applies (5) to the cells in `circle` but not in `except`, each a centre and squared radius.
    fn discount_circle(&mut self, circle: ([f64; 2], f64), except: ([f64; 2], f64), alpha: f32) {
        let chord = |([x, center_y], squared): ([f64; 2], f64), y: usize| {
            let half = (squared - (y as f64 - center_y).powi(2)).sqrt();
            if half >= 0.0 { self.window.columns(x - half, x + half) } else { 0..0 }
        };
        let ([_, center_y], radius) = (circle.0, circle.1.sqrt());
        for y in self.window.rows(center_y - radius, center_y + radius) {
            let (columns, done) = (chord(circle, y), chord(except, y));
            let before = columns.start..columns.end.min(done.start);
            let after = columns.start.max(done.end)..columns.end;
            for index in before.chain(after).map(|x| y * self.window.width + x) {
                self.planes.occupied[index] = (1.0 - alpha) * self.planes.occupied[index] + alpha;
                self.planes.free[index] *= 1.0 - alpha;
                self.planes.conflict[index] *= 1.0 - alpha;
            }
        }
    }
}
