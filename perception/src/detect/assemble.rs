//! Puts together the pieces of one car, one person or one wall.
//!
//! A tolerance tight enough to part a car from the bush beside it also parts its roof from its
//! boot, and its two halves behind a post. So pieces are joined across wider gaps, but only where
//! the gap has a reason and the whole still has the size of a car or a person.

use super::{
    body::{Body, CAR_LENGTH, MIN_FACE, VAN_LENGTH},
    columns::Column,
    pieces::{PERSON_SIZE, Piece, Pieces},
    view::View,
    walls,
};
use crate::{buffer::make_room, polar::sector_at, shape::best_yaw};
use alloc::vec::Vec;
use fearless_simd::Level;
use nalgebra::Vector2;

/// No part of a car or a person is higher, m.
const MAX_HEIGHT: f32 = 2.3;
/// A car's main piece starts below the first of these heights and reaches above the second, m.
const CAR_BODY: [f32; 2] = [1.0, 0.5];

/// With no heights to go by, a wider pair of legs may as well belong to two people, m.
const LEGS_SIZE: f32 = 0.5;
/// A shorter piece gives no line to follow, m.
const MIN_WALL: f32 = 2.0;

/// Both lists hold the pieces that are no larger than a van.
#[derive(Clone, Debug, Default)]
pub(super) struct Assembler {
    /// With their centres, sorted by x.
    by_x: Vec<(Vector2<f32>, u32)>,
    by_size: Vec<u32>,
}

impl Assembler {
    pub(super) fn make_room(&mut self, pieces: usize) {
        make_room(&mut self.by_x, pieces);
        make_room(&mut self.by_size, pieces);
    }

    /// Lets pieces adopt others. Those with the most points choose first.
    pub(super) fn assemble(
        &mut self,
        pieces: &mut Pieces,
        columns: &[Column],
        view: &View,
        has_ground: bool,
        level: Option<Level>,
    ) {
        let could_be_part = |piece: &&Piece| {
            (piece.max - piece.min).max() < VAN_LENGTH && (!has_ground || piece.height < MAX_HEIGHT)
        };
        self.by_x.clear();
        self.by_x.extend(
            pieces.list.iter().filter(could_be_part).map(|piece| (piece.center(), piece.host)),
        );
        self.by_size.clear();
        self.by_size.extend(self.by_x.iter().map(|&(_, id)| id));
        self.by_x.sort_unstable_by(|a, b| a.0.x.total_cmp(&b.0.x));
        self.by_size.sort_unstable_by_key(|&id| (!pieces.list[id as usize].point_count, id));

        for id in self.by_size.iter().map(|&id| id as usize) {
            let piece = pieces.list[id];
            if piece.host as usize != id {
                continue;
            }
            let is_car_body = piece.base < CAR_BODY[0] && piece.height > CAR_BODY[1];
            if piece.diagonal() < PERSON_SIZE {
                self.complete_person(pieces, id, if has_ground { PERSON_SIZE } else { LEGS_SIZE });
            } else if has_ground && is_car_body && piece.diagonal() >= MIN_FACE {
                self.complete_car(pieces, id, columns, view, level);
            }
        }
        for id in 0..pieces.list.len() {
            let piece = &pieces.list[id];
            if piece.host as usize == id && piece.diagonal() >= MIN_WALL && !could_be_part(&piece) {
                walls::extend(pieces, id, columns, view, level);
            }
        }
    }

    /// The pieces whose centres are within `radius`.
    fn near(&self, center: Vector2<f32>, radius: f32) -> impl Iterator<Item = usize> {
        let first = self.by_x.partition_point(|(other, _)| other.x < center.x - radius);
        self.by_x[first..]
            .iter()
            .take_while(move |(other, _)| other.x < center.x + radius)
            .filter(move |(other, _)| (other - center).norm_squared() < radius * radius)
            .map(|&(_, id)| id as usize)
    }

    fn complete_person(&self, pieces: &mut Pieces, id: usize, max_size: f32) {
        for guest in self.near(pieces.list[id].center(), max_size) {
            let mut both = pieces.list[id];
            both.include(&pieces.list[guest]);
            let are_two =
                pieces.list[id].is_upright_person() && pieces.list[guest].is_upright_person();
            if pieces.can_adopt(id, guest) && both.diagonal() < max_size && !are_two {
                pieces.adopt(id, guest);
            }
        }
    }

    fn complete_car(
        &self,
        pieces: &mut Pieces,
        id: usize,
        columns: &[Column],
        view: &View,
        level: Option<Level>,
    ) {
        let center = pieces.list[id].center();
        let positions = pieces.columns.get(id).map(|index| columns[index].position);
        let yaw = best_yaw(positions, pieces.columns.get(id).len(), level);
        let empty = Body::empty(yaw, sector_at(center.x, center.y));
        let mut body = empty.with_piece(pieces, id, columns);
        let limit = body.size_limit();
        // Large pieces go first, so that a speck cannot settle which way the car lies.
        let mut min_points = pieces.list[id].point_count / 16;
        while body.fits(limit) {
            let mut has_grown = false;
            for guest in self.near(center, CAR_LENGTH) {
                let piece = pieces.list[guest];
                if piece.point_count < min_points || !pieces.can_adopt(id, guest) {
                    continue;
                }
                let part = empty.with_piece(pieces, guest, columns);
                let whole = body.union(&part);
                if whole.fits(limit) && body.is_continued_by(&part, &piece, columns, view) {
                    pieces.adopt(id, guest);
                    (body, has_grown) = (whole, true);
                }
            }
            if !has_grown && core::mem::take(&mut min_points) == 0 {
                break;
            }
        }
    }
}
