//! How near a path comes to points, to obstacles and to unseen space.

use nalgebra::{Isometry2, Point2, Vector2};

use crate::motion::State;
use crate::path::Path;
use crate::{GuardConfig, Obstacle};

/// A vehicle slower than this is at rest, m/s and rad/s.
const REST: f64 = 1e-3;

fn half_size(config: &GuardConfig) -> Vector2<f64> {
    0.5 * Vector2::new(config.length, config.width)
}

/// The distance from the footprint to `point`; negative inside it.
pub(crate) fn to_point(config: &GuardConfig, state: &State, point: &Point2<f64>) -> f64 {
    let local = state.world_from_vehicle.inverse_transform_point(point);
    let outside = local.coords.abs() - half_size(config);
    outside.sup(&Vector2::zeros()).norm() + outside.max().min(0.0)
}

/// The least of [`to_point`] along `path`, or the margin if that is less.
pub(crate) fn along(config: &GuardConfig, path: &Path, point: &Point2<f64>) -> f64 {
    let reach = 0.5 * (config.length + config.width) + config.margin;
    if (path.bounds[0] - point).sup(&(point - path.bounds[1])).max() > reach {
        return config.margin;
    }
    // A point must not fit between two footprints of a very fast path.
    let between = 0.5 * (path.stride - config.length).max(0.0);
    let (mut least, mut step) = (config.margin, 0);
    while let Some(state) = path.states.get(step) {
        let distance = to_point(config, state, point) - between;
        least = least.min(distance);
        // Steps in which the footprint cannot get any nearer than `least` are skipped.
        step = step.saturating_add((((distance - least) / path.stride) as usize).max(1));
    }
    least
}

/// Whether the vehicle drives into `obstacle`, if that brakes at `deceleration`.
pub(crate) fn meets(
    config: &GuardConfig,
    path: &Path,
    obstacle: &Obstacle,
    deceleration: f64,
) -> bool {
    let half = 0.5 * Vector2::new(obstacle.length, obstacle.width);
    let gap = |state: &State, world_from_box: &Isometry2<f64>| {
        let own = (&state.world_from_vehicle, half_size(config));
        gap_along_axes(own, (world_from_box, half)).max(gap_along_axes((world_from_box, half), own))
    };
    let needed = config.margin.min(gap(&path.states[0], &obstacle.world_from_obstacle)) - 1e-9;
    for (step, state) in path.states.iter().enumerate().skip(1) {
        let world_from_box = obstacle.after(step as f64 * path.dt, deceleration);
        if gap(state, &world_from_box) < needed {
            let center = world_from_box.translation.vector.into();
            let ahead = state.world_from_vehicle.inverse_transform_point(&center).x;
            let (speed, yaw_rate) = (state.motion.speed, state.motion.yaw_rate);
            return if speed.abs() > REST { ahead * speed > 0.0 } else { yaw_rate.abs() > REST };
        }
    }
    false
}

type Rectangle<'a> = (&'a Isometry2<f64>, Vector2<f64>);

/// The wider of the gaps between two rectangles along the axes of the first.
fn gap_along_axes((pose, half): Rectangle<'_>, (other_pose, other_half): Rectangle<'_>) -> f64 {
    let other = pose.inv_mul(other_pose);
    let extent = other.rotation.to_rotation_matrix().matrix().abs() * other_half;
    (other.translation.vector.abs() - half - extent).max()
}

/// The first place where the leading edge of the footprint leaves the space that was seen.
pub(crate) fn first_unseen(
    config: &GuardConfig,
    path: &Path,
    is_seen: &dyn Fn(Point2<f64>) -> bool,
) -> Option<Point2<f64>> {
    let half = half_size(config);
    let moving = path.states.iter().filter(|state| state.motion.speed.abs() > REST);
    let edges = moving.flat_map(|state| {
        let ahead = half.x * state.motion.speed.signum();
        [0.0, half.y, -half.y].map(|left| state.world_from_vehicle * Point2::new(ahead, left))
    });
    // No scanner sees the place where the vehicle stands.
    edges.filter(|at| to_point(config, &path.states[0], at) > 1e-9).find(|&at| !is_seen(at))
}
