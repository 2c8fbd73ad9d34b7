//! The stored forms of [`GridGeometry`] and [`Grid`].

use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::value::Value;
use super::{Grid, GridGeometry, GridSize};
use crate::error::require_version;

#[derive(Serialize, Deserialize)]
#[serde(rename = "GridGeometry", deny_unknown_fields)]
struct StoredGeometry {
    version: u32,
    resolution: f64,
    width: usize,
    height: usize,
    anchor: [f64; 2],
    offset: [i64; 2],
}

impl Serialize for GridGeometry {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let GridSize { width, height } = self.size();
        let (anchor, offset) = (self.anchor.into(), self.offset);
        StoredGeometry { version: 1, resolution: self.resolution(), width, height, anchor, offset }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for GridGeometry {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredGeometry::deserialize(deserializer)?;
        let size = GridSize::new(stored.width, stored.height);
        require_version(stored.version)
            .and_then(|()| Self::new(stored.resolution, size, stored.anchor.into()))
            .and_then(|lattice| lattice.with_window(stored.offset.map(|cells| cells as f64), size))
            .map_err(D::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Grid", deny_unknown_fields)]
struct StoredGrid<V> {
    version: u32,
    geometry: GridGeometry,
    values: V,
}

struct Values<'a, T>(&'a [T]);

impl<T: Serialize> Serialize for Values<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(Value))
    }
}

/// In text formats, a cell that is an infinite or NaN float is `"inf"`, `"-inf"` or `"NaN"`.
impl<T: Serialize> Serialize for Grid<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        StoredGrid { version: 1, geometry: *self.geometry(), values: Values(self.as_slice()) }
            .serialize(serializer)
    }
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for Grid<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = StoredGrid::<Vec<Value<T>>>::deserialize(deserializer)?;
        let values = stored.values.into_iter().map(|Value(value)| value).collect();
        require_version(stored.version)
            .and_then(|()| Self::from_vec(stored.geometry, values))
            .map_err(D::Error::custom)
    }
}
