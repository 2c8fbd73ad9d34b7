//! The target cloud as small planes.

use alloc::vec::Vec;

use nalgebra::{Matrix3, Vector3};

use super::tree::Tree;

/// The points that a plane is fitted to: in a cloud, and along a 2D scan.
const NEIGHBOURS: usize = 20;
const PLANAR_NEIGHBOURS: usize = 5;
/// How far away they may be, in voxels.
const MAX_SPAN: f64 = 12.0;
/// The most variance across a plane, as a share of the least within it.
const MAX_ROUGHNESS: f64 = 0.1;
/// The least variance across a strip, as a share of that along it. One beam draws a line.
const MIN_BREADTH: f64 = 0.03;

#[derive(Clone, Debug, Default)]
pub(super) struct Surface {
    tree: Tree,
    /// For each point, once it has been asked for: its normal, if it lies on a plane.
    normals: Vec<Option<Option<Vector3<f64>>>>,
    resolution: f64,
    is_planar: bool,
}

impl Surface {
    pub(super) fn rebuild(
        &mut self,
        points: impl Iterator<Item = Vector3<f64>>,
        resolution: f64,
        is_planar: bool,
    ) {
        self.tree.rebuild(points);
        self.normals.clear();
        self.normals.resize(self.tree.points.len(), None);
        (self.resolution, self.is_planar) = (resolution, is_planar);
    }

    /// The nearest point within `reach`, and its normal if it has one.
    pub(super) fn nearest(
        &mut self,
        to: &Vector3<f64>,
        reach: f64,
    ) -> Option<(Vector3<f64>, Option<Vector3<f64>>)> {
        let &(_, place) = self.tree.nearest(to, reach, &mut [(0.0, 0)]).first()?;
        let normal = self.normals[place].unwrap_or_else(|| self.fit_normal(place));
        self.normals[place] = Some(normal);
        Some((self.tree.points[place], normal))
    }

    fn fit_normal(&self, place: usize) -> Option<Vector3<f64>> {
        let wanted = if self.is_planar { PLANAR_NEIGHBOURS } else { NEIGHBOURS };
        let (mut found, points) = ([(0.0, 0); NEIGHBOURS], &self.tree.points);
        let near =
            self.tree.nearest(&points[place], MAX_SPAN * self.resolution, &mut found[..wanted]);
        if 2 * near.len() < wanted {
            return None;
        }
        let near = near.iter().map(|&(_, place)| points[place]);
        let mean = near.clone().sum::<Vector3<f64>>() / near.len() as f64;
        let mut scatter: Matrix3<f64> = near.map(|p| (p - mean) * (p - mean).transpose()).sum();
        if self.is_planar {
            // A 2D scan is a slice through upright walls.
            scatter.m33 = scatter.trace();
        }
        let principal = scatter.try_symmetric_eigen(1e-10, 100)?;
        let (least, most) = (principal.eigenvalues.min(), principal.eigenvalues.max());
        let middle = principal.eigenvalues.sum() - least - most;
        (least < MAX_ROUGHNESS * middle && middle > MIN_BREADTH * most)
            .then(|| principal.eigenvectors.column(principal.eigenvalues.imin()).into_owned())
    }
}
