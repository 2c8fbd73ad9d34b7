//! Whatever moves. It holds its velocity, and gives way to nobody.

use alloc::vec::Vec;

use super::RobotConfig;
use crate::Obstacle;
use crate::math::prelude::*;

#[derive(Clone, Copy, Debug)]
struct Mover {
    frame: Frame,
    half: Vector2<f64>,
    velocity: Vector2<f64>,
    /// Its half diagonal and the robot's.
    radii: f64,
}

/// How the robot lies to one mover.
#[derive(Clone, Copy, Debug)]
pub(super) struct Encounter {
    /// Metres between the boxes along the axis that parts them most; negative if they overlap.
    pub gap: f64,
    /// Metres that its centre is ahead of the robot's.
    pub ahead: f64,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Movers {
    half: Vector2<f64>,
    near: Vec<Mover>,
}

impl Movers {
    /// Takes those that the robot could come near within the horizon, into the frame of `start`.
    pub(super) fn load(
        &mut self,
        config: &RobotConfig,
        start: &Frame,
        obstacles: &[Obstacle],
        travel: f64,
    ) {
        self.half = 0.5 * Vector2::new(config.length, config.width);
        self.near.clear();
        self.near.reserve(obstacles.len());
        for obstacle in obstacles {
            let world = Frame::of(&obstacle.world_from_obstacle);
            let (at, velocity) =
                (start.local(world.position), start.local_vector(obstacle.velocity));
            let half =
                (0.5 * Vector2::new(obstacle.length, obstacle.width)).add_scalar(config.overhang);
            let radii = half.norm() + self.half.norm();
            let nearest_at = (-at.dot(&velocity) / velocity.norm_squared().max(1e-12))
                .clamp(0.0, config.horizon);
            if (at + nearest_at * velocity).norm() < travel + radii + config.polite_distance {
                let frame =
                    Frame { position: at.into(), direction: start.local_vector(world.direction) };
                self.near.push(Mover { frame, half, velocity, radii });
            }
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.near.is_empty()
    }

    /// Those whose gap to the footprint at `centre` is under `within` after `time` seconds.
    #[inline]
    pub(super) fn encounters(
        &self,
        centre: Frame,
        time: f64,
        within: f64,
    ) -> impl Iterator<Item = Encounter> {
        self.near.iter().filter_map(move |mover| {
            let dx = mover.frame.position.x + time * mover.velocity.x - centre.position.x;
            let dy = mover.frame.position.y + time * mover.velocity.y - centre.position.y;
            if dx * dx + dy * dy > (mover.radii + within).powi(2) {
                return None;
            }
            let offset = Vector2::new(dx, dy);
            let turn = centre.local_vector(mover.frame.direction);
            let (cos, sin) = (turn.x.abs(), turn.y.abs());
            let along_axes = |at: Vector2<f64>, own: Vector2<f64>, other: Vector2<f64>| {
                (at.x.abs() - own.x - other.x * cos - other.y * sin)
                    .max(at.y.abs() - own.y - other.x * sin - other.y * cos)
            };
            let at = centre.local_vector(offset);
            let gap = along_axes(at, self.half, mover.half).max(along_axes(
                mover.frame.local_vector(offset),
                mover.half,
                self.half,
            ));
            (gap < within).then_some(Encounter { gap, ahead: at.x })
        })
    }
}
