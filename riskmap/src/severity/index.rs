//! The potential crash severity index.

use crate::ego::Ego;
use crate::error::{Error, require};
use crate::math::*;
use crate::motion::Motion;
use crate::object::{Class, Object};

/// The weights and masses of the [`crash_severity_index`]. The dissertation gives none; the
/// defaults are this project's. Weights are from 0 to 1,000, and masses from 0.001 to 10⁶ kg.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct SeverityConfig {
    /// `k_Δv`, in seconds.
    pub speed_weight: f64,
    /// `k_θ`.
    pub angle_weight: f64,
    /// `k_w`.
    pub mass_weight: f64,
    /// The index that counts as a [`severity`](crate::Impact::severity) of 1; 0.001 to 10⁶.
    pub max_index: f64,
    /// The ego vehicle's mass.
    pub ego_mass: f64,
    /// The mass of a car, and of an object of unknown class.
    pub car_mass: f64,
    /// The mass of a lorry or a bus.
    pub truck_mass: f64,
    /// The mass of a cyclist with the bicycle.
    pub cyclist_mass: f64,
    /// The mass of a pedestrian.
    pub pedestrian_mass: f64,
}

impl Default for SeverityConfig {
    fn default() -> Self {
        Self {
            speed_weight: 1.0,
            angle_weight: 1.0,
            mass_weight: 1.0,
            max_index: 12.0,
            ego_mass: 1500.0,
            car_mass: 1500.0,
            truck_mass: 12_000.0,
            cyclist_mass: 90.0,
            pedestrian_mass: 75.0,
        }
    }
}

/// The potential crash severity index (PCSI), `k_Δv·ΔV/D + k_θ·f(θ) + k_w·W_o/W`: Oliveira, *Risk
/// maps based on vision and LiDAR in ATLASCAR2*, (2.6)-(2.9). It is at least 0 and has no upper end.
///
/// `D` is the distance between centres, at least 0.1 m, and `ΔV` the speed at which it shrinks, at
/// least 0. `f` is 1 for parallel headings, 4 up to 15° from parallel, 3 up to 45° and 2 beyond.
/// Headings within 1° count as parallel, since measured ones never are exactly.
///
/// # Errors
/// If a setting is out of range, a value is not finite or a size is negative.
pub fn crash_severity_index(
    ego: &Ego,
    object: &Object,
    config: &SeverityConfig,
) -> Result<f64, Error> {
    config.validate()?;
    ego.validate()?;
    object.validate()?;
    Ok(config.index(&ego.motion(), &Motion::of(object), object.class))
}

impl SeverityConfig {
    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [
            ("speed_weight", self.speed_weight),
            ("angle_weight", self.angle_weight),
            ("mass_weight", self.mass_weight),
        ] {
            require((0.0..=1000.0).contains(&value), name, value, "from 0 to 1000")?;
        }
        for (name, value) in [
            ("max_index", self.max_index),
            ("ego_mass", self.ego_mass),
            ("car_mass", self.car_mass),
            ("truck_mass", self.truck_mass),
            ("cyclist_mass", self.cyclist_mass),
            ("pedestrian_mass", self.pedestrian_mass),
        ] {
            require((0.001..=1e6).contains(&value), name, value, "from 0.001 to 1e6")?;
        }
        Ok(())
    }

    pub(crate) fn index(&self, ego: &Motion, object: &Motion, class: Class) -> f64 {
        let towards = object.start.center - ego.start.center;
        let distance = towards.norm().max(0.1);
        let closing = ((ego.velocity - object.velocity).dot(&towards) / distance).max(0.0);
        let turn = in_frame(ego.start.axis, object.start.axis);
        let angle_index = match turn.y.abs().atan2(turn.x.abs()).to_degrees() {
            ..1.0 => 1.0,
            ..15.0 => 4.0,
            ..45.0 => 3.0,
            _ => 2.0,
        };
        let mass = match class {
            Class::Car | Class::Unknown => self.car_mass,
            Class::Truck => self.truck_mass,
            Class::Cyclist => self.cyclist_mass,
            Class::Pedestrian => self.pedestrian_mass,
        };
        self.speed_weight * closing / distance
            + self.angle_weight * angle_index
            + self.mass_weight * mass / self.ego_mass
    }
}

setters!(SeverityConfig {
    with_speed_weight(speed_weight: f64),
    with_angle_weight(angle_weight: f64),
    with_mass_weight(mass_weight: f64),
    with_max_index(max_index: f64),
    with_ego_mass(ego_mass: f64),
    with_car_mass(car_mass: f64),
    with_truck_mass(truck_mass: f64),
    with_cyclist_mass(cyclist_mass: f64),
    with_pedestrian_mass(pedestrian_mass: f64),
});
