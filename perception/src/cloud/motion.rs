use crate::error::{Error, require, require_rigid};
use nalgebra::{ComplexField, Isometry3, Point3, Vector3};

/// A sensor's steady motion, in its own frame. With a turn rate, the path is an arc or a helix.
///
/// A spinning LiDAR takes about 0.1 s over a scan, in which a car covers a metre or more.
/// [`correct`](Self::correct) takes that smear out.
///
/// ```
/// use clearway_perception::Motion;
/// use clearway_perception::nalgebra::{Isometry3, Point3};
///
/// let (before, now) = (Isometry3::identity(), Isometry3::translation(1.0, 0.0, 0.0));
/// let motion = Motion::between(&before, &now, 0.1)?;
///
/// // The same wall, seen at the scan's time and 0.05 s later.
/// let mut points = [Point3::new(20.0, 0.0, 0.0), Point3::new(19.5, 0.0, 0.0)];
/// motion.correct(&mut points, &[0.0, 0.05])?;
/// assert!((points[1].x - 20.0).abs() < 1e-5);
/// # Ok::<(), clearway_perception::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Motion {
    /// m/s.
    pub velocity: Vector3<f64>,
    /// About each axis, counter-clockwise, rad/s.
    pub angular_velocity: Vector3<f64>,
}

impl Motion {
    /// A motion from its rates, in m/s and rad/s.
    pub fn new(velocity: Vector3<f64>, angular_velocity: Vector3<f64>) -> Self {
        Self { velocity, angular_velocity }
    }

    /// The motion that carries the sensor from one pose to the other in `dt` seconds, turning the
    /// shorter way.
    ///
    /// # Errors
    /// [`Error::InvalidPose`], or [`Error::InvalidParameter`] if `dt` is under a nanosecond.
    pub fn between(
        world_from_earlier: &Isometry3<f64>,
        world_from_later: &Isometry3<f64>,
        dt: f64,
    ) -> Result<Self, Error> {
        require_rigid("world_from_earlier", world_from_earlier)?;
        require_rigid("world_from_later", world_from_later)?;
        require("dt", dt, 1e-9.., "at least 1e-9 s")?;
        Ok(Self::of_step(&world_from_earlier.inv_mul(world_from_later), dt))
    }

    /// The logarithm of a rigid transform, divided by `dt`.
    pub(crate) fn of_step(step: &Isometry3<f64>, dt: f64) -> Self {
        let (turn, shift) = (step.rotation.scaled_axis(), step.translation.vector);
        let half = turn.norm() / 2.0;
        let factor = if half < 1e-3 {
            1.0 / 12.0
        } else {
            (1.0 - half / ComplexField::tan(half)) / (4.0 * half * half)
        };
        let travel = shift - turn.cross(&shift) / 2.0 + turn.cross(&turn.cross(&shift)) * factor;
        Self::new(travel / dt, turn / dt)
    }

    /// The sensor's pose after `dt` seconds, in the frame that it has now. `dt` may be negative.
    pub fn after(&self, dt: f64) -> Isometry3<f64> {
        Isometry3::new(self.carry(Vector3::zeros(), dt), self.angular_velocity * dt)
    }

    /// Moves each point to where it would have been seen at the scan's own time.
    ///
    /// `time_offsets` are in seconds after that time, and may be negative. All-zero points, which
    /// stand for no return, stay zero. A point whose time is not finite is left where it is.
    ///
    /// # Errors
    /// [`Error::TimeOffsetsMismatch`], or [`Error::InvalidParameter`] if a rate is not finite.
    pub fn correct(&self, points: &mut [Point3<f32>], time_offsets: &[f32]) -> Result<(), Error> {
        require_time_offsets(points, time_offsets)?;
        require("velocity", self.velocity.norm(), .., "finite")?;
        require("angular_velocity", self.angular_velocity.norm(), .., "finite")?;
        let len = crate::parallel::chunk_len(points.len(), 8192);
        let jobs = points.chunks_mut(len).zip(time_offsets.chunks(len));
        crate::parallel::for_each(jobs, |(points, times)| {
            for (point, &time) in points.iter_mut().zip(times) {
                if time.is_finite() && *point != Point3::origin() {
                    let moved = self.carry(point.coords.map(f64::from), time.into());
                    point.coords = moved.map(|value| value as f32);
                }
            }
        });
        Ok(())
    }

    /// `self.after(dt) * point`, by Rodrigues' formula.
    #[inline]
    pub(crate) fn carry(&self, point: Vector3<f64>, dt: f64) -> Vector3<f64> {
        let turn = self.angular_velocity * dt;
        let square = turn.norm_squared();
        // (1 - cos θ) / θ² and (θ - sin θ) / θ³. The series are good to 1e-10.
        let (second, third) = if square < 0.01 {
            (
                0.5 - square * (1.0 / 24.0 - square * (1.0 / 720.0)),
                1.0 / 6.0 - square * (1.0 / 120.0 - square * (1.0 / 5040.0)),
            )
        } else {
            let angle = ComplexField::sqrt(square);
            let (sin, cos) = ComplexField::sin_cos(angle);
            ((1.0 - cos) / square, (angle - sin) / (square * angle))
        };
        let shift = self.velocity * dt + turn.cross(&point);
        let bend = turn.cross(&shift);
        point + shift + bend * second + turn.cross(&bend) * third
    }
}

pub(crate) fn require_time_offsets(points: &[Point3<f32>], times: &[f32]) -> Result<(), Error> {
    if points.len() != times.len() {
        return Err(Error::TimeOffsetsMismatch { points: points.len(), times: times.len() });
    }
    Ok(())
}
