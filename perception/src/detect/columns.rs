//! The points that block, merged into one upright column for each polar cell.
//!
//! Clustering columns, not points, is several times quicker, and does not depend on how far
//! apart the sensor's beams are.

use super::Label;
use crate::{
    Ground,
    buffer::make_room,
    polar::{PolarScan, sector_of},
};
use alloc::vec::Vec;
use nalgebra::Vector2;

/// The group of a column that is in none.
pub(super) const NO_GROUP: u32 = u32::MAX;
const NO_COLUMN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    /// The mean of its points.
    pub(super) position: [f32; 2],
    pub(super) min_z: f32,
    pub(super) max_z: f32,
    pub(super) ground_z: f32,
    pub(super) point_count: u32,
    /// Its piece at first, and in the end its obstacle.
    pub(super) group: u32,
    pub(super) sector: u16,
    cell: u32,
}

/// A point in a column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Member {
    pub(super) position: [f32; 2],
    pub(super) point: u32,
    pub(super) column: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Columns {
    /// For each cell, its column.
    slots: Vec<u32>,
    pub(super) list: Vec<Column>,
    pub(super) members: Vec<Member>,
    /// The points above the clearance.
    pub(super) overhead: Vec<u32>,
}

impl Columns {
    pub(super) fn new(cell_count: usize) -> Self {
        let slots = alloc::vec![NO_COLUMN; cell_count];
        Self { slots, list: Vec::new(), members: Vec::new(), overhead: Vec::new() }
    }

    pub(super) fn make_room(&mut self, columns: usize, points: usize) {
        make_room(&mut self.list, columns);
        make_room(&mut self.members, points);
        make_room(&mut self.overhead, points);
    }

    /// Puts the points whose heights are in `band` into columns, and labels all the others.
    pub(super) fn collect(
        &mut self,
        scan: &PolarScan,
        ground: &Ground,
        band: [f32; 2],
        labels: &mut [Label],
    ) {
        self.list.drain(..).for_each(|column| self.slots[column.cell as usize] = NO_COLUMN);
        self.members.clear();
        self.overhead.clear();
        let len = labels.len();
        let (x, y, z) = (&scan.x[..len], &scan.y[..len], &scan.z[..len]);
        let (cells, heights, is_ground) =
            (&scan.cells[..len], &ground.heights()[..len], &ground.is_ground()[..len]);
        for point in 0..len {
            if is_ground[point] {
                labels[point] = Label::Ground;
                continue;
            }
            let (cell, height) = (cells[point], heights[point]);
            let Some(slot) = self.slots.get_mut(cell as usize) else {
                labels[point] = Label::Ignored;
                continue;
            };
            if height > band[1] {
                labels[point] = Label::Overhead;
                self.overhead.push(point as u32);
            } else if height < band[0] {
                labels[point] = Label::Sunken;
            } else {
                let (position, z) = ([x[point], y[point]], z[point]);
                if let Some(column) = self.list.get_mut(*slot as usize) {
                    column.add(position, z);
                } else {
                    *slot = self.list.len() as u32;
                    self.list.push(Column::new(cell, position, z, height));
                }
                self.members.push(Member { position, point: point as u32, column: *slot });
            }
        }
        for column in &mut self.list {
            column.position = column.position.map(|sum| sum / column.point_count as f32);
        }
    }

    pub(super) fn in_cell(&self, cell: u32) -> Option<&Column> {
        self.list.get(self.slots[cell as usize] as usize)
    }
}

impl Column {
    fn new(cell: u32, position: [f32; 2], z: f32, height: f32) -> Self {
        let (ground_z, sector) = (z - height, sector_of(cell) as u16);
        Self {
            position,
            min_z: z,
            max_z: z,
            ground_z,
            point_count: 1,
            group: NO_GROUP,
            sector,
            cell,
        }
    }

    pub(super) fn at(&self) -> Vector2<f32> {
        self.position.into()
    }

    /// `position` holds a sum until all the points are in.
    fn add(&mut self, [x, y]: [f32; 2], z: f32) {
        self.position = [self.position[0] + x, self.position[1] + y];
        self.min_z = if z < self.min_z { z } else { self.min_z };
        self.max_z = if z > self.max_z { z } else { self.max_z };
        self.point_count += 1;
    }
}
