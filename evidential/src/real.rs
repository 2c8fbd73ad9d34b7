//! The floating-point types that masses are stored in.

use core::fmt::Debug;

use num_traits::Float;

/// `f32` or `f64`. This trait is sealed.
pub trait Real: Float + Debug + Default + Send + Sync + 'static + sealed::Convert {}

impl Real for f32 {}
impl Real for f64 {}

pub(crate) mod sealed {
    pub trait Convert {
        /// The least mass that a combination leaves on the whole frame when it should leave
        /// some. Without it, repeated fusion underflows to a certainty that nothing can undo.
        /// Its square is still a normal number.
        const MIN_IGNORANCE: Self;
        fn narrow(value: f64) -> Self;
        fn widen(self) -> f64;
    }

    impl Convert for f32 {
        const MIN_IGNORANCE: f32 = 1e-18;
        #[inline]
        fn narrow(value: f64) -> f32 {
            value as f32
        }
        #[inline]
        fn widen(self) -> f64 {
            f64::from(self)
        }
    }

    impl Convert for f64 {
        const MIN_IGNORANCE: f64 = 1e-150;
        #[inline]
        fn narrow(value: f64) -> f64 {
            value
        }
        #[inline]
        fn widen(self) -> f64 {
            self
        }
    }
}
