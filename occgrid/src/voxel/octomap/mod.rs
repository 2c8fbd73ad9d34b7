//! OctoMap's binary tree files, `.bt`.
//!
//! After a header, the tree is stored depth first. Each inner node is 16 bits, little-endian: two
//! for each child, in the order of `x + 2y + 4z`. The root spans 2¹⁶ voxels a side around zero.

mod header;
mod load;
mod save;

const DEPTH: u32 = 16;
/// The root's lowest voxel along each axis.
const ROOT_CORNER: i32 = -(1 << (DEPTH - 1));
/// A block spans 2³ voxels a side.
const BLOCK_LEVEL: u32 = 3;

const UNKNOWN: u16 = 0b00;
const FREE: u16 = 0b01;
const OCCUPIED: u16 = 0b10;
const INNER: u16 = 0b11;

/// A node's cube of 2^`level` voxels a side.
#[derive(Clone, Copy)]
struct Cube {
    corner: [i32; 3],
    level: u32,
}

impl Cube {
    const ROOT: Self = Self { corner: [ROOT_CORNER; 3], level: DEPTH };

    fn child(self, number: usize) -> Self {
        let level = self.level - 1;
        Self {
            corner: [0, 1, 2]
                .map(|axis| self.corner[axis] + ((number as i32 >> axis & 1) << level)),
            level,
        }
    }
}
