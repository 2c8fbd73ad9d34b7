//! What matched points say of a small motion: a shift, then a turn about their middle.

use nalgebra::{ComplexField, Matrix6, Vector3, Vector6};

/// The least cosine between a point's travel and its normal at which it notices a motion.
const MIN_FACING: f64 = 0.3;
/// How many points on their surface must notice a motion for it to count as measured.
const MIN_SUPPORT: f64 = 8.0;
const PLANAR_MIN_SUPPORT: f64 = 2.0;

/// A point and the plane nearest to it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pair {
    /// From the middle of the cloud to the point, in units of the cloud's radius. So a turn is
    /// measured by how far it moves a typical point, and compares with a shift.
    pub(super) arm: Vector3<f64>,
    pub(super) normal: Vector3<f64>,
    /// Signed, along the normal, m.
    pub(super) distance: f64,
    /// 1 on the plane, falling to 0 away from it.
    pub(super) weight: f64,
    /// Pairs of one patch are near each other, and their errors are alike.
    pub(super) patch: u64,
}

impl Pair {
    fn jacobian(&self) -> Vector6<f64> {
        join(self.normal, self.arm.cross(&self.normal))
    }

    pub(super) fn notices(&self, motion: &Vector6<f64>) -> bool {
        let (shift, turn) = parts(motion);
        let travel = shift + turn.cross(&self.arm);
        let into_surface = travel.dot(&self.normal);
        into_surface * into_surface > MIN_FACING * MIN_FACING * travel.norm_squared().max(0.01)
    }
}

pub(super) fn join(shift: Vector3<f64>, turn: Vector3<f64>) -> Vector6<f64> {
    Vector6::new(shift.x, shift.y, shift.z, turn.x, turn.y, turn.z)
}

pub(super) fn parts(motion: &Vector6<f64>) -> (Vector3<f64>, Vector3<f64>) {
    (motion.fixed_rows::<3>(0).into(), motion.fixed_rows::<3>(3).into())
}

/// The normal equations, split into the motions that the pairs measure and those that they do not.
///
/// The eigenvalues alone cannot tell which are which: the noise in thousands of normals along a
/// corridor adds up to as much as a small wall across it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Equations {
    /// Those of the six principal motions that are measured.
    pub(super) measured: [Option<Vector6<f64>>; 6],
    /// The inverse of the information, within those motions.
    inverse: Matrix6<f64>,
    /// Projects onto the motions that are not measured.
    pub(super) unmeasured: Matrix6<f64>,
    gradient: Vector6<f64>,
}

impl Equations {
    pub(super) fn of(pairs: &[Pair], is_planar: bool) -> Option<Self> {
        let (mut equations, mut information) = (Self::default(), Matrix6::zeros());
        for pair in pairs {
            let weighted = pair.jacobian() * pair.weight;
            information += weighted * pair.jacobian().transpose();
            equations.gradient += weighted * pair.distance;
        }
        // A negative eigenvalue marks the axes along which a 2D scan cannot move.
        for axis in if is_planar { 2..5 } else { 0..0 } {
            information[(axis, axis)] = -1.0;
        }
        let principal = information.try_symmetric_eigen(1e-12, 200)?;
        let needed = if is_planar { PLANAR_MIN_SUPPORT } else { MIN_SUPPORT };
        for (axis, &strength) in principal.eigenvalues.iter().enumerate().filter(|e| *e.1 > -0.5) {
            let motion: Vector6<f64> = principal.eigenvectors.column(axis).into();
            let mut support = 0.0;
            let is_measured = pairs.iter().filter(|pair| pair.notices(&motion)).any(|pair| {
                support += pair.weight;
                support >= needed
            });
            if is_measured {
                equations.measured[axis] = Some(motion);
                equations.inverse += motion * motion.transpose() / strength;
            } else {
                equations.unmeasured += motion * motion.transpose();
            }
        }
        Some(equations)
    }

    /// Gauss and Newton's step, along the measured motions alone.
    pub(super) fn step(&self) -> Vector6<f64> {
        -(self.inverse * self.gradient)
    }

    /// The covariance of the measured motions; `pairs` are in order of patch.
    ///
    /// Least squares takes the points' errors as independent, and so claims far too much. This
    /// adds how much whole patches disagree: the cluster-robust sandwich of Liang and Zeger, 1986.
    pub(super) fn covariance(&self, pairs: &[Pair]) -> Matrix6<f64> {
        let mut disagreement = Matrix6::zeros();
        for patch in pairs.chunk_by(|a, b| a.patch == b.patch) {
            let pull: Vector6<f64> =
                patch.iter().map(|p| p.jacobian() * p.weight * p.distance).sum();
            disagreement += pull * pull.transpose();
        }
        let noise = rms_distance(pairs);
        self.inverse * disagreement * self.inverse + self.inverse * (noise * noise)
    }
}

fn rms_distance(pairs: &[Pair]) -> f64 {
    let squares: f64 = pairs.iter().map(|pair| pair.weight * pair.distance * pair.distance).sum();
    let weight: f64 = pairs.iter().map(|pair| pair.weight).sum();
    ComplexField::sqrt(squares / weight.max(1.0))
}
