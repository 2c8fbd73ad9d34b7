use nalgebra::{Isometry2, Matrix2, SMatrix, SVector, Vector2};

use super::{Linear, MeasurementModel};
use crate::{Error, Real, check, wrap_angle};

/// A sensor that reads the first `M` components of the state, where every built-in motion model
/// keeps the position. An `M` larger than the state does not compile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position<T, const M: usize> {
    pub(crate) noise: SMatrix<T, M, M>,
}

impl<T: Real, const M: usize> Position<T, M> {
    /// Independent noise of `position_std` metres on each axis.
    ///
    /// # Errors
    /// It is negative or not finite.
    pub fn new(position_std: T) -> Result<Self, Error> {
        check::non_negative("position_std", position_std)?;
        Self::with_covariance(SMatrix::from_diagonal_element(position_std * position_std))
    }

    /// Noise with this covariance, m².
    ///
    /// # Errors
    /// It is not finite, symmetric and positive semi-definite.
    pub fn with_covariance(noise: SMatrix<T, M, M>) -> Result<Self, Error> {
        Ok(Self { noise: check::covariance("measurement noise", &noise)? })
    }
}

impl<T, const M: usize> Linear for Position<T, M> {}

impl<T: Real, const N: usize, const M: usize> MeasurementModel<T, N, M> for Position<T, M> {
    #[inline(always)]
    fn measure(&self, state: &SVector<T, N>) -> SVector<T, M> {
        const { assert!(M <= N, "the state is shorter than the position") };
        core::array::from_fn(|index| state[index]).into()
    }

    #[inline(always)]
    fn noise(&self) -> SMatrix<T, M, M> {
        self.noise
    }

    #[inline(always)]
    fn jacobian(&self, _: &SVector<T, N>) -> SMatrix<T, M, N> {
        let mut columns = [[T::zero(); M]; N];
        for (index, column) in columns.iter_mut().enumerate().take(M) {
            column[index] = T::one();
        }
        columns.into()
    }
}

/// A sensor in the plane, such as a radar, that reads `[range, bearing]` of a state that starts
/// with `[x, y]`. The bearing is counter-clockwise from the sensor's x axis.
///
/// A state exactly at the sensor has no bearing; the extended filter refuses the update.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RangeBearing<T> {
    origin: Vector2<T>,
    yaw: T,
    variances: Vector2<T>,
}

impl<T: Real> RangeBearing<T> {
    /// A sensor at this pose, with noise of `range_std` metres and `bearing_std` radians.
    ///
    /// # Errors
    /// A number is not finite, or a standard deviation is negative.
    pub fn new(
        world_from_sensor: &Isometry2<T>,
        range_std: T,
        bearing_std: T,
    ) -> Result<Self, Error> {
        check::finite("sensor pose", &world_from_sensor.to_homogeneous())?;
        check::non_negative("range_std", range_std)?;
        check::non_negative("bearing_std", bearing_std)?;
        Ok(Self {
            origin: world_from_sensor.translation.vector,
            yaw: world_from_sensor.rotation.angle(),
            variances: Vector2::new(range_std * range_std, bearing_std * bearing_std),
        })
    }

    fn offset<const N: usize>(&self, state: &SVector<T, N>) -> Vector2<T> {
        const { assert!(N >= 2, "the state must start with x and y") };
        Vector2::new(state[0], state[1]) - self.origin
    }
}

impl<T: Real, const N: usize> MeasurementModel<T, N, 2> for RangeBearing<T> {
    fn measure(&self, state: &SVector<T, N>) -> Vector2<T> {
        let offset = self.offset(state);
        Vector2::new(offset.norm(), wrap_angle(offset.y.atan2(offset.x) - self.yaw))
    }

    fn noise(&self) -> Matrix2<T> {
        Matrix2::from_diagonal(&self.variances)
    }

    fn jacobian(&self, state: &SVector<T, N>) -> SMatrix<T, 2, N> {
        let offset = self.offset(state);
        let (range, squared) = (offset.norm(), offset.norm_squared());
        let mut jacobian = SMatrix::<T, 2, N>::zeros();
        jacobian.set_column(0, &Vector2::new(offset.x / range, -offset.y / squared));
        jacobian.set_column(1, &Vector2::new(offset.y / range, offset.x / squared));
        jacobian
    }

    fn is_angle(&self, index: usize) -> bool {
        index == 1
    }
}
