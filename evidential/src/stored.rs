//! The stored forms of the mass functions. Each loads through its constructor's checks.

use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::error::require;
use crate::{CellMass, DenseMass, Error, Frame, Mass, MassFunction, Real};

/// The version that is written, and that a form without one implies.
pub(crate) fn version() -> u32 {
    1
}

pub(crate) fn check_version(found: u32) -> Result<(), Error> {
    require(found == version(), "version", f64::from(found), "1, the only one this release reads")
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "CellMass", deny_unknown_fields)]
struct StoredCell<T> {
    #[serde(default = "version")]
    version: u32,
    #[serde(default)]
    free: T,
    #[serde(default)]
    occupied: T,
    #[serde(default)]
    conflict: T,
    /// If absent, what the others leave of 1.
    #[serde(default)]
    unknown: Option<T>,
}

impl<T: Real + Serialize> Serialize for CellMass<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Self { free, occupied, unknown, conflict } = *self;
        StoredCell { version: version(), free, occupied, conflict, unknown: Some(unknown) }
            .serialize(serializer)
    }
}

impl<'de, T: Real + Deserialize<'de>> Deserialize<'de> for CellMass<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let StoredCell { version, free, occupied, conflict, unknown } =
            StoredCell::deserialize(deserializer)?;
        check_version(version)
            .and_then(|()| match unknown {
                Some(unknown) => Self { free, occupied, unknown, conflict }.validated(),
                None => Self::with_conflict(free, occupied, conflict),
            })
            .map_err(D::Error::custom)
    }
}

/// Sets are lists of indices, because JSON readers and TOML cannot hold every 64-bit pattern.
#[derive(Serialize, Deserialize)]
#[serde(rename = "FocalSet", deny_unknown_fields)]
struct StoredFocalSet<T> {
    set: Vec<usize>,
    mass: T,
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Mass", deny_unknown_fields)]
struct StoredMass<T> {
    #[serde(default = "version")]
    version: u32,
    hypotheses: usize,
    focal_sets: Vec<StoredFocalSet<T>>,
}

impl<T: Real> StoredMass<T> {
    fn of(mass: &impl MassFunction<T>) -> Self {
        let focal_sets = mass
            .focal_sets()
            .map(|(set, mass)| StoredFocalSet { set: set.hypotheses().collect(), mass })
            .collect();
        Self { version: version(), hypotheses: mass.frame().size(), focal_sets }
    }

    fn load(self) -> Result<Mass<T>, Error> {
        check_version(self.version)?;
        let frame = Frame::new(self.hypotheses)?;
        let focal = self.focal_sets.into_iter().map(|f| Ok((frame.set(f.set)?, f.mass)));
        Mass::new(frame, focal.collect::<Result<Vec<_>, Error>>()?)
    }
}

impl<T: Real + Serialize> Serialize for Mass<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredMass::of(self).serialize(serializer)
    }
}

impl<'de, T: Real + Deserialize<'de>> Deserialize<'de> for Mass<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredMass::deserialize(deserializer)?.load().map_err(D::Error::custom)
    }
}

/// Stored like a [`Mass`], so either type opens what the other wrote.
impl<T: Real + Serialize> Serialize for DenseMass<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredMass::of(self).serialize(serializer)
    }
}

impl<'de, T: Real + Deserialize<'de>> Deserialize<'de> for DenseMass<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::try_from(&Mass::deserialize(deserializer)?).map_err(D::Error::custom)
    }
}
