//! Clusters of columns, before they are put together as obstacles.

use super::{
    buckets::Buckets,
    columns::{Column, NO_GROUP},
};
use crate::buffer::make_room;
use alloc::vec::Vec;
use nalgebra::Vector2;

/// A person in mid-stride fits in a box with this diagonal, m.
pub(super) const PERSON_SIZE: f32 = 0.85;

#[derive(Clone, Copy, Debug)]
pub(super) struct Piece {
    /// Corners of the box round its columns, along the axes.
    pub(super) min: Vector2<f32>,
    pub(super) max: Vector2<f32>,
    /// Lowest and highest point above the ground.
    pub(super) base: f32,
    pub(super) height: f32,
    pub(super) point_count: u32,
    /// The piece that it is part of, which is itself at first.
    pub(super) host: u32,
    has_guests: bool,
}

impl Piece {
    pub(super) fn center(&self) -> Vector2<f32> {
        (self.min + self.max) / 2.0
    }

    pub(super) fn diagonal(&self) -> f32 {
        (self.max - self.min).norm()
    }

    /// Slim, as tall as an adult, and seen from the head down to the hips or lower.
    pub(super) fn is_upright_person(&self) -> bool {
        self.diagonal() < PERSON_SIZE && self.height > 1.5 && self.height - self.base > 0.9
    }

    /// A single beam, at the height of a roof.
    pub(super) fn is_floating_arc(&self) -> bool {
        self.base > 1.2 && self.height - self.base < 0.15
    }

    pub(super) fn include(&mut self, other: &Self) {
        (self.min, self.max) = (self.min.inf(&other.min), self.max.sup(&other.max));
        (self.base, self.height) = (self.base.min(other.base), self.height.max(other.height));
        self.point_count += other.point_count;
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Pieces {
    /// In the order of their first columns.
    pub(super) list: Vec<Piece>,
    pub(super) columns: Buckets,
    /// New numbers for components, and later for pieces.
    numbers: Vec<u32>,
}

impl Pieces {
    pub(super) fn make_room(&mut self, pieces: usize, columns: usize) {
        make_room(&mut self.list, pieces);
        make_room(&mut self.numbers, columns);
        self.columns.make_room(pieces, columns);
    }

    /// Makes a piece of each component, and writes its number as each column's group.
    pub(super) fn collect(&mut self, columns: &mut [Column], components: &[u32]) {
        self.list.clear();
        self.numbers.clear();
        self.numbers.resize(columns.len(), NO_GROUP);
        for (column, &component) in columns.iter_mut().zip(components) {
            let piece = Piece {
                min: column.at(),
                max: column.at(),
                base: column.min_z - column.ground_z,
                height: column.max_z - column.ground_z,
                point_count: column.point_count,
                host: self.list.len() as u32,
                has_guests: false,
            };
            let number = &mut self.numbers[component as usize];
            if let Some(known) = self.list.get_mut(*number as usize) {
                known.include(&piece);
            } else {
                *number = piece.host;
                self.list.push(piece);
            }
            column.group = *number;
        }
        self.columns.fill(self.list.len(), columns.iter().map(|column| column.group as usize));
    }

    pub(super) fn can_adopt(&self, host: usize, guest: usize) -> bool {
        guest != host && self.list[guest].host as usize == guest && !self.list[guest].has_guests
    }

    pub(super) fn adopt(&mut self, host: usize, guest: usize) {
        let piece = self.list[guest];
        self.list[guest].host = host as u32;
        self.list[host].include(&piece);
        self.list[host].has_guests = true;
    }

    /// Changes each column's group from its piece to its obstacle. Returns how many there are.
    pub(super) fn number_obstacles(&mut self, columns: &mut [Column], min_points: usize) -> usize {
        self.numbers.clear();
        self.numbers.resize(self.list.len(), NO_GROUP);
        let mut count = 0;
        for column in columns {
            let host = self.list[column.group as usize].host as usize;
            if self.numbers[host] == NO_GROUP && self.list[host].point_count as usize >= min_points
            {
                self.numbers[host] = count;
                count += 1;
            }
            column.group = self.numbers[host];
        }
        count as usize
    }
}
