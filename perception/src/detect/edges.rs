//! Whether an object ends at each side of its box, or is only out of sight there.
//!
//! Everything here is relative to the sensor. A side is real if it is a face turned to the sensor,
//! or if the beams just past it had a clear run to where the object would have continued.

use super::{Edges, body::CAR_LENGTH, columns::Column, view::View};
use crate::{
    OrientedBox,
    cloud::CropTest,
    polar::{SECTOR_ANGLE, SECTORS, sector_at},
};
use nalgebra::{Matrix3, Point3, Vector2, Vector3};

/// Columns this close to a side belong to it, m.
const SIDE_DEPTH: f32 = 0.3;
/// A side covered over this breadth is a face, m.
const MIN_FACE: f32 = 1.0;
/// Columns that start this far above the bottom are roof, and do not make a face, m.
const MAX_FACE_LIFT: f32 = 0.9;
/// An end is not located if the beams land farther apart than this along the object, m.
const MAX_SAMPLE_SPACING: f32 = 0.6;
/// A side whose points span less height than this is crossed by a single beam, m.
const SINGLE_BEAM_SPAN: f32 = 0.1;

/// A little more than the beam spacing of the sparsest sensor, rad.
const LOWEST_BEAM_MARGIN: f32 = 0.04;

pub(super) struct Scene<'a> {
    pub(super) columns: &'a [Column],
    pub(super) view: &'a View,
    pub(super) crop: &'a CropTest,
    pub(super) sensor_from_level: Matrix3<f32>,
    pub(super) is_planar: bool,
    /// The sine of its elevation.
    pub(super) lowest_beam: f32,
    /// A side that rises less than this above the ground is not real, m.
    pub(super) min_height: f32,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Real,
    /// Behind something else, or outside the field of view.
    Hidden,
    /// Behind the object itself, or between beams.
    Unsampled,
}

/// One side of a box.
struct Side {
    middle: Vector2<f32>,
    outward: Vector2<f32>,
    /// Along the side.
    tangent: Vector2<f32>,
    breadth: f32,
    /// Distance to the opposite side.
    depth: f32,
}

impl Scene<'_> {
    /// `members` are the columns of the obstacle, of which there is at least one.
    pub(super) fn edges(
        &self,
        footprint: &OrientedBox,
        members: impl Iterator<Item = usize> + Clone,
    ) -> Edges {
        if self.is_arc_on_a_roof(members.clone()) {
            return Edges::default();
        }
        let [along, across] = footprint.axes().map(|axis| axis.cast::<f32>());
        let center = footprint.center.coords.cast::<f32>();
        let (length, width) = (footprint.length as f32, footprint.width as f32);
        let verdicts = [
            (along, across, length, width),
            (-along, across, length, width),
            (across, along, width, length),
            (-across, along, width, length),
        ]
        .map(|(outward, tangent, depth, breadth)| {
            let side =
                Side { middle: center + outward * depth / 2.0, outward, tangent, breadth, depth };
            self.judge(&side, members.clone().map(|index| &self.columns[index]))
        });
        // A sliver next to something nearer may be any part of a wall seen at a glancing angle.
        if length < MIN_FACE && verdicts.contains(&Verdict::Hidden) {
            return Edges::default();
        }
        let [front, back, left, right] = verdicts.map(|verdict| verdict == Verdict::Real);
        Edges { front, back, left, right }
    }

    /// A single beam that has passed over something close in front may be sliding along its top.
    fn is_arc_on_a_roof(&self, members: impl Iterator<Item = usize> + Clone) -> bool {
        let members = members.map(|index| &self.columns[index]);
        let (low, high) = members.clone().fold((f32::MAX, f32::MIN), |(low, high), column| {
            (low.min(column.min_z), high.max(column.max_z))
        });
        if self.is_planar || high - low >= SINGLE_BEAM_SPAN {
            return false;
        }
        let is_overlooking = |own: &&Column| {
            self.view.columns_in(own.sector.into()).map(|index| &self.columns[index]).any(|other| {
                other.group != own.group
                    && (0.0..CAR_LENGTH).contains(&(own.at().norm() - other.at().norm()))
            })
        };
        2 * members.clone().filter(is_overlooking).count() > members.count()
    }

    fn judge<'a>(&self, side: &Side, members: impl Iterator<Item = &'a Column> + Clone) -> Verdict {
        let bottom = members.clone().map(|column| column.min_z).fold(f32::MAX, f32::min);
        let (mut across, mut heights) = ([f32::MAX, f32::MIN], [f32::MAX, f32::MIN]);
        let (mut obstacle, mut top) = (0, f32::MIN);
        let depth = SIDE_DEPTH.max(side.middle.norm() * SECTOR_ANGLE);
        for column in members {
            let offset = column.at() - side.middle;
            if offset.dot(&side.outward) >= -depth {
                let position = offset.dot(&side.tangent);
                if self.is_planar || column.min_z < bottom + MAX_FACE_LIFT {
                    across = [across[0].min(position), across[1].max(position)];
                }
                heights = [heights[0].min(column.min_z), heights[1].max(column.max_z)];
                (obstacle, top) = (column.group, top.max(column.max_z - column.ground_z));
            }
        }
        // What barely rises above the ground ends wherever the ground happens to take over.
        if top <= self.min_height {
            return Verdict::Unsampled;
        }
        // The cosine of the angle at which the side is seen, negative from behind.
        let facing = -side.middle.dot(&side.outward) / side.middle.norm().max(f32::MIN_POSITIVE);
        let sensor_offset = -side.middle.dot(&side.tangent);
        let is_face = across[1] - across[0] >= MIN_FACE;
        if is_face && facing > 0.5 {
            return Verdict::Real;
        }
        if self.is_leaving_view(side.middle.push(heights[1])) && side.depth > MIN_FACE {
            return Verdict::Hidden;
        }
        // One beam that runs along a rail or a hedge leaves it over the top or into the ground.
        let is_single_beam = !self.is_planar && heights[1] - heights[0] < SINGLE_BEAM_SPAN;
        if is_single_beam && side.depth > MIN_FACE && facing.abs() > 0.3 {
            return Verdict::Unsampled;
        }
        if sensor_offset.abs() <= side.breadth / 2.0 + 1e-3 {
            let is_small = side.depth < MIN_FACE && side.breadth < MIN_FACE + SIDE_DEPTH;
            let is_seen = facing > 0.0 && (is_face || is_small);
            return if is_seen { Verdict::Real } else { Verdict::Unsampled };
        }
        if facing < 0.0 && side.depth < SIDE_DEPTH && side.breadth > MIN_FACE {
            return Verdict::Unsampled;
        }
        let to_sensor = side.tangent * sensor_offset.signum();
        let corner = side.middle + to_sensor * side.breadth / 2.0;
        self.look_past(corner, side.outward, to_sensor, (heights[0] + heights[1]) / 2.0, obstacle)
    }

    /// Whether the top of something is about to pass under the lowest beam.
    fn is_leaving_view(&self, top: Vector3<f32>) -> bool {
        let elevation = (self.sensor_from_level * top).z / top.norm();
        !self.is_planar && elevation < self.lowest_beam + LOWEST_BEAM_MARGIN
    }

    /// Looks beyond a `corner`, at height `z`, for whatever would hide more of the visible face.
    /// That face runs along `onward` and has the normal `to_sensor`.
    fn look_past(
        &self,
        corner: Vector2<f32>,
        onward: Vector2<f32>,
        to_sensor: Vector2<f32>,
        z: f32,
        obstacle: u32,
    ) -> Verdict {
        let range = corner.norm();
        let turn = corner.perp(&onward);
        let square_spacing = range * SECTOR_ANGLE * self.view.beam_spacing as f32;
        let spacing = square_spacing * range / turn.abs();
        if !spacing.le(&MAX_SAMPLE_SPACING.max(1.5 * square_spacing)) {
            return Verdict::Unsampled;
        }
        let beyond = corner + onward * (2.0 * spacing).max(SIDE_DEPTH);
        let beyond = self.sensor_from_level * Vector3::new(beyond.x, beyond.y, z);
        if !self.crop.keeps(&Point3::from(beyond)) {
            return Verdict::Hidden;
        }
        let is_in_the_way = |column: &Column| {
            let position = column.at();
            let offset = position - corner;
            let sightline_z = z * position.norm() / range;
            column.group != obstacle
                && offset.dot(&to_sensor) > -SIDE_DEPTH
                && (self.is_planar || column.max_z > sightline_z - SINGLE_BEAM_SPAN)
        };
        let start = sector_at(corner.x, corner.y) as usize;
        let is_hidden = (0..=2 * self.view.beam_spacing + 1).any(|step| {
            let sector = if turn > 0.0 { start + step } else { start + SECTORS - step } % SECTORS;
            self.view.is_blind(sector)
                || self.view.columns_in(sector).any(|index| is_in_the_way(&self.columns[index]))
        });
        if is_hidden { Verdict::Hidden } else { Verdict::Real }
    }
}
