//! The stored form of a [`VoxelMap`].

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::block::{BlockKey, GROUND, VOXELS};
use super::edit::MAX_APPLIED_RETENTION;
use super::{MAX_INDEX, VoxelMap, VoxelMapConfig};
use crate::error::{Error, require, require_version};

#[derive(Serialize, Deserialize)]
#[serde(rename = "VoxelMap", deny_unknown_fields)]
struct Stored<'a> {
    version: u32,
    config: VoxelMapConfig,
    pending_retention: f64,
    /// Each block's position and its 512 values, as a [`Block`](super::Block) holds them.
    blocks: Vec<(BlockKey, Cow<'a, [i16]>)>,
}

impl Serialize for VoxelMap {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let blocks = self
            .sorted_blocks()
            .into_iter()
            .map(|(key, block)| (key, Cow::from(&block[..])))
            .collect();
        Stored {
            version: 1,
            config: self.config.clone(),
            pending_retention: self.pending_retention,
            blocks,
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for VoxelMap {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.into_map().map_err(D::Error::custom)
    }
}

impl Stored<'_> {
    fn into_map(self) -> Result<VoxelMap, Error> {
        require_version(self.version)?;
        let mut map = VoxelMap::new(self.config)?;
        map.require_room(self.blocks.len() as u64)?;
        let pending = self.pending_retention;
        require(
            (MAX_APPLIED_RETENTION..=1.0).contains(&pending),
            "pending_retention",
            pending,
            "from 0.95 to 1",
        )?;
        map.pending_retention = pending;
        for (key, values) in self.blocks {
            for index in key.map(f64::from) {
                require(
                    index.abs() * 8.0 <= 1.5 * MAX_INDEX,
                    "block position",
                    index,
                    "within the lattice",
                )?;
            }
            for &value in values.iter() {
                require(
                    (map.filter.min..=map.filter.max).contains(&(value & !GROUND)),
                    "voxel value",
                    value.into(),
                    "within the clamps",
                )?;
            }
            let block = values[..].try_into().map_err(|_| Error::LengthMismatch {
                name: "block",
                expected: VOXELS,
                found: values.len(),
            })?;
            require(
                map.blocks.insert(key, Box::new(block)).is_none(),
                "block position",
                key[0].into(),
                "given once",
            )?;
        }
        Ok(map)
    }
}
