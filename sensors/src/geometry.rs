//! Poses from the numbers that files hold.

use nalgebra::{Isometry3, Matrix3x4, Quaternion, Rotation3, UnitQuaternion, Vector3};

/// How far from a rotation the rounded numbers of a file may be.
const TOLERANCE: f64 = 0.02;
/// A larger number is damage, and could overflow.
const MAX_COORDINATE: f64 = 1e9;

/// From `[x, y, z, qx, qy, qz, qw]`, if that is on Earth and the quaternion has about unit length.
pub(crate) fn from_quaternion([x, y, z, i, j, k, w]: [f64; 7]) -> Option<Isometry3<f64>> {
    let (translation, rotation) = (Vector3::new(x, y, z), Quaternion::new(w, i, j, k));
    (translation.norm() < MAX_COORDINATE && (rotation.norm() - 1.0).abs() < TOLERANCE)
        .then(|| Isometry3::from_parts(translation.into(), UnitQuaternion::new_normalize(rotation)))
}

/// From a row-major 3 × 4 matrix, if that is a rigid motion.
pub(crate) fn from_matrix(values: [f64; 12]) -> Option<Isometry3<f64>> {
    let matrix = Matrix3x4::from_row_slice(&values);
    let rotation = matrix.fixed_columns::<3>(0).into_owned();
    if !rotation.is_orthogonal(TOLERANCE) || rotation.determinant() <= 0.0 {
        return None;
    }
    let q = UnitQuaternion::from_rotation_matrix(&Rotation3::from_matrix_unchecked(rotation));
    from_quaternion([values[3], values[7], values[11], q.i, q.j, q.k, q.w])
}

/// A pose in the x-y plane.
pub(crate) fn from_planar([x, y, yaw]: [f64; 3]) -> Option<Isometry3<f64>> {
    let plausible = [x, y, yaw].iter().all(|value| value.abs() < MAX_COORDINATE);
    plausible.then(|| Isometry3::new(Vector3::new(x, y, 0.0), Vector3::z() * yaw))
}

/// Straight in position and along the shorter arc in rotation. `fraction` may exceed 1.
pub(crate) fn interpolate(
    from: &Isometry3<f64>,
    to: &Isometry3<f64>,
    fraction: f64,
) -> Isometry3<f64> {
    let turn =
        UnitQuaternion::new((from.rotation.inverse() * to.rotation).scaled_axis() * fraction);
    let position = from.translation.vector.lerp(&to.translation.vector, fraction);
    Isometry3::from_parts(position.into(), from.rotation * turn)
}
