//! Vehicle models and their movements.

mod aircraft;
mod car;

use alloc::{string::String, vec::Vec};

use nalgebra::Vector6;

pub use aircraft::{Aircraft, AircraftConfig};
pub use car::{Car, CarConfig};

/// A control input that is applied for one [`VehicleModel::movement_duration`] (definition 11).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Movement<Input> {
    /// A label for logs.
    pub name: String,
    /// What the vehicle is told to do.
    pub input: Input,
    /// Whether it counts towards a trajectory's smoothness (definition 25), as going straight does.
    pub smooth: bool,
    /// What the planner adds to its duration, as a share of that duration; 0 or more.
    pub penalty: f64,
}

impl<Input> Movement<Input> {
    /// A smooth movement with no penalty.
    pub fn smooth(name: impl Into<String>, input: Input) -> Self {
        Self { name: name.into(), input, smooth: true, penalty: 0.0 }
    }

    /// A movement that is not smooth, such as a turn.
    pub fn maneuver(name: impl Into<String>, input: Input, penalty: f64) -> Self {
        Self { name: name.into(), input, smooth: false, penalty }
    }
}

/// How a vehicle moves, and the movements it may be asked for.
///
/// The state is `[x, y, z, roll, pitch, yaw]` in the world (4.1). Motion may depend on roll and
/// pitch, but must be the same at every position and, turned accordingly, at every yaw.
/// A movement is known everywhere by its index in [`movements`](Self::movements).
pub trait VehicleModel {
    /// The control input.
    type Input;

    /// The state's rate of change, `elapsed` seconds into a movement with this input.
    fn derivative(&self, state: &Vector6<f64>, input: &Self::Input, elapsed: f64) -> Vector6<f64>;

    /// The movements: at least 1 and at most 64.
    fn movements(&self) -> Vec<Movement<Self::Input>>;

    /// How long every movement lasts, in seconds.
    fn movement_duration(&self) -> f64;

    /// Whether movement `next` may follow movement `previous`. By default any may.
    fn allows_transition(&self, previous: usize, next: usize) -> bool {
        let _ = (previous, next);
        true
    }

    /// Whether a movement may end at this roll and pitch. By default it may. A model that rolls or
    /// pitches must bound them here, so that it has finitely many attitudes.
    fn allows_attitude(&self, roll: f64, pitch: f64) -> bool {
        let _ = (roll, pitch);
        true
    }

    /// The state `dt` seconds later, by one fourth-order Runge-Kutta step.
    fn advance(
        &self,
        state: &Vector6<f64>,
        input: &Self::Input,
        elapsed: f64,
        dt: f64,
    ) -> Vector6<f64> {
        let half = dt / 2.0;
        let k1 = self.derivative(state, input, elapsed);
        let k2 = self.derivative(&(state + k1 * half), input, elapsed + half);
        let k3 = self.derivative(&(state + k2 * half), input, elapsed + half);
        let k4 = self.derivative(&(state + k3 * dt), input, elapsed + dt);
        state + (k1 + (k2 + k3) * 2.0 + k4) * (dt / 6.0)
    }
}
