//! Follows a wall or a lorry's side to where the beams land too far apart to cluster.

use super::{columns::Column, pieces::Pieces, view::View};
use crate::{
    polar::SECTORS,
    shape::{Extent, best_yaw},
};
use fearless_simd::Level;
use nalgebra::Vector2;

/// How far the next return may be along the wall, and off its line, m.
const MAX_STRIDE: f32 = 2.5;
const MAX_OFFSET: f32 = 0.2;

/// Lets piece `id` adopt the thin pieces that continue its faces from one firing to the next.
pub(super) fn extend(
    pieces: &mut Pieces,
    id: usize,
    columns: &[Column],
    view: &View,
    level: Option<Level>,
) {
    let positions = pieces.columns.get(id).map(|index| columns[index].position);
    let yaw = best_yaw(positions, pieces.columns.get(id).len(), level);
    for onward in Extent::new(yaw).normals() {
        let mut end = last_column(pieces, id, columns, onward);
        // Only a face that runs away from the sensor thins out.
        while onward.dot(&end.at()) > 0.0
            && let Some(next) = next_piece(pieces, id, end, onward, columns, view)
        {
            pieces.adopt(id, next);
            end = last_column(pieces, next, columns, onward);
        }
    }
}

fn last_column<'a>(
    pieces: &Pieces,
    id: usize,
    columns: &'a [Column],
    onward: Vector2<f32>,
) -> &'a Column {
    let members = pieces.columns.get(id).map(|index| (onward.dot(&columns[index].at()), index));
    let (_, last) =
        members.fold((f32::MIN, 0), |last, member| if member.0 > last.0 { member } else { last });
    &columns[last]
}

fn next_piece(
    pieces: &Pieces,
    host: usize,
    end: &Column,
    onward: Vector2<f32>,
    columns: &[Column],
    view: &View,
) -> Option<usize> {
    let is_in_line = |column: &Column| onward.perp(&(column.at() - end.at())).abs() < MAX_OFFSET;
    let turn = if end.at().perp(&onward) > 0.0 { 1 } else { SECTORS - 1 };
    (0..=view.beam_spacing + 1)
        .flat_map(|step| view.columns_in((usize::from(end.sector) + step * turn) % SECTORS))
        .map(|index| &columns[index])
        .map(|column| (onward.dot(&(column.at() - end.at())), column))
        .filter(|(stride, column)| is_in_line(column) && (0.0..MAX_STRIDE).contains(stride))
        .map(|(stride, column)| (stride, column.group as usize))
        .filter(|&(_, guest)| {
            pieces.can_adopt(host, guest)
                && pieces.columns.get(guest).all(|index| is_in_line(&columns[index]))
        })
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, guest)| guest)
}
