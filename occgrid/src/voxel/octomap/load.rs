//! From a tree to blocks.

use std::path::Path;

use super::header::Header;
use super::{BLOCK_LEVEL, Cube, FREE, INNER, UNKNOWN};
use crate::belief::Occupancy;
use crate::error::Error;
use crate::file::{self, format_error};
use crate::voxel::block::{VOXELS, key_of, place_of};
use crate::voxel::{VoxelMap, VoxelMapConfig, empty_block};

const MAX_BYTES: u64 = 1 << 30;

impl VoxelMap {
    /// Loads an OctoMap `.bt` file, with the text header or the older binary one. The file's
    /// resolution replaces that of `config`. The format holds no probabilities, so free and
    /// occupied voxels start at their clamps.
    ///
    /// # Errors
    /// If the file cannot be read, is over 1 GiB, or is not a whole `.bt` file. A tree that would
    /// pass `config.max_voxels` is refused before any voxel is allocated.
    pub fn load_bt(path: impl AsRef<Path>, mut config: VoxelMapConfig) -> Result<Self, Error> {
        let path = path.as_ref();
        let bytes = file::read(path, MAX_BYTES)?;
        let (header, tree) = Header::parse(&bytes).map_err(|reason| format_error(path, reason))?;
        config.resolution = header.resolution;
        let mut map = Self::new(config).map_err(|error| format_error(path, error))?;
        if header.nodes == 0 && tree.is_empty() {
            return Ok(map);
        }

        let (mut nodes, mut blocks) = (1, 0);
        walk(&mut { tree }, Cube::ROOT, &mut |cube, code| {
            nodes += 1;
            if cube.level == BLOCK_LEVEL || (cube.level > BLOCK_LEVEL && code != INNER) {
                blocks += 1 << (3 * (cube.level - BLOCK_LEVEL));
            }
        })
        .map_err(|reason| format_error(path, reason))?;
        if nodes != header.nodes {
            return Err(format_error(
                path,
                format_args!("the header gives {} nodes, but the tree has {nodes}", header.nodes),
            ));
        }
        map.require_room(blocks).map_err(|error| format_error(path, error))?;

        map.blocks.reserve(blocks as usize);
        walk(&mut { tree }, Cube::ROOT, &mut |cube, code| {
            if code != INNER {
                map.fill(
                    cube,
                    map.settled(if code == FREE { Occupancy::Free } else { Occupancy::Occupied }),
                );
            }
        })
        .map_err(|reason| format_error(path, reason))?;
        Ok(map)
    }

    fn fill(&mut self, cube: Cube, value: i16) {
        if cube.level > BLOCK_LEVEL {
            return (0..8).for_each(|number| self.fill(cube.child(number), value));
        }
        let block = self.blocks.entry(key_of(cube.corner)).or_insert_with(empty_block);
        let side = 1 << cube.level;
        for layer in (place_of(cube.corner)..VOXELS).step_by(64).take(side) {
            for row in (layer..).step_by(8).take(side) {
                block[row..row + side].fill(value);
            }
        }
    }
}

/// Takes the inner node of `cube` off the front of `tree`, and visits every node under it.
fn walk(
    tree: &mut &[u8],
    cube: Cube,
    visit: &mut impl FnMut(Cube, u16),
) -> Result<(), &'static str> {
    if cube.level == 0 {
        return Err("the tree is deeper than 16 levels");
    }
    let (children, rest) = tree.split_first_chunk().ok_or("the file ends inside the tree")?;
    *tree = rest;
    for number in 0..8 {
        let code = u16::from_le_bytes(*children) >> (2 * number) & 0b11;
        if code != UNKNOWN {
            visit(cube.child(number), code);
        }
        if code == INNER {
            walk(tree, cube.child(number), visit)?;
        }
    }
    Ok(())
}
