//! Whether a piece could be more of a car that is partly known.

use super::{
    columns::Column,
    pieces::{Piece, Pieces},
    view::View,
};
use crate::{polar::SECTORS, shape::Extent};

/// The largest car and the largest van, m.
pub(super) const CAR_LENGTH: f32 = 5.2;
const CAR_WIDTH: f32 = 2.0;
pub(super) const VAN_LENGTH: f32 = 6.2;
const VAN_WIDTH: f32 = 2.3;
/// How much more of a van there may be than its main piece shows, m.
const VAN_MARGIN: f32 = 0.1;
/// A side this long is a face of the car, and gives it a yaw, m.
pub(super) const MIN_FACE: f32 = 1.0;
/// Nothing of a car stands farther than this in front of a face, m.
const MAX_LEAD: f32 = 0.3;
/// The widest gap to a part beside the body, and to one behind it such as the roof: metres, and
/// metres more for each metre of range.
const GAP_BESIDE: [f32; 2] = [0.2, 0.015];
const GAP_BEHIND: [f32; 2] = [1.0, 0.02];
const MIN_UPPER_PART: f32 = 0.5;
const MAX_SIDE_DEPTH: f32 = 0.3;
/// The widest gap in the shadow of something nearer, m.
const GAP_SCREENED: f32 = 1.2;

/// The room that some pieces take up, along a car's axes and in bearing.
#[derive(Clone, Copy)]
pub(super) struct Body {
    extent: Extent,
    sector: i32,
    /// The first and last sector, counted from `sector`.
    bearings: [i32; 2],
}

impl Body {
    /// Nothing yet, for a car with this yaw that is seen in this sector.
    pub(super) fn empty(yaw: f32, sector: u32) -> Self {
        Self { extent: Extent::new(yaw), sector: sector as i32, bearings: [i32::MAX, i32::MIN] }
    }

    pub(super) fn with_piece(mut self, pieces: &Pieces, id: usize, columns: &[Column]) -> Self {
        let half_turn = SECTORS as i32 / 2;
        for column in pieces.columns.get(id).map(|index| &columns[index]) {
            self.extent.include(column.position);
            let turned = i32::from(column.sector) - self.sector + half_turn;
            let bearing = turned.rem_euclid(2 * half_turn) - half_turn;
            self.bearings = [self.bearings[0].min(bearing), self.bearings[1].max(bearing)];
        }
        self
    }

    pub(super) fn union(&self, other: &Self) -> Self {
        let ([a, b], [c, d]) = (self.bearings, other.bearings);
        Self { extent: self.extent.union(&other.extent), bearings: [a.min(c), b.max(d)], ..*self }
    }

    /// The longer and the shorter side, m.
    fn size(&self) -> [f32; 2] {
        let [a, b] = self.extent.spans().map(|[min, max]| max - min);
        [a.max(b), a.min(b)]
    }

    /// How long and wide this body may become: a car, or a van if it shows a van's size already.
    pub(super) fn size_limit(&self) -> [f32; 2] {
        let seen = self.size().map(|side| side + VAN_MARGIN);
        let up_to = |limit: f32, least: f32| {
            seen.into_iter().filter(|&side| side < limit).fold(least, f32::max)
        };
        [up_to(VAN_LENGTH, CAR_LENGTH), up_to(VAN_WIDTH, CAR_WIDTH)]
    }

    pub(super) fn fits(&self, [max_length, max_width]: [f32; 2]) -> bool {
        let [length, width] = self.size();
        length < max_length && width < max_width
    }

    /// Whether the gap to `part`, which is the body of `piece`, is one that a car could show.
    pub(super) fn is_continued_by(
        &self,
        part: &Self,
        piece: &Piece,
        columns: &[Column],
        view: &View,
    ) -> bool {
        let (own, other) = (self.extent.spans(), part.extent.spans());
        let gap_along =
            |axis: usize| (other[axis][0] - own[axis][1]).max(own[axis][0] - other[axis][1]);
        let gap = gap_along(0).max(gap_along(1));
        if gap <= 0.0 {
            return true;
        }
        if piece.is_upright_person() {
            return false;
        }
        let range = piece.center().norm();
        let slack = view.beam_spacing as i32;
        let middle = (part.bearings[0] + part.bearings[1]) / 2;
        let is_behind = (self.bearings[0] - slack..=self.bearings[1] + slack).contains(&middle);
        // One beam on a roof can land anywhere along it.
        if is_behind && piece.is_floating_arc() {
            return !self.is_fronted_by(part);
        }
        // Behind a car's face, one sees its upper parts, or its side as a thin line.
        let could_be_seen = piece.base > MIN_UPPER_PART
            || (piece.height > MIN_UPPER_PART && part.size()[1] < MAX_SIDE_DEPTH);
        let [near, growth] = if is_behind && could_be_seen { GAP_BEHIND } else { GAP_BESIDE };
        (gap < near + growth * range && !self.is_fronted_by(part))
            || (gap < GAP_SCREENED && self.is_screened_from(part, piece, columns, view))
    }

    fn is_fronted_by(&self, part: &Self) -> bool {
        let (own, other) = (self.extent.spans(), part.extent.spans());
        (0..2).any(|axis| {
            let ([min, max], [first, last]) = (own[axis], own[1 - axis]);
            // The sensor is at zero, so the end of a span nearer to zero is a side that faces it.
            let leads = (min > 0.0 && other[axis][0] < min - MAX_LEAD)
                || (max < 0.0 && other[axis][1] > max + MAX_LEAD);
            leads && last - first > MIN_FACE
        })
    }

    /// Whether something nearer and taller, such as a post, fills the bearings between the two.
    fn is_screened_from(
        &self,
        part: &Self,
        piece: &Piece,
        columns: &[Column],
        view: &View,
    ) -> bool {
        let between =
            self.bearings[1].min(part.bearings[1]) + 1..self.bearings[0].max(part.bearings[0]);
        let in_front = piece.center().norm() - CAR_WIDTH;
        let is_screened = |&bearing: &i32| {
            let sector = (self.sector + bearing).rem_euclid(SECTORS as i32) as usize;
            view.columns_in(sector).map(|index| &columns[index]).any(|column| {
                column.at().norm() < in_front && column.max_z - column.ground_z > piece.height
            })
        };
        let screened = between.clone().filter(is_screened).count();
        screened > 0 && (screened + 1) * view.beam_spacing >= between.len()
    }
}
