//! From groups of columns to obstacles.

use super::{
    Class, Label, Obstacle, Segmentation,
    buckets::Buckets,
    class::{MAX_BODY_WIDTH, Profile, Size},
    columns::{Column, Columns, NO_GROUP},
    edges::Scene,
};
use crate::{
    OrientedBox,
    buffer::make_room,
    parallel,
    polar::PolarScan,
    shape::{Extent, best_yaw},
};
use alloc::vec::Vec;
use fearless_simd::Level;
use nalgebra::{RealField, Vector2, Vector3};

/// An object that fits in a square of this size has no sides to take a yaw from, m.
const MIN_SIZE_WITH_YAW: f32 = 0.8;
/// The beam spacing of the sparsest sensor allowed for, rad.
const MAX_BEAM_SPACING: f32 = 0.036;
/// Columns this close to an obstacle's height make up its top, m.
const TOP_DEPTH: f64 = 0.3;

#[derive(Clone, Debug, Default)]
pub(super) struct Measurer {
    by_obstacle: Buckets,
    extents: Vec<Extent>,
}

impl Measurer {
    pub(super) fn make_room(&mut self, obstacles: usize, columns: usize) {
        self.by_obstacle.make_room(obstacles, columns);
        make_room(&mut self.extents, obstacles);
    }

    /// Chooses the yaw of each obstacle's box.
    pub(super) fn orient(&mut self, columns: &[Column], count: usize, level: Option<Level>) {
        self.by_obstacle.fill(count, columns.iter().map(|column| column.group as usize));
        self.extents.resize(count, Extent::new(0.0));
        let len = parallel::chunk_len(count, 16);
        parallel::for_each(self.extents.chunks_mut(len).enumerate(), |(chunk, extents)| {
            for (obstacle, extent) in (chunk * len..).zip(extents) {
                let positions = self.by_obstacle.get(obstacle).map(|index| columns[index].position);
                let mut bounds = Extent::new(0.0);
                positions.clone().for_each(|position| bounds.include(position));
                let bounds = bounds.to_box(Vector2::zeros());
                *extent = Extent::new(if bounds.length < MIN_SIZE_WITH_YAW.into() {
                    RealField::atan2(bounds.center.y, bounds.center.x) as f32
                } else {
                    best_yaw(positions.clone(), positions.len(), level)
                });
            }
        });
    }

    /// Labels the obstacles' points, and stretches the boxes over them.
    pub(super) fn claim_points(
        &mut self,
        scan: &PolarScan,
        columns: &Columns,
        clearance: f32,
        result: &mut Segmentation,
    ) {
        let Segmentation { labels, heights, obstacles, .. } = result;
        obstacles.clear();
        obstacles.resize(self.extents.len(), Obstacle::unmeasured());
        for member in &columns.members {
            let group = columns.list[member.column as usize].group;
            labels[member.point as usize] = match self.extents.get_mut(group as usize) {
                Some(extent) => {
                    extent.include(member.position);
                    Label::Obstacle(group)
                }
                None => Label::Stray,
            };
        }
        let column_of = |&index: &u32| {
            let column = columns.in_cell(scan.cells[index as usize])?;
            (column.group != NO_GROUP).then_some((index as usize, column))
        };
        // The upper part of a lorry or a wall belongs to it. A crown over a car does not.
        for (index, column) in columns.overhead.iter().filter_map(column_of) {
            let gap = clearance - (column.max_z - column.ground_z);
            let allowed = 0.1 + MAX_BEAM_SPACING * column.at().norm();
            if gap < allowed.min(0.8) {
                labels[index] = Label::Obstacle(column.group);
                let obstacle = &mut obstacles[column.group as usize];
                obstacle.point_count += 1;
                obstacle.height = obstacle.height.max(heights[index].into());
            }
        }
    }

    /// Completes the obstacles, in a world frame in which the sensor is at `sensor`.
    pub(super) fn describe(
        &self,
        scene: &Scene,
        has_ground: bool,
        sensor: &Vector3<f64>,
        obstacles: &mut [Obstacle],
    ) {
        let len = parallel::chunk_len(obstacles.len(), 16);
        parallel::for_each(obstacles.chunks_mut(len).enumerate(), |(chunk, obstacles)| {
            for (index, obstacle) in (chunk * len..).zip(obstacles) {
                let members = self.by_obstacle.get(index);
                let columns = members.clone().map(|index| &scene.columns[index]);
                obstacle.footprint = self.extents[index].to_box(Vector2::zeros());
                let size = take_size(obstacle, columns, has_ground);
                let is_all_round = surrounds_sensor(&obstacle.footprint);
                obstacle.structure = size.is_structure() || is_all_round;
                obstacle.class = if obstacle.structure { Class::Unknown } else { size.class() };
                if !is_all_round && size.width <= MAX_BODY_WIDTH {
                    obstacle.edges = scene.edges(&obstacle.footprint, members);
                }
                obstacle.footprint.center += sensor.xy();
                obstacle.ground_z += sensor.z;
                obstacle.place_reference();
            }
        });
    }
}

/// As the walls of a small room do. The box is still relative to the sensor.
fn surrounds_sensor(footprint: &OrientedBox) -> bool {
    let [along, across] = footprint.axes().map(|axis| axis.dot(&footprint.center.coords).abs());
    along < footprint.length / 2.0 && across < footprint.width / 2.0
}

fn take_size<'a>(
    obstacle: &mut Obstacle,
    columns: impl ExactSizeIterator<Item = &'a Column> + Clone,
    has_ground: bool,
) -> Size {
    for column in columns.clone() {
        obstacle.point_count += column.point_count as usize;
        obstacle.base = obstacle.base.min((column.min_z - column.ground_z).into());
        obstacle.height = obstacle.height.max((column.max_z - column.ground_z).into());
        obstacle.ground_z += f64::from(column.ground_z);
    }
    obstacle.ground_z /= columns.len() as f64;
    let Obstacle { base, height, footprint, .. } = *obstacle;
    let along = footprint.axes()[0].cast::<f32>();
    let (first, last) = columns
        .filter(|column| f64::from(column.max_z - column.ground_z) > height - TOP_DEPTH)
        .map(|column| along.dot(&column.at()))
        .fold((f32::MAX, f32::MIN), |(first, last), at| (first.min(at), last.max(at)));
    let top_length = (last - first).max(0.0).into();
    let profile = has_ground.then_some(Profile { base, height, top_length });
    Size { length: footprint.length, width: footprint.width, profile }
}
