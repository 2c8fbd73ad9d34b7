//! Point-to-plane alignment of a scan with the map, by Gauss-Newton with a robust weight.

use super::map::{LEVELS, Map};
use alloc::vec::Vec;
use nalgebra::{Isometry3, Matrix6, UnitQuaternion, Vector3, Vector6};

/// A stage ends when a step moves a typical point by less than this share of the stage's reach.
const SETTLED: f64 = 0.015;
/// The sine of the flattest angle at which a surface is used.
const MIN_INCIDENCE: f64 = 0.03;
const PLANAR_MIN_INCIDENCE: f64 = 0.08;
/// Added to the normal equations, in units of one well matched point.
const DAMPING: f64 = 0.2;

/// With less than this share of points next to upright surfaces, they say nothing of the fit.
const MIN_UPRIGHT_SHARE: f64 = 0.01;

/// One step of the schedule from coarse to fine.
#[derive(Clone, Copy, Debug)]
pub(super) struct Stage {
    /// The smallest voxels to use.
    pub(super) level: usize,
    /// Points farther than this from their surface soon stop counting, in finest voxels.
    pub(super) reach: f64,
    pub(super) max_points: usize,
    pub(super) max_iterations: usize,
    /// Whether surfaces count by how long they have stayed in place.
    pub(super) prefers_permanent: bool,
}

/// A point matched with a surface.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    /// From the sensor to the point, along the map's axes.
    pub(super) arm: Vector3<f64>,
    pub(super) normal: Vector3<f64>,
    /// From the surface along the normal, m.
    pub(super) distance: f64,
    /// 1 on the surface, falling to 0 away from it.
    pub(super) closeness: f64,
}

impl Pair {
    /// How the distance from the surface changes with a [`nudge`].
    pub(super) fn jacobian(&self) -> Vector6<f64> {
        let (normal, turn) = (self.normal, self.arm.cross(&self.normal));
        Vector6::new(normal.x, normal.y, normal.z, turn.x, turn.y, turn.z)
    }
}

/// Shifts a pose and turns it about the sensor, both along the map's axes.
pub(super) fn nudge(pose: &Isometry3<f64>, step: &Vector6<f64>) -> Isometry3<f64> {
    let mut rotation = UnitQuaternion::new(step.fixed_rows::<3>(3).into_owned()) * pose.rotation;
    rotation.renormalize_fast();
    Isometry3::from_parts((pose.translation.vector + step.fixed_rows::<3>(0)).into(), rotation)
}

#[derive(Clone, Debug, Default)]
pub(super) struct Aligner {
    /// The matches of the last iteration.
    pub(super) pairs: Vec<Pair>,
    /// How many points that iteration tried.
    tried: usize,
}

impl Aligner {
    /// Improves `map_from_sensor` through each of `stages`.
    pub(super) fn align(
        &mut self,
        map: &mut Map,
        points: &[Vector3<f64>],
        mut map_from_sensor: Isometry3<f64>,
        stages: &[Stage],
    ) -> Isometry3<f64> {
        for stage in stages {
            let settled = SETTLED * stage.reach * map.resolution();
            for _ in 0..stage.max_iterations {
                let step = self.step(map, points, &map_from_sensor, stage);
                map_from_sensor = nudge(&map_from_sensor, &step);
                let typical_range = 25.0 * map.resolution();
                if step.fixed_rows::<3>(0).norm() + typical_range * step.fixed_rows::<3>(3).norm()
                    < settled
                {
                    break;
                }
            }
        }
        map_from_sensor
    }

    /// The share of the points that lay on a surface in the last iteration.
    pub(super) fn overlap(&self) -> f64 {
        self.pairs.iter().map(|pair| pair.closeness).sum::<f64>() / self.tried.max(1) as f64
    }

    /// The same for upright surfaces alone. The ground matches wherever the scan is put.
    pub(super) fn upright_overlap(&self) -> f64 {
        let upright = |pair: &Pair| pair.closeness * (1.0 - pair.normal.z * pair.normal.z);
        self.pairs.iter().map(upright).sum::<f64>() / self.tried.max(1) as f64
    }

    /// Of the points next to an upright surface, the share that lie on it. `None` if there are
    /// hardly any, as in an open field.
    pub(super) fn upright_agreement(&self) -> Option<f64> {
        let upright: f64 = self.pairs.iter().map(|pair| 1.0 - pair.normal.z * pair.normal.z).sum();
        let share = upright / self.tried.max(1) as f64;
        (share > MIN_UPRIGHT_SHARE).then(|| self.upright_overlap() / share)
    }

    fn step(
        &mut self,
        map: &mut Map,
        points: &[Vector3<f64>],
        map_from_sensor: &Isometry3<f64>,
        stage: &Stage,
    ) -> Vector6<f64> {
        let rotation = map_from_sensor.rotation.to_rotation_matrix();
        let reach = stage.reach * map.resolution();
        let (reach_squared, noise) = (reach * reach, 0.1 * reach * reach);
        let (mut hessian, mut gradient) = (Matrix6::zeros(), Vector6::zeros());
        self.tried = points.len().min(stage.max_points);
        self.pairs.clear();
        self.pairs.reserve(stage.max_points);
        let min_incidence = if map.is_planar { PLANAR_MIN_INCIDENCE } else { MIN_INCIDENCE };
        let stride = points.len() as f64 / self.tried as f64;
        let (mut matched, mut trusted) = (0.0, 0.0);
        for index in 0..self.tried {
            let arm = rotation * points[(index as f64 * stride) as usize];
            let point = arm + map_from_sensor.translation.vector;
            let Some(contact) = map.contact(&point, stage.level..LEVELS) else { continue };
            // One beam that bends round a corner draws a plane too, which is seen edge on.
            let incidence = contact.normal.dot(&arm);
            if incidence * incidence < min_incidence * min_incidence * arm.norm_squared() {
                continue;
            }
            // Geman and McClure's weight, so that what has moved does not drag the pose along.
            let share = reach_squared / (reach_squared + contact.distance * contact.distance);
            let pair = Pair {
                arm,
                normal: contact.normal,
                distance: contact.distance,
                closeness: share * share,
            };
            let trust =
                if stage.prefers_permanent { contact.permanence * contact.permanence } else { 1.0 };
            (matched, trusted) = (matched + pair.closeness, trusted + trust * pair.closeness);
            let weight = trust * pair.closeness * noise / (noise + contact.roughness);
            let jacobian = pair.jacobian();
            let weighted = jacobian * weight;
            hessian += weighted * jacobian.transpose();
            gradient += weighted * contact.distance;
            self.pairs.push(pair);
        }
        // Damping keeps the step short along whatever the surfaces do not fix.
        hessian +=
            Matrix6::identity() * (DAMPING * if trusted > 0.0 { trusted / matched } else { 1.0 });
        hessian.cholesky().map_or_else(Vector6::zeros, |factor| -factor.solve(&gradient))
    }
}
