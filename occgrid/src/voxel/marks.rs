//! One scan's marks: a sparse byte for each voxel around the sensor.

use alloc::vec::Vec;

use fearless_simd::{i32x16, prelude::*};
use hashbrown::HashMap;
use rustc_hash::FxBuildHasher;

use super::block::{BlockKey, LAYER, VOXELS, place_of, voxel_at};
use crate::kernels::make_room;

/// Marks lie in a frame of 2¹³ voxels a side, with the sensor in the block that starts here.
pub(super) const FRAME_CENTER: i32 = 1 << 12;
/// Most steps of most rays are near the sensor. The blocks this many voxels to each side of the
/// frame's centre are always stored, first, at places that need no look-up.
const NEAR: [i32; 3] = [128, 128, 16];
const NEAR_BLOCKS: usize = 32 * 32 * 4;
/// Keeps an index into the marks within an `i32`.
const MAX_FAR_BLOCKS: usize = (1 << 22) - NEAR_BLOCKS;
const CACHE_LINES: usize = 1 << 15;
const NO_BLOCK: u32 = u32::MAX;

/// A voxel of the frame, split for a quick look-up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Address {
    /// The block's x, y and z, 10 bits each.
    pub(super) block: u32,
    /// The block's line in the cache, then 9 bits for the voxel's place in the block.
    pub(super) line_and_place: u32,
}

impl Address {
    #[inline]
    pub(super) fn of(voxel: [i32; 3]) -> Self {
        let [x, y, z] = voxel;
        let line = (z >> 3 & 7) << 12 | (y >> 3 & 63) << 6 | x >> 3 & 63;
        Self {
            block: ((z >> 3) << 20 | (y >> 3) << 10 | x >> 3) as u32,
            line_and_place: (line << 9) as u32 | place_of(voxel) as u32,
        }
    }

    /// The two fields of [`of`](Self::of), for each lane.
    #[inline(always)]
    pub(super) fn of_lanes<S: Simd>([x, y, z]: [i32x16<S>; 3]) -> [i32x16<S>; 2] {
        let line = (z & 0x38) << 18 | (y & 0x1f8) << 12 | (x & 0x1f8) << 6;
        [(z >> 3) << 20 | (y >> 3) << 10 | x >> 3, line | (z & 7) << 6 | (y & 7) << 3 | x & 7]
    }

    #[inline]
    pub(super) fn voxel(self) -> [i32; 3] {
        voxel_at(unpack(self.block), self.line_and_place as usize % VOXELS)
    }
}

/// Whether a voxel of the frame is in one of the blocks that are always stored.
#[inline(always)]
pub(super) fn is_near([x, y, z]: [i32; 3]) -> bool {
    let within = |index: i32, reach: i32| {
        (index.wrapping_sub(FRAME_CENTER - reach) as u32) < 2 * reach as u32
    };
    within(x, NEAR[0]) & within(y, NEAR[1]) & within(z, NEAR[2])
}

/// Whether [`is_near`] holds in every lane.
#[inline(always)]
pub(super) fn all_near<S: Simd>([x, y, z]: [i32x16<S>; 3]) -> bool {
    let across = ((x - (FRAME_CENTER - NEAR[0])) | (y - (FRAME_CENTER - NEAR[1]))) & (-2 * NEAR[0]);
    (across | (z - (FRAME_CENTER - NEAR[2])) & (-2 * NEAR[2])).simd_eq(0).all_true()
}

/// Where the mark of each near voxel is.
#[inline(always)]
pub(super) fn near_indices<S: Simd>([x, y, z]: [i32x16<S>; 3]) -> i32x16<S> {
    (z & 0x18) << 16 | (y & 0xf8) << 11 | (x & 0xf8) << 6 | (z & 7) << 6 | (y & 7) << 3 | x & 7
}

/// The key of the near block stored at `slot`: each index is kept modulo the window's width.
fn near_key(slot: usize) -> BlockKey {
    [0, 1, 2].map(|axis| {
        let (lowest, width) = ((FRAME_CENTER - NEAR[axis]) >> 3, NEAR[axis] >> 2);
        lowest + (((slot as i32 >> (5 * axis)) - lowest) & (width - 1))
    })
}

#[inline]
fn unpack(block: u32) -> BlockKey {
    [0, 10, 20].map(|shift| (block >> shift & 1023) as i32)
}

#[derive(Clone, Debug, Default)]
pub(super) struct Marks {
    /// Block after block: the near ones, then the far ones in the order first touched.
    pub(super) bytes: Vec<u8>,
    far_blocks: Vec<u32>,
    /// Where each far block starts in `bytes`.
    starts: HashMap<u32, u32, FxBuildHasher>,
    /// A direct-mapped cache of `starts`, since hashing for every step of every ray is too slow.
    cache: Vec<[u32; 2]>,
    max_blocks: usize,
    /// Whether a block was refused, which leaves the marks meaningless.
    pub(super) overflowed: bool,
}

impl Marks {
    pub(super) fn reset(&mut self, max_blocks: usize) {
        self.bytes.clear();
        self.bytes.resize(NEAR_BLOCKS * VOXELS, 0);
        self.far_blocks.clear();
        self.starts.clear();
        self.cache.clear();
        self.cache.resize(CACHE_LINES, [NO_BLOCK, 0]);
        (self.max_blocks, self.overflowed) = (max_blocks.min(MAX_FAR_BLOCKS), false);
    }

    /// Where a voxel's mark is in `bytes`. Adds its block if need be.
    #[inline]
    pub(super) fn index_of(&mut self, address: Address) -> usize {
        let [cached, start] = self.cache[address.line_and_place as usize / VOXELS];
        let start = if cached == address.block { start } else { self.load(address) };
        start as usize + address.line_and_place as usize % VOXELS
    }

    /// Writes `mark` at the addresses whose two fields are given apart.
    #[inline(never)]
    pub(super) fn write_all(&mut self, blocks: &[i32], lines_and_places: &[i32], mark: u8) {
        let mut done = 0;
        while let Some(cache) = self.cache.first_chunk::<CACHE_LINES>() {
            let bytes = self.bytes.as_mut_slice();
            let mut addresses = blocks[done..].iter().zip(&lines_and_places[done..]);
            let uncached = addresses.position(|(&block, &line_and_place)| {
                let [cached, start] = cache[line_and_place as usize / VOXELS % CACHE_LINES];
                if cached == block as u32 {
                    bytes[start as usize + line_and_place as usize % VOXELS] = mark;
                }
                cached != block as u32
            });
            let Some(written) = uncached else { return };
            done += written;
            self.load(Address {
                block: blocks[done] as u32,
                line_and_place: lines_and_places[done] as u32,
            });
        }
    }

    #[cold]
    fn load(&mut self, address: Address) -> u32 {
        let start = match self.start_of(address) {
            Some(start) => start,
            None if self.far_blocks.len() >= self.max_blocks => {
                self.overflowed = true;
                0
            }
            None => {
                let start = self.bytes.len() as u32;
                make_room(&mut self.bytes, start as usize + VOXELS);
                self.bytes.extend_from_slice(&[0; VOXELS]);
                self.far_blocks.push(address.block);
                self.starts.insert(address.block, start);
                start
            }
        };
        self.cache[address.line_and_place as usize / VOXELS] = [address.block, start];
        start
    }

    fn start_of(&self, address: Address) -> Option<u32> {
        let voxel @ [x, y, z] = address.voxel();
        let near = is_near(voxel)
            .then_some(((z & 0x18) << 16 | (y & 0xf8) << 11 | (x & 0xf8) << 6) as u32);
        near.or_else(|| self.starts.get(&address.block).copied())
    }

    /// Each block with a mark: its key in the frame, and its marks.
    pub(super) fn blocks(&self) -> impl Iterator<Item = (BlockKey, &[u8; VOXELS])> {
        let keys = (0..NEAR_BLOCKS)
            .map(near_key)
            .chain(self.far_blocks.iter().map(|&block| unpack(block)));
        keys.zip(self.bytes.as_chunks().0).filter(|(_, marks)| **marks != [0; VOXELS])
    }

    /// The marks of the layer under a block of the frame.
    pub(super) fn beneath(&self, [x, y, z]: BlockKey) -> &[u8; LAYER] {
        let start = self.start_of(Address::of([x << 3, y << 3, (z - 1) << 3]));
        start
            .and_then(|start| self.bytes[start as usize + VOXELS - LAYER..].first_chunk())
            .unwrap_or(&[0; LAYER])
    }

    pub(super) fn memory_usage(&self) -> usize {
        self.bytes.capacity()
            + 4 * self.far_blocks.capacity()
            + self.starts.allocation_size()
            + 8 * self.cache.capacity()
    }
}
