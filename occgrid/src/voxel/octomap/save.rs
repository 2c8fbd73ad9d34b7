//! From blocks to a pruned tree.

use std::path::Path;
use std::vec::Vec;

use super::header::Header;
use super::{BLOCK_LEVEL, Cube, DEPTH, FREE, INNER, OCCUPIED, ROOT_CORNER, UNKNOWN};
use crate::belief::Occupancy;
use crate::error::Error;
use crate::file::{format_error, write_whole};
use crate::voxel::VoxelMap;
use crate::voxel::block::{Block, BlockKey, Filter, place_of};

impl VoxelMap {
    /// Saves an OctoMap `.bt` file, whole or not at all. It keeps which voxels are free, occupied
    /// and unknown, but not their probabilities or which are ground.
    ///
    /// # Errors
    /// If the file cannot be written, or the map reaches over 32,768 voxels from zero, which the
    /// format cannot hold.
    pub fn save_bt(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        let mut blocks = self.sorted_blocks();
        blocks.retain(|(_, block)| {
            block.iter().any(|&value| self.filter.classify(value) != Occupancy::Unknown)
        });
        if blocks
            .iter()
            .flat_map(|(key, _)| key)
            .any(|index| !(ROOT_CORNER..-ROOT_CORNER).contains(&(index << 3)))
        {
            let reach = -f64::from(ROOT_CORNER) * self.resolution();
            return Err(format_error(
                path,
                format_args!(
                    "at this resolution a .bt file reaches only {reach:.0} m from the origin, and the map goes farther"
                ),
            ));
        }
        blocks.sort_by_cached_key(|&(key, _)| {
            (BLOCK_LEVEL + 1..=DEPTH)
                .rev()
                .fold(0u64, |order, level| order << 3 | child_holding(key, level) as u64)
        });

        let mut tree = Tree { filter: self.filter, inner_nodes: Vec::new() };
        tree.add(Cube::ROOT, &blocks);
        let children = tree
            .inner_nodes
            .iter()
            .map(|node| u64::from(((node | node >> 1) & 0x5555).count_ones()));
        let nodes = children.sum::<u64>() + u64::from(!blocks.is_empty());
        let mut bytes = Header { resolution: self.resolution(), nodes }.to_text().into_bytes();
        bytes.extend(tree.inner_nodes.iter().flat_map(|node| node.to_le_bytes()));
        write_whole(&[(path, &bytes)])
    }
}

/// Which child of the cube at `level` holds a block.
fn child_holding(key: BlockKey, level: u32) -> usize {
    (0..3)
        .map(|axis| ((((key[axis] << 3) - ROOT_CORNER) >> (level - 1) & 1) << axis) as usize)
        .sum()
}

struct Tree {
    filter: Filter,
    inner_nodes: Vec<u16>,
}

impl Tree {
    /// Adds the inner nodes of `cube`, whose `blocks` are in tree order, and gives its code.
    fn add(&mut self, cube: Cube, mut blocks: &[(BlockKey, &Block)]) -> u16 {
        let Some(&(_, block)) = blocks.first() else { return UNKNOWN };
        if cube.level == 0 {
            return match self.filter.classify(block[place_of(cube.corner)]) {
                Occupancy::Free => FREE,
                Occupancy::Unknown => UNKNOWN,
                Occupancy::Occupied => OCCUPIED,
            };
        }
        let own_place = self.inner_nodes.len();
        self.inner_nodes.push(0);
        let mut node = 0;
        for number in 0..8 {
            let mut inside = blocks;
            if cube.level > BLOCK_LEVEL {
                (inside, blocks) = blocks.split_at(
                    blocks.partition_point(|&(key, _)| child_holding(key, cube.level) == number),
                );
            }
            node |= self.add(cube.child(number), inside) << (2 * number);
        }
        // Eight equal leaves are pruned to one.
        let first = node & 0b11;
        if first != INNER && node == first * 0x5555 {
            self.inner_nodes.pop();
            return first;
        }
        self.inner_nodes[own_place] = node;
        INNER
    }
}
