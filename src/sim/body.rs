//! The one kind of thing in the simulated world.

use nalgebra::{Isometry2, Vector2};

/// An upright box above flat ground at z = 0: a car, a person, a wall, a tree's crown.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Body {
    /// The centre of the footprint, with x along the length.
    pub world_from_body: Isometry2<f64>,
    /// Size along its own x axis, m.
    pub length: f64,
    /// Size along its own y axis, m.
    pub width: f64,
    /// Height of the top above the ground, m.
    pub height: f64,
    /// Height of the underside above the ground, m. Beams pass below it.
    pub base: f64,
    /// Velocity in the world frame, m/s.
    pub velocity: Vector2<f64>,
}

impl Body {
    /// A box at rest that stands on the ground. Sizes are in metres.
    pub fn new(world_from_body: Isometry2<f64>, length: f64, width: f64, height: f64) -> Self {
        Self { world_from_body, length, width, height, base: 0.0, velocity: Vector2::zeros() }
    }

    /// The box `dt` seconds later, having kept its velocity and yaw.
    #[must_use]
    pub fn after(mut self, dt: f64) -> Self {
        self.world_from_body.translation.vector += self.velocity * dt;
        self
    }
}
