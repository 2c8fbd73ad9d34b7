//! The points that block, merged into one upright column for each polar cell.
//!
//! Clustering columns, not points, is several times quicker, and does not depend on how far
//! apart the sensor's beams are.

use super::Label;
use crate::{
    Ground,
    buffer::make_room,
    polar::{NO_CELL, PolarScan},
};
use alloc::vec::Vec;

/// The obstacle of a column that is in none.
pub(super) const NO_OBSTACLE: u32 = u32::MAX;
const NO_COLUMN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub(super) struct Column {
    /// The mean of its points.
    pub(super) position: [f32; 2],
    pub(super) min_z: f32,
    pub(super) max_z: f32,
    pub(super) ground_z: f32,
    pub(super) point_count: u32,
    pub(super) cell: u32,
    pub(super) obstacle: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Columns {
    /// For each cell, its column.
    slots: Vec<u32>,
    pub(super) list: Vec<Column>,
    /// The points in the columns.
    pub(super) members: Vec<u32>,
    /// The points above the clearance.
    pub(super) overhead: Vec<u32>,
}

impl Columns {
    pub(super) fn new(cell_count: usize) -> Self {
        let slots = alloc::vec![NO_COLUMN; cell_count];
        Self { slots, list: Vec::new(), members: Vec::new(), overhead: Vec::new() }
    }

    /// Labels every point, with [`Label::Stray`] for those that go into a column.
    /// `band` holds the heights that block.
    pub(super) fn collect(
        &mut self,
        scan: &PolarScan,
        ground: &Ground,
        band: [f32; 2],
        labels: &mut Vec<Label>,
    ) {
        self.list.drain(..).for_each(|column| self.slots[column.cell as usize] = NO_COLUMN);
        for points in [&mut self.members, &mut self.overhead] {
            points.clear();
            make_room(points, scan.cells.len());
        }
        let points = scan.cells.iter().zip(ground.is_ground()).zip(ground.heights());
        labels.clear();
        make_room(labels, scan.cells.len());
        labels.extend(points.enumerate().map(|(index, ((&cell, &is_ground), &height))| {
            if is_ground {
                Label::Ground
            } else if cell == NO_CELL {
                Label::Ignored
            } else if height > band[1] {
                self.overhead.push(index as u32);
                Label::Overhead
            } else if height < band[0] {
                Label::Sunken
            } else {
                self.members.push(index as u32);
                Label::Stray
            }
        }));

        for index in self.members.iter().map(|&index| index as usize) {
            let (cell, position, z) =
                (scan.cells[index], [scan.x[index], scan.y[index]], scan.z[index]);
            let slot = &mut self.slots[cell as usize];
            if let Some(column) = self.list.get_mut(*slot as usize) {
                column.position = [0, 1].map(|axis| column.position[axis] + position[axis]);
                column.min_z = if z < column.min_z { z } else { column.min_z };
                column.max_z = if z > column.max_z { z } else { column.max_z };
                column.point_count += 1;
            } else {
                *slot = self.list.len() as u32;
                self.list.push(Column {
                    position,
                    min_z: z,
                    max_z: z,
                    ground_z: z - ground.heights()[index],
                    point_count: 1,
                    cell,
                    obstacle: NO_OBSTACLE,
                });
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
