//! The choice between SIMD kernels and their scalar twins.

use fearless_simd::Level;

/// The best instruction set of this processor, or `None` for the scalar twins.
pub(crate) fn level(enabled: bool) -> Option<Level> {
    #[cfg(feature = "std")]
    return enabled.then(Level::new);
    #[cfg(not(feature = "std"))]
    enabled.then(Level::baseline)
}
